import { lockWritten } from '../engine/session/locks.js';
import { hasTrash } from '../engine/session/session.js';
import { SIDES, type Side } from '../model/side.js';
import { HOME } from '../model/tokens.js';
import { trashesOf } from './manual-changes.js';
import { lookAt, withPast, type NamedPair, type Surroundings } from './past.js';

export interface Pruned {
  side: Side;
  run: string;
  path: string;
  bytes: number;
}

/**
 * Drops the versions whose retention has ended. With `days`, all that are older, whatever they were promised. With
 * `asOfMs`, their age is taken at that time, so that none goes which has come since a dry run.
 */
export function prune(
  pair: NamedPair,
  options: Surroundings & { days?: number; dryRun?: boolean; asOfMs?: number } = {},
): Promise<Pruned[]> {
  const { days, dryRun, asOfMs } = options;
  return withPast(pair, options, ({ services, settings }) =>
    lookAt({ services, settings }, options, async (session, run) => {
      const sides = SIDES.filter((side) => hasTrash(session, side));
      const lock = await lockWritten(
        services.resolve<string>(HOME),
        dryRun ? [] : sides.map((side) => session.roots[side]),
      );
      const pruning = {
        nowMs: Math.min(run.timeMs, asOfMs ?? Infinity),
        days: days ?? settings.trashDays,
        strict: days !== undefined,
        dryRun,
      };
      const pruned: Pruned[] = [];
      try {
        for (const side of sides) {
          for (const trash of trashesOf(session, side)) {
            const versions = await session.roots[side].askTrash('prune', pruning, trash);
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
