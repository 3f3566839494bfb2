import type { Tally } from '../../model/entry.js';
import { changedUnderWay } from '../../model/report/problem.js';
import { onSides, SIDES, type Sides } from '../../model/side.js';
import { idOf } from '../apply/tracker.js';
import { isLoss, lossesOf, plus } from '../plan/brake.js';
import { PHASES } from '../plan/draft.js';
import type { Piece } from '../tree/pieces.js';
import { holdOn, lacksAnswers, noteHold } from './consent.js';
import { gatherInto, noFindings, stopsAtProblems, type Findings } from './findings.js';
import { FolderTimes } from './folder-times.js';
import type { Context } from './orders.js';
import { Pass } from './pass.js';
import type { Cut } from './pieces.js';
import type { Scan } from './planning.js';
import { Shortage } from './shortage.js';
import type { SpaceCheck } from './space-check.js';
import { SummedPlans } from './summed-plans.js';

/** What is done with a piece, as with any plan. */
interface Work {
  scan(piece: Piece): Promise<Scan>;
  /** False if it stopped at the plan. */
  carryOut(pass: Pass): Promise<boolean>;
  space: SpaceCheck;
}

/** Takes a large pass piece by piece. Whatever must see the whole plan goes by the sum of all, made before the first is begun. */
export class PassInPieces {
  constructor(
    private readonly cut: Cut,
    private readonly context: Context,
    private readonly findings: Findings,
    private readonly work: Work,
  ) {}

  /** False, with nothing done, if the plan is held and has to be shown step by step. */
  async run(): Promise<boolean> {
    const [{ context, cut }, { session, run, orders }] = [this, this.context];
    const { settings } = session;
    const isUnanswered = lacksAnswers(settings, orders);
    const mayBeHeld = (cut.takesAway || context.memory.metUnforeseenLoss) && !settings.force;
    if (!(settings.dryRun || settings.stopOnError || isUnanswered || mayBeHeld)) {
      await this.carryOut();
      return true;
    }
    const [found, hasBegun] = [noFindings(), run.changes.length > 0];
    const sum = await this.sumUp(found);
    const changes = sum.finish();
    const hold = holdOn({ stakes: sum, changes: () => changes }, context);
    if (hold && orders.wantsSteps) return false;
    noteHold(hold, context);
    if (hold || settings.dryRun || (settings.stopOnError && stopsAtProblems(found))) {
      if (!hasBegun && (hold || settings.dryRun)) run.changes = changes;
      run.files = Math.max(sum.sizes.source.files, sum.sizes.destination.files);
      Object.assign(this.findings, found);
      if (hold) throw hold;
    } else await this.carryOut(onSides((side) => plus(sum.losses[side], context.memory.lost[side])));
    return true;
  }

  /** Also returns the folders that the plan leaves to other pieces, and so takes out of those that need another look. */
  private async plan(piece: Piece): Promise<[Scan, unlisted: string[]]> {
    this.context.run.throwIfCancelled();
    const scan = await this.work.scan(piece);
    const { deferred } = scan.plan;
    const isElsewhere = (key: string): boolean => this.cut.folders.has(key) && !piece.only.has(key);
    scan.plan.deferred = deferred.filter((key) => !isElsewhere(key));
    return [scan, deferred.filter(isElsewhere)];
  }

  /** All questions come before the first change. The run remembers the answers. */
  private async ask(): Promise<void> {
    const piece = { isLast: false, shortages: onSides(() => new Shortage()) };
    for (const one of this.cut.pieces) {
      const [scan] = await this.plan(one);
      await new Pass(scan, { ...this.context, piece }, noFindings()).askForConsent();
      this.context.session.filters.forget();
    }
  }

  private async sumUp(found: Findings): Promise<SummedPlans> {
    const [{ context }, { session }, { space }] = [this, this.context, this.work];
    const [sum, gather] = [new SummedPlans(this.cut, session.history.tally()), gatherInto(found)];
    const shortages = onSides(() => new Shortage(true));
    const checksSpace = session.settings.dryRun || session.settings.stopOnError;
    for (const piece of this.cut.pieces) {
      const [[scan], own] = [await this.plan(piece), noFindings()];
      const steps = sum.newAmong(new Pass(scan, { ...context, piece: { isLast: false, shortages } }, own).steps);
      sum.add(
        piece,
        scan,
        steps,
        checksSpace ? await space.tooLargeAmong(steps, scan.sweep, shortages, context) : new Set(),
      );
      gather(own);
      session.filters.forget();
    }
    found.problems = found.problems.concat(await space.problemsOf(shortages, session));
    return sum;
  }

  /** Stops before a piece that would take away more than the brake has seen, since the folders have changed. */
  private async carryOut(allowed: Sides<Tally> = { ...this.context.memory.lost }): Promise<void> {
    const [{ context, findings }, { session, run, orders, memory }] = [this, this.context];
    const [{ settings }, changesBefore] = [session, run.changes.length];
    const [gather, times, shortages] = [gatherInto(findings), new FolderTimes(), onSides(() => new Shortage())];
    let leavesFolders = false;
    if (orders.beforeChange) await this.ask();
    for (const piece of this.cut.pieces) {
      const [[scan, unlisted], own] = [await this.plan(piece), noFindings()];
      const losses = PHASES.flatMap((phase) => scan.plan.stages[phase].filter(isLoss));
      times.addTo(scan.plan, piece, unlisted);
      const terms = {
        orders: { ...orders, approved: new Set(losses.map(idOf)) },
        piece: { isLast: piece.isLast, shortages },
      };
      const pass = new Pass(scan, { ...context, ...terms }, own);
      const lost = lossesOf(pass.steps.filter((step) => isLoss(step) && !memory.isRuledOut(idOf(step))));
      const isAllowed = SIDES.every((side) => {
        const { files, bytes } = plus(memory.lost[side], lost[side]);
        return files <= allowed[side].files && bytes <= allowed[side].bytes;
      });
      if (!isAllowed && !settings.force) {
        memory.metUnforeseenLoss = true;
        gather({ ...own, problems: [changedUnderWay(losses[0]?.key ?? '')], goesOn: true });
        break;
      }
      leavesFolders ||= scan.plan.partlySeen.length > 0;
      const isDone = await this.work.carryOut(pass).finally(() => gather(own));
      session.filters.forget();
      if (isDone && !(settings.stopOnError && memory.failures.size > 0)) continue;
      leavesFolders = false;
      break;
    }
    findings.problems = findings.problems.concat(await this.work.space.problemsOf(shortages, session));
    // A folder that lay in several pieces can go only now.
    findings.goesOn ||= leavesFolders && run.changes.length > changesBefore;
  }
}
