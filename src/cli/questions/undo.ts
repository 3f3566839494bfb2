import { twinfoldHome } from '../../config/home.js';
import { Halt } from '../../model/report/problem.js';
import { SIDES } from '../../model/side.js';
import { counted } from '../../model/text.js';
import { withPast } from '../../recover/past.js';
import { findRun } from '../../recover/runs.js';
import { undo } from '../../recover/undo.js';
import type { ChosenPair } from '../arguments/pair.js';
import { catchInterruption } from '../interruption.js';
import { warn } from '../output/print.js';
import { choose } from './confirmation.js';

const MANY = 20;

interface Removal {
  folder: string;
  files: number;
  isAll: boolean;
  /** Says that the brake holds a plan, for which undo is seldom the answer. */
  warning?: string;
}

/** What undoing the run would take out of each folder. */
async function removalsOf(pair: ChosenPair, run: string | undefined, signal: AbortSignal): Promise<Removal[]> {
  const home = twinfoldHome();
  const report = await undo(pair, { home, run, signal, dryRun: true });
  const { changes, known } = await withPast(pair, { home }, ({ history }) => ({
    changes: history?.runs.changes(findRun(history, run).run) ?? [],
    known: history?.tally().files ?? 0,
  }));
  const warning = report.notes.find(({ code }) => code === 'PLAN_HELD')?.message;
  return SIDES.flatMap((side) => {
    const folders = new Set(
      changes.flatMap((change) => (change.side === side && change.action === 'mkdir' ? change.path : [])),
    );
    const { length: files } = report.changes.filter(
      (change) => change.side === side && change.action === 'delete' && !folders.has(change.path),
    );
    return files > 0 ? { folder: report[side], files, isAll: files >= known, warning } : [];
  });
}

/** Throws unless the undo removes only a few files, or the user wants it all the same. */
export async function askBeforeRemoving(runs: { pair: ChosenPair; run?: string }[]): Promise<void> {
  const stop = catchInterruption();
  const refusal = new Halt('interrupted', 'INTERRUPTED', 'Nothing was changed.');
  try {
    const removals: Removal[] = [];
    for (const { pair, run } of runs) removals.push(...(await removalsOf(pair, run, stop.signal)));
    if (stop.signal.aborted) throw refusal;
    if (
      removals.reduce((sum, { files }) => sum + files, 0) < MANY &&
      !removals.some(({ isAll, warning }) => isAll || warning)
    )
      return;
    for (const text of new Set(removals.flatMap(({ warning }) => warning ?? []))) warn(text);
    for (const { folder, files, isAll } of removals)
      warn(
        `This undo moves ${counted(files, 'file')} from ${folder} to the trash${isAll ? ': every synced file' : ''}.`,
      );
    if ((await choose('Go ahead? [y]es, [n]o: ', ['yes', 'no'], stop.signal)) !== 'yes') throw refusal;
  } finally {
    stop.release();
  }
}
