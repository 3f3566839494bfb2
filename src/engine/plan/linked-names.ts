// Finds the names of files that have several, and what must be listed or read before they can be planned.
import { hashOf, sameStamps, type Entry } from '../../model/entry.js';
import { linkOf } from '../../model/hard-links.js';
import type { Mode } from '../../model/options/options.js';
import { opposite, SIDES, type Side } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { nodeAt, visitBelow, type Node, type Reading } from '../../model/tree.js';
import { PHASES, type Plan } from './draft.js';

/** The names in the tree of each of the side's files that have several. */
export function linkedSetsIn(tree: Node, side: Side): Node[][] {
  const sets = new Map<string, Node[]>();
  visitBelow(tree, (node) => {
    const id = linkOf(node[side])?.id;
    if (id !== undefined && !sets.get(id)?.push(node)) sets.set(id, [node]);
  });
  return [...sets.values()];
}

export const namesOf = (entry: Entry | undefined): number => linkOf(entry)?.count ?? 1;

/** Whether the name is new on the side, or now belongs to another file. */
export const isAnotherFile = (node: Node, side: Side): boolean => node[side]?.inode !== node.known?.[side].inode;

/** Whether a file that is new or has changed has names that the tree lacks, in folders that were not listed. */
export function missesOtherNames(tree: Node, mode: Mode): boolean {
  const isNews = (node: Node): boolean =>
    (mode === 'both' || node.source !== undefined) &&
    SIDES.some((side) => {
      const [entry, recorded] = [node[side], node.known?.[side]];
      if (!entry || !recorded || isAnotherFile(node, side) || !sameStamps(entry, recorded, false)) return true;
      // Its new name may have crossed by itself, in a run that could not read this one.
      return namesOf(entry) > Math.max(namesOf(recorded), namesOf(node[opposite(side)]));
    });
  return SIDES.some((side) =>
    linkedSetsIn(tree, side).some((set) => set.length < (linkOf(set[0]?.[side])?.count ?? 0) && set.some(isNews)),
  );
}

/** The names that `--quick` took as equal on both sides. Nothing is linked to one before it has been read. */
export function unreadLinksIn(tree: Node): Node[] {
  const linked = new Set(SIDES.flatMap((side) => linkedSetsIn(tree, side).flat()));
  return [...linked].filter((node) => SIDES.some((side) => node[side]?.content !== undefined && !hashOf(node[side])));
}

/**
 * The files without a hash that the plan changes under several names. The first change moves the change time of all,
 * and then only the content can tell that the others are as expected.
 */
export function changedUnderSeveralNames(tree: Node, { stages }: Plan): Reading[] {
  const [keys, shared] = [new Map<string, string>(), new Set<string>()];
  const steps = PHASES.flatMap((phase) => stages[phase].filter(({ operation }) => operation.expected?.kind === 'file'));
  const unread = steps.filter(({ operation }) => !hashOf(operation.expected as Entry));
  const idOf = ({ side, operation: { expected } }: Step): string => `${side} ${expected?.inode} ${expected?.ctimeMs}`;
  for (const step of unread.length > 0 ? steps : []) {
    if ((keys.get(idOf(step)) ?? step.key) !== step.key) shared.add(idOf(step));
    keys.set(idOf(step), step.key);
  }
  return unread.flatMap((step) => {
    const [node, entry] = [shared.has(idOf(step)) ? nodeAt(tree, step.key) : undefined, step.operation.expected];
    return node && entry && node[step.side] === entry && !entry.placeholder ? { node, side: step.side, entry } : [];
  });
}
