import type { HistoryCache } from '../../history/cache.js';
import { unreadContent } from '../../model/entry.js';
import { hashBytes } from '../../model/hash.js';
import type { Settings } from '../../model/options/settings.js';
import { foldersAbove, isAtOrBelow } from '../../model/path.js';
import { copyBackFrom } from '../../model/report/advice.js';
import { UsageError } from '../../model/report/problem.js';
import { onSides, opposite, type Side } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { doubt } from '../apply/history-updates.js';
import { isLoss } from '../plan/brake.js';
import type { Session } from '../session/session.js';

function rejectLosses(cache: HistoryCache, steps: readonly Step[], side: Side): void {
  const moves = steps.flatMap(({ learn, key, from }) => (learn === 'move' && from !== undefined ? { key, from } : []));
  const left = new Set(moves.flatMap(({ from }) => [...foldersAbove(from)]));
  const gutted = new Set(steps.flatMap((step) => (step.side === side && isLoss(step) && step.transaction) || []));
  for (const step of steps.filter((one) => one.side === side && !one.isKeptElsewhere)) {
    const { operation } = step;
    // History has not yet heard of the plan's renames.
    const key = moves.reduceRight(
      (path, move) => (isAtOrBelow(path, move.key) ? move.from + path.slice(move.key.length) : path),
      step.key,
    );
    if (operation.type === 'remove' && !left.has(key)) cache.forget(key);
    if (operation.type !== 'write' || 'data' in operation.origin) continue;
    const [known, arriving] = [cache.get(key), operation.origin.entry];
    if (!known || !arriving) continue;
    if (step.transaction && gutted.has(step.transaction)) {
      // The intact version of a group comes back whole, as after an undo, and the other is kept beside it.
      const recorded = { ...arriving, content: arriving.content ?? unreadContent(), racy: false };
      cache.set(key, { ...known, [opposite(side)]: recorded, restored: side });
      continue;
    }
    if (!isLoss(step)) continue;
    // The empty file becomes the version that was last in step, and the intact one an edit of it.
    cache.set(key, { ...known, [opposite(side)]: { ...arriving, content: hashBytes(new Uint8Array()) } });
    doubt(cache, key, opposite(side));
  }
}

/** Whether the error says that there was no plan to reject. */
export const isNothingHeld = (error: unknown): boolean => error instanceof UsageError && error.option === 'reject';

export function refuseOneWayRejection({ mode, destination }: Settings): void {
  if (mode !== 'both') throw new UsageError(`The mode is ${mode}. ${copyBackFrom(destination)}`, 'mode');
}

/**
 * Changes history so that the next plan copies back from the braked side what this one would delete or empty there.
 * Returns that side.
 */
export function reject(steps: readonly Step[], braked: Side | undefined, cache: HistoryCache, session: Session): Side {
  const { settings, history, roots } = session;
  if (!braked) {
    const folders = `${settings.source} and ${settings.destination}`;
    throw new UsageError(
      `With these options the brake holds no plan for ${folders}, so nothing is put back.`,
      'reject',
    );
  }
  refuseOneWayRejection(settings);
  rejectLosses(cache, steps, braked);
  history.database.transaction(() => cache.save(onSides((side) => roots[side].volume)));
  return braked;
}
