import { z } from 'zod';
import { timeOfRun } from '../../model/run-id.js';
import { onSides } from '../../model/side.js';
import { counted } from '../../model/text.js';
import { findFiles } from '../../recover/finding.js';
import { keptAt, withHoldings } from '../../recover/holdings.js';
import { peek } from '../../recover/peek.js';
import { prune } from '../../recover/prune.js';
import { timelineOf } from '../../recover/timeline.js';
import { contentOf, LARGEST_PICTURE } from '../content.js';
import { operation, side, text } from '../operation.js';

export const finding = {
  find: operation({ pair: text, text }, ({ pair, text }, { service: { savedPairs, home } }) =>
    findFiles(savedPairs.find(pair), { text, home }),
  ),

  timeline: operation({ pair: text, path: text }, ({ pair, path }, { service: { savedPairs, home } }) =>
    timelineOf(savedPairs.find(pair), { path, home }),
  ),

  /** Files of one side, as they are now. */
  contents: operation({ pair: text, side, paths: z.array(text).max(2) }, async ({ pair, side, paths }, { service }) => {
    const [files, { savedPairs, home }] = [paths.map((path) => ({ side, path })), service];
    return (await peek(savedPairs.find(pair), { files, most: LARGEST_PICTURE, home })).map(contentOf);
  }),

  /** Versions of one file. One with no `place` is the file as that side has it now. */
  versions: operation(
    { pair: text, path: text, versions: z.array(z.strictObject({ side, place: text.optional() })).max(2) },
    async ({ pair, path, versions }, { service: { savedPairs, home } }) => {
      const files = versions.map((version) => ({ ...version, path }));
      return (await peek(savedPairs.find(pair), { files, most: LARGEST_PICTURE, home })).map(contentOf);
    },
  ),

  /** What each side's trash holds. Nothing for a side that is away. */
  trash: operation({ pair: text }, ({ pair }, { service: { savedPairs, home } }) =>
    withHoldings(savedPairs.find(pair), { home }, async (holdings) => {
      const all = await keptAt(holdings, '');
      const sides = onSides((side) => {
        const own = all.filter((version) => version.side === side);
        const bytes = own.reduce((sum, { entry }) => sum + entry.size, 0);
        const oldestMs = own.reduce((oldest, { run }) => Math.min(oldest, timeOfRun(run) ?? oldest), Date.now());
        return holdings.roots[side] && { versions: own.length, bytes, oldestMs };
      });
      return { ...sides, days: holdings.settings.trashDays };
    }),
  ),

  /** Without `counted`, the number of versions that the user has agreed to lose, it only counts. */
  freeTrash: operation(
    { pair: text, days: z.int().nonnegative(), counted: z.int().optional() },
    async ({ pair, days, counted: most }, { service }) => {
      const [saved, dryRun] = [service.savedPairs.find(pair), most === undefined];
      if (!dryRun) service.makeWay();
      const dropped = await prune(saved, { days, dryRun, most, home: service.home });
      if (!dryRun)
        service.tell(`From the dashboard: dropped ${counted(dropped.length, 'old version')} of ${saved.name}.`);
      return { versions: dropped.length, bytes: dropped.reduce((sum, { bytes }) => sum + bytes, 0) };
    },
  ),
};
