import type { Tally } from '../../model/entry.js';
import { onSides, onSidesAtOnce, SIDES, type Sides } from '../../model/side.js';
import { idOf } from '../apply/tracker.js';
import { isLoss, lossesOf, plus } from '../plan/brake.js';
import { PHASES } from '../plan/draft.js';
import type { Piece } from '../tree/pieces.js';
import { brakeOn, noteHold, recentLosses } from './consent.js';
import type { Context } from './orders.js';
import { noFindings, Pass, type Findings } from './pass.js';
import { FolderTimes, type Cut } from './pieces.js';
import type { Scan } from './planning.js';
import { SummedPlans } from './summed-plans.js';

/** What is done with a piece, as with any plan. */
interface Work {
  scan(piece: Piece): Promise<Scan>;
  carryOut(pass: Pass): Promise<void>;
}

async function sumUp(cut: Cut, context: Context, work: Work): Promise<SummedPlans | undefined> {
  const { session, run } = context;
  const checksSpace = session.settings.dryRun && !session.imagined;
  const spaces = checksSpace ? await onSidesAtOnce((side) => session.roots[side].space()) : undefined;
  const sum = new SummedPlans(session, cut, spaces);
  for (const piece of cut.pieces) {
    run.throwIfCancelled();
    const [scan, found] = [await work.scan(piece), noFindings()];
    if (!sum.add(piece, scan, new Pass(scan, context, found).steps, found)) return undefined;
    session.filters.forget();
  }
  return sum;
}

/** Stops before a piece that would rename something, or take away more than is allowed, since the folders have changed. */
async function carryOut({ pieces }: Cut, allowed: Sides<Tally>, context: Context, work: Work): Promise<void> {
  const [{ session, run, orders, memory }, times] = [context, new FolderTimes()];
  for (const piece of pieces) {
    run.throwIfCancelled();
    const scan = await work.scan(piece);
    const losses = PHASES.flatMap((phase) => scan.plan.stages[phase].filter(isLoss));
    const lost = lossesOf(losses);
    const isAllowed = SIDES.every((side) => {
      const { files, bytes } = plus(memory.lost[side], lost[side]);
      return files <= allowed[side].files && bytes <= allowed[side].bytes;
    });
    if (!isAllowed || scan.plan.stages.moves.length > 0) return;
    times.addTo(scan.plan, piece);
    const approved = new Set(losses.map(idOf));
    await work.carryOut(new Pass(scan, { ...context, orders: { ...orders, approved } }, noFindings()));
    session.filters.forget();
  }
}

/**
 * Takes a large run piece by piece. A dry run and the brake go by the sum of all plans, made before the first piece is
 * begun. True if the run ends with that sum. Otherwise an ordinary pass must follow, which finds and reports what is left.
 */
export async function runInPieces(cut: Cut, context: Context, findings: Findings, work: Work): Promise<boolean> {
  const [{ run, orders }, { settings }] = [context, context.session];
  const most = settings.force ? Infinity : 0;
  let allowed = onSides(() => ({ files: most, bytes: most }));
  if (settings.dryRun || (cut.takesAway && !settings.force)) {
    const sum = await sumUp(cut, context, work);
    const hold = sum && brakeOn(sum, settings, recentLosses(context));
    if (!sum || (hold && orders.wantsSteps)) return false;
    if (hold || settings.dryRun) {
      [run.changes, run.files] = [sum.finish(), Math.max(sum.sizes.source.files, sum.sizes.destination.files)];
      Object.assign(findings, sum.findings);
      noteHold(hold, context);
      if (hold) throw hold;
      return true;
    }
    allowed = sum.losses;
  }
  await carryOut(cut, allowed, context, work);
  return false;
}
