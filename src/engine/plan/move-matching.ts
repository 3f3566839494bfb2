import { isSynced, type Entry, type Known } from '../../model/entry.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import { hasLostMount, isEdited, visitBelow, type Node } from '../../model/tree.js';

export interface Departures {
  /** For each file whose recorded content left its path, the node where that content is now. */
  matches: Map<Node, Node>;
  /** Folders that are gone from the side and still on the other, parents first. */
  folders: Node[];
}

/** Whether both sides were seen well enough here to move anything in or out. */
function isClear(node: Node): boolean {
  return SIDES.every((side) => {
    const entry = node[side];
    if (hasLostMount(node, side) || (entry && !isSynced(entry))) return false;
    return entry?.kind !== 'folder' || node.listed?.[side] === true;
  });
}

/** From the surest sign that two entries are one file to the weakest. Equal content is part of each. */
const LIKENESSES: ((entry: Entry) => string)[] = [
  (entry) => `${entry.kind} ${entry.inode} ${entry.name}/${entry.content}`,
  (entry) => `${entry.kind} ${entry.inode} ${entry.content}`,
  (entry) => `${entry.kind} ${entry.name}/${entry.content}`,
  (entry) => `${entry.kind} ${entry.content}`,
];

/** Finds where the contents that left their paths on one side have gone. */
export function findDepartures(tree: Node, side: Side): Departures {
  const folders: Node[] = [];
  const gone: [Node, Entry][] = [];
  const replaced: [Node, Entry][] = [];
  let arrived: [Node, Entry][] = [];
  visitBelow(tree, (node) => {
    if (!isClear(node)) return false;
    const [entry, recorded, other] = [node[side], node.known?.[side], node[opposite(side)]];
    const edited = isEdited(node, side);
    if (edited && entry?.content !== undefined) arrived.push([node, entry]);
    if (!recorded || recorded.kind !== other?.kind) return true;
    if (recorded.kind === 'folder') void (entry ?? folders.push(node));
    else if (!entry) gone.push([node, recorded]);
    else if (edited) replaced.push([node, recorded]);
    return true;
  });

  const matches = new Map<Node, Node>();
  let departed = gone.length > 0 ? [...gone, ...replaced] : [];
  for (const likeness of LIKENESSES) {
    if (departed.length === 0) break;
    const waiting = new Map<string, Node[]>();
    for (const [node, entry] of arrived.toReversed()) {
      const like = likeness(entry);
      if (!waiting.get(like)?.push(node)) waiting.set(like, [node]);
    }
    departed = departed.filter(([node, recorded]) => {
      const target = waiting.get(likeness(recorded))?.pop();
      return !(target && matches.set(node, target));
    });
    const taken = new Set(matches.values());
    arrived = arrived.filter(([node]) => !taken.has(node));
  }
  return { matches, folders };
}

/** Finds the records of entries that both sides have given the same new name, which tell who changed their metadata. */
export function matchSameRenames(tree: Node): void {
  const idOf = (entries: Sides<Entry>): string =>
    SIDES.map((side) => `${entries[side].kind} ${entries[side].inode} ${entries[side].content}`).join();
  const gone = new Map<string, Known>();
  visitBelow(
    tree,
    ({ known, source, destination }) => void (known && !source && !destination && gone.set(idOf(known), known)),
  );
  if (gone.size === 0) return;
  visitBelow(tree, (node) => {
    const { known, source, destination } = node;
    // A folder has no content to tell it from a new one that got its inode.
    if (!known && source?.kind === 'file' && destination) node.knownBefore = gone.get(idOf({ source, destination }));
  });
}

/** For each folder, how many of its files turned up under the same names in each other folder. */
export function countVotes(matches: Map<Node, Node>): Map<Node, Map<Node, number>> {
  const votes = new Map<Node, Map<Node, number>>();
  for (let [from, to] of matches) {
    while (from.name === to.name && from.parent && to.parent && from.parent !== to.parent) {
      [from, to] = [from.parent, to.parent];
      const targets = votes.get(from) ?? new Map<Node, number>();
      votes.set(from, targets.set(to, (targets.get(to) ?? 0) + 1));
    }
  }
  return votes;
}
