import { isLeaf, isSynced } from '../../../model/entry.js';
import type { Group } from '../../../model/group.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../../model/side.js';
import { isEdited, type Node } from '../../../model/tree.js';
import type { Verdict } from '../../../model/verdict.js';
import { chosenVersion } from '../choices.js';
import { isInStep } from '../overwrite.js';
import { isAnyBehind, type Rules } from '../rules.js';

/** How the two sides' versions of a group stand to each other and to history. */
export interface Standing {
  /** The members in which they differ. */
  differing: Node[];
  /** Whether the side has the group. What is left of one whose main file was deleted does not count. */
  has: Sides<boolean>;
  /** Whether the side's version may be one that the other never had. */
  isUnsynced: Sides<boolean>;
  /** What plugins are told. */
  changed: Sides<boolean>;
}

function differs(node: Node, rules: Rules, verdict: Verdict | undefined): boolean {
  const { source, destination } = node;
  if ([source, destination].some((entry) => entry && !isSynced(entry))) return false;
  if (!source || !destination) return source !== destination;
  return verdict?.kind !== 'same' && !isInStep(node, { source, destination }, rules);
}

function hasChanged(node: Node, side: Side): boolean {
  return node[side] ? isEdited(node, side) : node.known !== undefined;
}

/** A program that only opens and closes its files may add and remove an empty log, which holds nobody's work. */
function isEmptyComingOrGoing(node: Node, side: Side): boolean {
  const [{ known }, entry] = [node, node[side]];
  const file = known ? (entry ? undefined : known[side]) : entry;
  return file?.kind === 'file' && file.size === 0;
}

export function standingOf(
  { key, members, unchanged = [] }: Group,
  rules: Rules,
  verdicts: ReadonlyMap<Node, Verdict>,
): Standing {
  const differing = members.filter((node) => differs(node, rules, verdicts.get(node)));
  const changesOn = (side: Side): Node[] =>
    // One way, what the destination lacks is simply copied again.
    differing.filter((node) => hasChanged(node, side) && (rules.mode === 'both' || side === 'source' || node[side]));
  const all = onSides(changesOn);
  const weighty = onSides((side) =>
    unchanged.includes(side) ? [] : all[side].filter((node) => !isEmptyComingOrGoing(node, side)),
  );
  const isSlight =
    SIDES.every((side) => weighty[side].length === 0) && (rules.mode === 'both' || unchanged.length === 0);
  const changes = isSlight ? all : weighty;
  const restored = differing.find(({ known }) => known?.restored)?.known?.restored;
  const isKnown = members.some(({ known }) => known);
  const main = members.find((node) => node.key === key);
  const isRemnant = (side: Side): boolean =>
    isLeaf(main?.known?.[side]) &&
    !main?.[side] &&
    !!main?.[opposite(side)] &&
    weighty[side].every((node) => !node[side]);
  const countsAsChanged = (side: Side): boolean => {
    if (isKnown && isAnyBehind(rules)) return !rules.behind[side] || rules.behind[opposite(side)];
    // History has dropped what an undo took away, and what only the destination has in a pair that goes one way.
    const ignoresNew = restored === opposite(side) || (rules.mode !== 'both' && side === 'destination');
    return restored === side || changes[side].some((node) => !ignoresNew || node.known || node[opposite(side)]);
  };
  return {
    differing,
    has: onSides((side) => members.some((node) => isLeaf(node[side])) && !isRemnant(side)),
    isUnsynced: onSides((side) => weighty[side].length > 0 || isAnyBehind(rules) || restored !== undefined),
    changed: onSides(countsAsChanged),
  };
}

/** Whether a version may lose that the other side never had. It then takes a sum to tell which, unless one was chosen. */
export function isContested(group: Group, { differing, has, changed }: Standing, rules: Rules): boolean {
  const { mode, noOverwrite } = rules;
  if (mode === 'mirror' || mode === 'move' || noOverwrite || !has.source || !has.destination) return false;
  if (differing.length > 0 && chosenVersion(group, has, rules)) return true;
  const isOverwrite = (node: Node): boolean => SIDES.every((side) => node[side]?.kind === 'file');
  return differing.length > 0 && ((changed.source && changed.destination) || differing.some(isOverwrite));
}

/** The side whose version both are to have, if both have one. */
export function winnerOf(group: Group, { has, changed }: Standing, rules: Rules): Side {
  const [{ verdict }, { mode }, chosen] = [group, rules, chosenVersion(group, has, rules)];
  if (chosen) return chosen;
  if (mode === 'mirror' || mode === 'move') return 'source';
  if (verdict?.kind === 'scored') return verdict.sum < 0 ? 'destination' : 'source';
  return changed.destination && !changed.source ? 'destination' : 'source';
}
