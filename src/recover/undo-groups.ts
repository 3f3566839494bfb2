import type { History } from '../history/history.js';
import type { LoggedChange } from '../history/run-log.js';
import type { Expectation } from '../model/operation.js';
import { keyOf } from '../model/path.js';
import { onSides, opposite, type Side, type Sides } from '../model/side.js';
import { isEdited, type Node } from '../model/tree.js';
import { othersOf } from './groups.js';
import type { ManualChanges } from './manual-changes.js';
import { isUnfinishedUndo } from './runs.js';

/** The keys of the groups that runs after this one have changed, and that no undo has put back. */
function changedLater({ runs }: History, run: string): Set<string> {
  const all = runs.list();
  const [keys, undone] = [new Set<string>(), new Set<string>()];
  for (const later of all.slice(
    0,
    all.findIndex((one) => one.run === run),
  )) {
    for (const key of new Set(runs.changes(later.run).flatMap(({ group }) => group ?? []))) {
      if (undone.has(`${later.run} ${key}`) || (later.undid === run && isUnfinishedUndo(later))) continue;
      if (later.undid === undefined || later.undid === run) keys.add(key);
      else undone.add(`${later.undid} ${key}`);
    }
  }
  return keys;
}

function hasChanged(node: Node, side: Side): boolean {
  return node[side] ? node[side].kind !== 'ignored' && isEdited(node, side) : node.known !== undefined;
}

/**
 * For each group that a run changed, what each side must still hold of the members that the run left alone. Nothing
 * for a group in which one of those has changed since, as the old files would no longer fit it.
 */
export async function groupsOfRun(
  manual: ManualChanges,
  run: string,
  changes: LoggedChange[],
): Promise<Map<string, Sides<Expectation[]> | undefined>> {
  const touched = new Map<string, Sides<Set<string>>>();
  for (const { group, side, path } of changes) {
    if (group !== undefined && !touched.has(group))
      touched.set(
        group,
        onSides(() => new Set()),
      );
    if (group !== undefined) touched.get(group)?.[side].add(keyOf(path));
  }
  if (touched.size === 0) return new Map();
  const pathsOf = ({ source, destination }: Sides<Set<string>>): string[] => [...source, ...destination];
  const { tree, groups, prints } = await manual.groupsAround([...touched.values()].flatMap(pathsOf));
  const caches = new Map(groups.flatMap((group) => group.caches).map((node) => [node.key, node]));
  for (const change of changes) {
    const node = caches.get(keyOf(change.path));
    if (!node) continue;
    // A cache that was only refreshed since is as the run left it, and so is its origin.
    const [now, left] = [node[change.side]?.content, prints?.get(change.content)];
    if (left !== undefined && left === prints?.get(now)) change.content = now;
    if (left !== undefined && left === prints?.get(node[opposite(change.side)]?.content)) change.needsNoOrigin = true;
  }
  const [later, byKey] = [
    changedLater(manual.session.history, run),
    new Map(groups.map((group) => [group.key, group])),
  ];
  return new Map(
    [...touched].map(([key, paths]) => {
      const group = byKey.get(key);
      const isStirred = (side: Side): boolean =>
        paths[side].size > 0 && !!group?.members.some((node) => !paths[side].has(node.key) && hasChanged(node, side));
      const isAsLeft = !later.has(key) && !isStirred('source') && !isStirred('destination');
      return [key, isAsLeft ? onSides((side) => othersOf(tree, group, side, paths[side])) : undefined];
    }),
  );
}
