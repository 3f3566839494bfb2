import { isSynced } from '../../../model/entry.js';
import type { Group } from '../../../model/group.js';
import type { Expectation } from '../../../model/operation.js';
import type { Side } from '../../../model/side.js';
import { nodeAt, pathOn, visitBelow, type Node } from '../../../model/tree.js';

/** That the side's version of the group is still the one that was listed, and with `isIdle` that no program holds it. */
export function expectationsOf(tree: Node, group: Group, side: Side, isIdle: boolean): Expectation[] {
  const all: Expectation[] = [];
  for (const node of group.members) {
    const entry = node[side];
    if (!entry || isSynced(entry))
      all.push({ path: pathOn(node, side), entry, isIdle: isIdle && entry?.kind === 'file' });
  }
  for (const path of new Set(group.companions)) {
    const node = nodeAt(tree, path);
    if (!node?.source && !node?.destination) all.push({ path });
  }
  // A file that is new in one of its folders may be one that the rest depends on.
  const expectNames = (node: Node): void => {
    if (node.group !== group || node[side]?.kind !== 'folder' || !node.listed?.[side]) return;
    all.push({ path: pathOn(node, side), names: [...(node.children?.keys() ?? [])] });
  };
  if (group.folder) {
    expectNames(group.folder);
    visitBelow(group.folder, expectNames);
  }
  return all;
}
