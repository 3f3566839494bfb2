import { marks } from '../model/settings.js';
import { SIDES, type Side } from '../model/side.js';
import { lockRoots } from '../queue/locks.js';
import { Pools } from '../queue/pools.js';
import { Runner } from '../queue/runner.js';
import { HOME } from '../queue/tokens.js';
import { withPast, type NamedPair, type Surroundings } from './past.js';
import { trashesOf } from './workshop.js';

export interface Pruned {
  side: Side;
  run: string;
  path: string;
  bytes: number;
}

/** Drops the versions whose retention has ended. With `days`, all that are older, whatever they were promised. */
export function prune(
  pair: NamedPair,
  options: Surroundings & { days?: number; dryRun?: boolean } = {},
): Promise<Pruned[]> {
  const { days, dryRun } = options;
  return withPast(pair, options, ({ services, settings }) =>
    services.resolve(Runner).look(settings, options, async (session, run) => {
      const sides = SIDES.filter((side) => marks(session.settings.mode, side));
      const lock = lockRoots(
        services.resolve<string>(HOME),
        dryRun ? [] : sides.map((side) => session.roots[side].path),
      );
      const pruning = { nowMs: run.timeMs, days: days ?? settings.trashDays, strict: days !== undefined, dryRun };
      const pruned: Pruned[] = [];
      try {
        for (const side of sides) {
          for (const trash of trashesOf(session, side)) {
            const versions = await services.resolve(Pools).files.call('pruneTrash', { ...pruning, trash });
            for (const version of versions)
              pruned.push({ side, run: version.run, path: version.path, bytes: version.entry.size });
          }
        }
      } finally {
        lock.release();
      }
      return pruned;
    }),
  );
}
