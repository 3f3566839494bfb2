// What would make a plan do harm although each of its paths is decided rightly.
import { isIgnoreFile } from '../../filter/ignore-files.js';
import type { Risk } from '../../filter/searches.js';
import { isSynced, unknownEntry, type Entry } from '../../model/entry.js';
import { writes } from '../../model/options/settings.js';
import { keyOf } from '../../model/path.js';
import { onSidesAtOnce, opposite, SIDES, type Side } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { isEdited, nodeAt, pathOn, visitBelow, type Node } from '../../model/tree.js';
import { areBothLocal } from '../../root/root.js';
import { isAnyBehind } from '../plan/rules.js';
import type { Session } from '../session/session.js';

/** Takes a link out of the run if it leads to what the other side has in its place. */
export async function stopLinksToOwnTargets(tree: Node, { roots, settings, keys, filters }: Session): Promise<void> {
  const suspects: { node: Node; side: Side }[] = [];
  visitBelow(tree, (node) => {
    if (node.source?.kind !== 'link' && node.destination?.kind !== 'link') return;
    for (const side of SIDES.filter((one) => node[one]?.kind === 'link' && writes(settings.mode, opposite(one)))) {
      if (['file', 'folder'].includes(node[opposite(side)]?.kind ?? '')) suspects.push({ node, side });
    }
  });
  for (const side of SIDES) {
    const [nodes, other] = [suspects.flatMap((one) => (one.side === side ? one.node : [])), roots[opposite(side)]];
    if (nodes.length === 0) continue;
    const links = nodes.map((node) => ({ path: pathOn(node, side), replaces: pathOn(node, opposite(side)) }));
    const known = { id: keys[opposite(side)], path: areBothLocal(roots) ? other.folder : undefined };
    const answers = await roots[side].search('linksInto', { links, other: known }, { rules: filters.rules });
    for (const [index, node] of nodes.entries()) {
      const cause = `${node.key} is a link in the ${side} that leads to what the ${opposite(side)} has by that name`;
      const message = `${cause}, and would replace it. Both are left alone. Remove the link, or exclude the path.`;
      if (answers[index]) node[side] = unknownEntry(node[side]?.name ?? node.name, 'LINK_TO_ITSELF', message);
    }
  }
}

/** What only one side has in a renamed folder was listed under its old path. The filters may hide its new one. */
export async function filterRenamed(tree: Node, { filters }: Session): Promise<void> {
  const carried: { node: Node; side: Side; entry: Entry }[] = [];
  visitBelow(tree, (node) => {
    const side = node.before && SIDES.find((one) => node.before?.[one] !== undefined && !node[opposite(one)]);
    const entry = side && node[side];
    if (side && entry && isSynced(entry)) carried.push({ node, side, entry });
  });
  const paths = carried.map(({ node, side, entry }) => ({
    path: pathOn(node, side),
    isFolder: entry.kind === 'folder',
  }));
  const hidden = await filters.judge(paths);
  for (const [index, { node, side, entry }] of carried.entries())
    if (hidden[index]?.ignored) node[side] = { ...entry, kind: 'ignored', isFolder: entry.kind === 'folder' };
}

/** The ignore files and folders that must stay as they are, each with a path that they hide. */
export async function coversAmong(
  steps: readonly Step[],
  tree: Node | undefined,
  { roots, filters, behind }: Session,
): Promise<[string, string][]> {
  const risks = steps.flatMap(({ side, key, operation }): Risk | [] => {
    if (operation.type === 'move' && operation.expected.kind === 'folder')
      return { side, path: operation.from, to: operation.path };
    const path = operation.type === 'move' ? operation.from : operation.path;
    if (!operation.expected || operation.type === 'attributes' || !isIgnoreFile(path, filters.rules)) return [];
    // An edit of the very version that this side holds is meant to change the filters. So is a merge.
    const node = tree && nodeAt(tree, key);
    const isInStep = node && !isEdited(node, side) && !node.known?.restored && !isAnyBehind({ behind });
    const isMeant = operation.type === 'write' && ('data' in operation.origin || isInStep);
    return isMeant ? [] : { side, path };
  });
  if (risks.length === 0) return [];
  const walks = await filters.forWalks();
  const uncovered = await onSidesAtOnce((side) => roots[side].search('uncovered', risks, walks[side]));
  return risks.flatMap(({ path }, index) => {
    const hidden = uncovered.source[index] ?? uncovered.destination[index];
    return hidden === undefined ? [] : [[keyOf(path), hidden]];
  });
}
