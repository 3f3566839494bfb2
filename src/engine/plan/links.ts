import { opposite, SIDES } from '../../model/side.js';
import type { Node } from '../../model/tree.js';
import type { Draft } from './draft.js';
import { volumeOn } from './rules.js';

/**
 * Whether the path is a link that one side cannot store, which the plan then notes. Such a volume may also hide a link
 * that it holds, or show what it leads to. Neither is a change.
 */
export function isLinkOutOfSight(draft: Draft, node: Node): boolean {
  const { rules } = draft;
  const wasLink = node.known?.source.kind === 'link';
  if (!wasLink && node.source?.kind !== 'link' && node.destination?.kind !== 'link') return false;
  const side = SIDES.find((one) => node[one]?.kind !== 'link' && !volumeOn(rules, node, one).links);
  if (!side) return false;
  const isToBeWritten = side === 'destination' || rules.mode === 'both';
  const isOutOfSight =
    node[opposite(side)]?.kind === 'link'
      ? isToBeWritten || wasLink || !node[side]
      : wasLink && node[side] !== undefined;
  const lack = isToBeWritten ? 'cannot store' : 'may not be able to show';
  if (isOutOfSight)
    draft.note(node, 'UNSTORABLE_LINK', `${node.key} is a link, and ${rules.roots[side]} ${lack} links.`);
  return isOutOfSight;
}
