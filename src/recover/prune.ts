import { lockWritten } from '../engine/session/locks.js';
import { hasTrash } from '../engine/session/session.js';
import { UsageError } from '../model/report/problem.js';
import { sharesOf } from '../model/root/trash.js';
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

interface Options extends Surroundings {
  /** Drop all versions that are older than this, whatever they were promised. */
  days?: number;
  dryRun?: boolean;
  /** What a dry run has counted. If more versions are due by now, none is dropped. */
  most?: number;
}

/** Drops the versions whose retention has ended. */
export function prune(pair: NamedPair, options: Options = {}): Promise<Pruned[]> {
  const { days, dryRun, most } = options;
  return withPast(pair, options, ({ services, settings }) =>
    lookAt({ services, settings }, options, async (session, run) => {
      const sides = SIDES.filter((side) => hasTrash(session, side));
      const pruning = { nowMs: run.timeMs, days: days ?? settings.trashDays, strict: days !== undefined };
      const drop = async (onlyCounts?: boolean): Promise<Pruned[]> => {
        const pruned: Pruned[] = [];
        for (const side of sides) {
          for (const trash of trashesOf(session, side)) {
            const versions = await session.roots[side].askTrash('prune', { ...pruning, dryRun: onlyCounts }, trash);
            const sizes = sharesOf(versions, ({ size }) => size);
            for (const [index, { run, path }] of versions.entries())
              pruned.push({ side, run, path, bytes: sizes[index] ?? 0 });
          }
        }
        return pruned;
      };
      const lock = await lockWritten(
        services.resolve<string>(HOME),
        dryRun ? [] : sides.map((side) => session.roots[side]),
      );
      try {
        if (most !== undefined && (await drop(true)).length > most)
          throw new UsageError('Nothing was deleted, since more has gone to the trash meanwhile. Look again.');
        return await drop(dryRun);
      } finally {
        lock.release();
      }
    }),
  );
}
