import { opposite, SIDES, type Side } from '../../model/side.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { Scored } from '../../model/verdict.js';
import type { Draft } from './draft.js';
import { isAnyBehind, type Rules } from './rules.js';

/** Whether the other side's lack of what this side has is a deletion that this run could carry across. */
export function isDeletion(node: Node, side: Side, rules: Rules): boolean {
  if (rules.noDelete || isAnyBehind(rules)) return false;
  return rules.mode === 'mirror' ? side === 'destination' : rules.mode === 'both' && node.known !== undefined;
}

/** The files that the other side has deleted, or replaced by a folder, each with the side that still has it. */
export function deletedFilesIn(tree: Node, rules: Rules): { node: Node; side: Side }[] {
  const deleted: { node: Node; side: Side }[] = [];
  visitBelow(tree, (node) => {
    const side = SIDES.find(
      (one) => node[one]?.kind === 'file' && (node[opposite(one)]?.kind ?? 'folder') === 'folder',
    );
    if (side && !node.stranded && isDeletion(node, side, rules)) deleted.push({ node, side });
  });
  return deleted;
}

/** Says which plugins kept a file that would otherwise have gone. */
export function noteKept(draft: Draft, node: Node, side: Side, { scores }: Scored): void {
  const names = Object.keys(scores).filter((name) => (scores[name] ?? 0) > 0);
  if (names.includes('history')) return;
  const who = `${names.length === 1 ? 'the plugin' : 'the plugins'} ${names.join(' and ')} ${names.length === 1 ? 'keeps' : 'keep'} it`;
  if (draft.rules.mode === 'mirror')
    draft.note(node, 'KEPT_BY_PLUGIN', `${node.key} is not in the source, and ${who} in the mirror.`);
  else
    draft.note(
      node,
      'DELETION_REVERSED',
      `${node.key} was deleted in the ${opposite(side)}, but ${who}. It is copied back.`,
    );
}
