import { join } from 'node:path';
import { z } from 'zod';
import type { Service } from '../../daemon/service.js';
import type { SavedPair } from '../../model/options/options.js';
import { nameOf } from '../../model/path.js';
import { Halt } from '../../model/report/problem.js';
import type { Report } from '../../model/report/report.js';
import { listConflicts } from '../../recover/conflicts.js';
import { withPast, type Surroundings } from '../../recover/past.js';
import { resolveConflict } from '../../recover/resolve.js';
import { restore } from '../../recover/restore.js';
import { listRuns, showRun } from '../../recover/runs.js';
import { undo } from '../../recover/undo.js';
import { fullPath, onThread, operation, side, text, type Setting } from '../operation.js';
import { refuseHome } from './editing.js';

/** A run that takes something back, shown on the pair's card. The page has no use for its list of changes. */
async function takeBack(
  pair: SavedPair,
  what: string,
  { service, board }: Setting,
  run: (surroundings: Surroundings) => Promise<Report>,
): Promise<Report> {
  const report = await board.work(pair, what, ({ observer }) => run({ ...observer, home: service.home }));
  return { ...report, changes: [] };
}

/** A card asks these things by itself, and may do so just as its pair is removed. */
const ifStillSaved = ({ savedPairs }: Service, name: string): SavedPair | undefined =>
  savedPairs.list().find((pair) => pair.name === name);

export const recovering = {
  /** An offline pair is an everyday answer here, not a failure. */
  conflicts: operation({ pair: text }, async ({ pair: name }, { service, board }) => {
    const pair = ifStillSaved(service, name);
    if (!pair) return { conflicts: [], reason: 'It has been removed.' };
    try {
      const conflicts = await listConflicts(pair, { home: service.home });
      board.remark(pair.name, { conflicts: conflicts.length });
      return { conflicts, reason: undefined };
    } catch (error) {
      if (error instanceof Halt) return { conflicts: [], reason: error.message, advice: error.advice };
      throw error;
    }
  }),

  /** How much the two folders had in common after the last run. */
  size: operation({ pair: text }, ({ pair }, { service }) => {
    const saved = ifStillSaved(service, pair);
    return saved && withPast(saved, { home: service.home }, ({ history }) => history?.tally());
  }),

  resolve: operation(
    { pair: text, path: text, keep: z.enum(['current', 'copy', 'both']) },
    ({ pair, ...choice }, setting) => {
      const saved = setting.service.savedPairs.find(pair);
      return takeBack(saved, `resolve ${choice.path}, keeping ${choice.keep}`, setting, (surroundings) =>
        resolveConflict(saved, { ...surroundings, ...choice }),
      );
    },
  ),

  runs: operation(
    { pair: text, since: z.number().optional(), limit: z.int().positive().optional() },
    async ({ pair, ...range }, { service }) => {
      const saved = ifStillSaved(service, pair);
      const runs = saved ? await listRuns(saved, { ...range, home: service.home }) : [];
      return runs.map(({ problems, ...run }) => ({ ...run, problems: problems.length }));
    },
  ),

  run: operation({ pair: text, run: text }, ({ pair, run }, { service }) =>
    showRun(service.savedPairs.find(pair), { run, home: service.home }),
  ),

  undo: operation({ pair: text, run: text }, async ({ pair, run }, setting) => {
    const { service, board } = setting;
    const saved = service.savedPairs.find(pair);
    // The run has to exist before the pair is paused for it.
    await showRun(saved, { run, home: service.home });
    service.jobs.refuseIfWorking(saved.name);
    if (saved.enabled !== false) {
      service.pause(saved.name, true);
      board.remark(saved.name, { note: 'Paused for an undo, so that you can look. Resume it when you are ready.' });
    }
    return takeBack(saved, `undo run ${run}`, setting, (surroundings) => undo(saved, { ...surroundings, run }));
  }),

  restore: operation(
    {
      pair: text,
      path: text,
      run: text.optional(),
      version: z.strictObject({ side, place: text }).optional(),
      to: fullPath.optional(),
    },
    async ({ pair, ...wanted }, setting) => {
      const [{ home, savedPairs }, { to }] = [setting.service, wanted];
      const saved = savedPairs.find(pair);
      if (to !== undefined) {
        const [ownFolder = '', folder = ''] = await onThread((files) => files.call('realPaths', [home, to]));
        refuseHome(folder, ownFolder, 'to');
        // A restored folder keeps its name, and so could be the home itself or one above it.
        refuseHome(ownFolder, join(folder, nameOf(wanted.path)), 'to');
      }
      return takeBack(saved, `restore ${wanted.path}`, setting, (surroundings) =>
        restore(saved, { ...surroundings, ...wanted }),
      );
    },
  ),
};
