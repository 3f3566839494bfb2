import type { Change } from '../../model/report/report.js';
import { opposite } from '../../model/side.js';
import { isEdited, type Node } from '../../model/tree.js';
import type { Draft } from './draft.js';
import { isAnyBehind } from './rules.js';

/** Says so if the change replaces an edit that only its side had made, which nobody expects. */
export function noteReversal(draft: Draft, node: Node, { side, scores, copy }: Change): void {
  const { rules } = draft;
  if (!scores || !node.known || node.known.restored || isAnyBehind(rules)) return;
  if (!isEdited(node, side) || isEdited(node, opposite(side))) return;
  const against = Object.entries(scores)
    .filter(([, score]) => (side === 'source' ? score < 0 : score > 0))
    .map(([name]) => name);
  const cause =
    against.length === 0
      ? 'no comparator speaks for the edit'
      : `${against.length === 1 ? 'the comparator' : 'the comparators'} ${against.join(' and ')} decided against it`;
  const place = copy ?? `the trash of ${rules.roots[side]}, from which "twinfold restore" brings it back`;
  const message = `${node.key} was changed only in the ${side}, but ${cause}. The earlier version comes back, and the changed one goes to ${place}.`;
  draft.note(node, 'EDIT_REVERSED', message);
}
