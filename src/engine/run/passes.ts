import { setTimeout } from 'node:timers/promises';
import { inject, injectable } from 'tsyringe';
import { isPassing } from '../../model/operation.js';
import { differencesOf } from '../../model/report/differences.js';
import { codeOf, offline } from '../../model/report/problem.js';
import { HOME } from '../../model/tokens.js';
import { LargeRun } from '../../queue/scan-queue.js';
import { firstOffline } from '../../root/places.js';
import { Execution } from '../apply/execution.js';
import { refuseClaimed } from '../session/locks.js';
import type { Session } from '../session/session.js';
import { noFindings, type Findings } from './findings.js';
import { GroupFingerprints } from './group-fingerprints.js';
import { PassInPieces } from './in-pieces.js';
import type { Context, Memory, Orders } from './orders.js';
import { Pass } from './pass.js';
import { mayGoInPieces, Pieces } from './pieces.js';
import { Planning, type Scan, type Wishes } from './planning.js';
import type { Run } from './run.js';
import { SpaceCheck } from './space-check.js';
import { Upkeep } from './upkeep.js';

const FIRST_BACK_OFF_MS = 100;
const MOST_FURTHER_PASSES = 5;
const IN_USE_MS = 15_000;

/** Scans and syncs, and does so again while paths changed under way or met a passing error. */
@injectable()
export class Passes {
  constructor(
    @inject(Planning) private readonly planning: Planning,
    @inject(Pieces) private readonly pieces: Pieces,
    @inject(Execution) private readonly execution: Execution,
    @inject(SpaceCheck) private readonly space: SpaceCheck,
    @inject(Upkeep) private readonly upkeep: Upkeep,
    @inject(GroupFingerprints) private readonly fingerprints: GroupFingerprints,
    @inject(HOME) private readonly home: string,
  ) {}

  async run(session: Session, run: Run, orders: Orders, memory: Memory): Promise<void> {
    let findings: Findings = { problems: [], notes: [], again: true };
    try {
      for (let [retries, further] = [0, 0]; ;) {
        run.throwIfCancelled();
        findings = noFindings();
        try {
          // A later pass may meet newer versions than those that were chosen between.
          const sought = retries + further === 0 ? { paths: orders.paths, choices: orders.choices } : {};
          await this.pass({ session, run, orders, memory }, sought, findings);
        } catch (error) {
          if (!isPassing(codeOf(error)) || retries === session.settings.retries) throw error;
          findings.again = true;
        } finally {
          session.filters.forget();
        }
        if (findings.goesOn && further++ < MOST_FURTHER_PASSES) continue;
        if (!findings.again || retries === session.settings.retries) break;
        const backOffMs = Math.min(30_000, FIRST_BACK_OFF_MS * 4 ** retries++);
        await setTimeout(backOffMs, undefined, { signal: run.signal }).catch(() => undefined);
      }
      // A program may close its files with no event to tell of it.
      for (const { path, code } of findings.notes)
        if (code === 'GROUP_IN_USE') run.revisits.set(path, run.nowMs + IN_USE_MS);
      memory.differing = [...findings.notes, ...(findings.unequal ?? [])];
      run.differences = differencesOf(memory.differing);
    } finally {
      run.problems = [...run.problems, ...findings.problems, ...memory.failures.values()];
      run.notes = [
        ...run.notes,
        ...memory.told.values(),
        ...findings.notes.filter(({ message }) => !memory.told.has(message)),
      ];
    }
  }

  /** A root that went away during the scan looks emptied, so a scan counts only if both are still there after it. */
  private async scan(session: Session, run: Run, sought: Wishes): Promise<Scan> {
    const { roots, imagined } = session;
    const scan = this.planning.plan(session, run, sought);
    await scan.catch(() => undefined);
    const gone = await firstOffline(imagined ? [roots.source] : Object.values(roots));
    if (gone !== undefined) throw offline(gone, 'went away during the run');
    refuseClaimed(this.home, [roots.source.path, roots.destination.path]);
    // A single file is its own root. An editor that saves by rename must not make history forget it.
    const [{ tree }, { files }] = [await scan, session.filters.rules];
    const isAway = tree.children !== undefined && files?.every((file) => !tree.children?.get(file)?.source);
    if (isAway && session.settings.mode !== 'move') throw offline(session.settings.source, 'does not exist');
    return scan;
  }

  /** One pass, from the roots to the results. A large one goes in pieces. */
  private async pass(context: Context, sought: Wishes, findings: Findings): Promise<void> {
    const { session, run, orders } = context;
    let scan: Scan;
    try {
      scan = await this.scan(session, run, { ...sought, stopsIfLarge: mayGoInPieces(session, orders) });
    } catch (error) {
      if (!(error instanceof LargeRun)) throw error;
      const inPieces = new PassInPieces(await this.pieces.cut(error, session, run), context, findings, {
        scan: (piece) => this.scan(session, run, { piece }),
        carryOut: (pass) => this.carryOut(pass),
        space: this.space,
      });
      if (await inPieces.run()) return;
      scan = await this.scan(session, run, {});
    }
    await this.carryOut(new Pass(scan, context, findings));
  }

  /** Takes a plan to its results. False if it stops at the plan. */
  private async carryOut(pass: Pass): Promise<boolean> {
    await pass.checkSpace(this.space);
    if (pass.rejectsLosses() || pass.stopsAtPlan()) return false;
    await pass.askForConsent();
    await pass.execute(this.execution);
    await pass.rememberGroups(this.fingerprints);
    await pass.conclude(this.upkeep, this.space);
    return true;
  }
}
