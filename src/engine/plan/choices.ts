// A user who has seen a plan may reverse a change. The side that it would have written then keeps what it has there,
// and the other side follows.
import { isBound, isLone, type Group } from '../../model/group.js';
import type { Action } from '../../model/report/report.js';
import { opposite, type Side } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import type { Node } from '../../model/tree.js';
import { isAnyBehind, type Rules } from './rules.js';

const REVERSIBLE: Action[] = ['create', 'mkdir', 'update', 'delete', 'conflict'];

/** The key under which a reversal of the step is entered in `Choices`. Nothing if it has no reverse. */
export function choiceKeyOf({ change, key, from, transaction }: Step): string | undefined {
  if (!change || !REVERSIBLE.includes(change.action)) return undefined;
  // A step with `from` only carries on what another has begun, such as a conflict copy.
  return transaction?.key ?? (from === undefined ? key : undefined);
}

const liesInGroup = ({ parent }: Node): boolean => !!parent && (parent.group?.folder === parent || liesInGroup(parent));

/** The side that was chosen for a file or a folder. A part of a group has no choice of its own. */
export function chosenSide(node: Node, rules: Rules): Side | undefined {
  const side = rules.mode === 'both' ? rules.choices?.get(node.key) : undefined;
  if (!side || isBound(node) || node.group?.folder === node) return undefined;
  const other = node[opposite(side)];
  const removes = !node[side] || (other && (node[side].kind === 'folder') !== (other.kind === 'folder'));
  // No choice deletes a group, so none takes away what stands apart in its folder, such as a repository's settings.
  return removes && (rules.noDelete || isAnyBehind(rules) || liesInGroup(node)) ? undefined : side;
}

/** The side that was chosen for a group, if it has the group. No choice deletes one. */
export function chosenVersion(group: Group, has: Record<Side, boolean>, rules: Rules): Side | undefined {
  const side = rules.mode === 'both' && !isLone(group) ? rules.choices?.get(group.key) : undefined;
  return side && has[side] ? side : undefined;
}
