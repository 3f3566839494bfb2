import type { HistoryCache } from '../../history/cache.js';
import { hashOf, type Known } from '../../model/entry.js';
import { foldersAbove, joinPath, parentOf } from '../../model/path.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';

type HistoryUpdate = [key: string, known?: Known];

function hasNewContent(before: Known, now: Known): boolean {
  const differs = (side: Side): boolean =>
    hashOf(before[side]) !== undefined && before[side].content !== now[side].content;
  return before.source.kind !== now.source.kind || SIDES.some(differs);
}

/**
 * What history is about to take as in step although this run does not write it: a new path, or new content. A
 * killed run or the user wrote it, and neither need have flushed it. Parents come first in `updates`.
 */
export function adoptedBy(updates: readonly HistoryUpdate[], cache: HistoryCache): Map<string, Known> {
  const adopted = new Map<string, Known>();
  for (const [key, known] of updates) {
    const before = known && !adopted.has(parentOf(key)) ? cache.get(key) : undefined;
    if (known && (!before || hasNewContent(before, known))) adopted.set(key, known);
  }
  return adopted;
}

/** The paths on the other side that a step counts on to stay. */
function groundsOf({ operation, follows, learn, original }: Step): string[] {
  if (original) return learn ? [parentOf(original.path)] : [];
  if (operation.type === 'write') return learn && 'side' in operation.origin ? [parentOf(operation.origin.path)] : [];
  if (operation.type === 'mkdir') return [parentOf(operation.path)];
  if (operation.type === 'move') return operation.precondition ? [parentOf(operation.precondition.path)] : [];
  if (operation.type !== 'remove' || !operation.carried || !operation.precondition || follows) return [];
  // A copy that `move` found in place is about to be the only one.
  const { path, entry } = operation.precondition;
  return [...(entry?.kind === 'file' ? [path] : []), ...foldersAbove(path)];
}

/** What the run found and must put on disk. A name in history that a power cut takes back reads as a deletion. */
export function reliedOn(adopted: Map<string, Known>, steps: readonly Step[], cache: HistoryCache): Sides<string[]> {
  const spelled = (key: string, side: Side): string => {
    const name = adopted.get(key)?.[side].name;
    return name === undefined ? cache.pathOn(key, side) : joinPath(spelled(parentOf(key), side), name);
  };
  const parents = [...new Set(Array.from(adopted.keys(), parentOf))];
  const paths = onSides((side) => new Set(parents.map((key) => spelled(key, side))));
  for (const step of steps) for (const path of groundsOf(step)) paths[opposite(step.side)].add(path);
  return onSides((side) => [...paths[side]]);
}
