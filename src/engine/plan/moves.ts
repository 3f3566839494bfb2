import type { Entry } from '../../model/entry.js';
import { isBound } from '../../model/group.js';
import type { Expectation, Move } from '../../model/operation.js';
import { keyOf } from '../../model/path.js';
import type { Change } from '../../model/report/report.js';
import { onSides, opposite, SIDES, type Side } from '../../model/side.js';
import type { Step, Transaction } from '../../model/step.js';
import type { Node, WholeRename } from '../../model/tree.js';
import {
  childOf,
  hasLostMount,
  isEdited,
  nameOn,
  nodeAt,
  pathOn,
  scannedPathOn,
  visitBelow,
} from '../../model/tree.js';
import type { Draft } from './draft.js';
import { expectationsOf } from './groups/expectations.js';
import { countVotes, findDepartures, matchSameRenames, type Departures } from './move-matching.js';
import { moversOf, volumeOn } from './rules.js';

/** How many levels of renames inside renamed folders are looked for. Deeper ones are moved file by file. */
const MOST_ROUNDS = 8;

type MoveStep = Step & { operation: Move; change: Change };

export function mountAbove(node: Node, side: Side): Node | undefined {
  let above = node.parent;
  while (above && !above[side]?.mount) above = above.parent;
  return above;
}

/** Whether none of the folder is left to other pieces of the run. */
function isAllListed(folder: Node, side: Side): boolean {
  const isPartial = (node: Node): boolean => node[side]?.kind === 'folder' && (!node.children || !!node.omits);
  let isWhole = !isPartial(folder);
  visitBelow(folder, (node) => void (isWhole &&= !isPartial(node)));
  return isWhole;
}

function knownFilesIn(folder: Node): number {
  let count = 0;
  visitBelow(folder, ({ known }) => void (known && known.source.kind !== 'folder' && count++));
  return count;
}

/** Plans the renames that one side made for the other, and rewrites the tree as it will be after them. */
class RenamePlanner {
  /** The side that is written. */
  private readonly side: Side;

  constructor(
    private readonly draft: Draft,
    private readonly mover: Side,
  ) {
    this.side = opposite(mover);
  }

  follow(tree: Node): void {
    let departures = findDepartures(tree, this.mover);
    for (let round = 0; round < MOST_ROUNDS && this.moveFolders(departures); round++) {
      departures = findDepartures(tree, this.mover);
    }
    this.moveGroups(tree, departures.matches);
    this.moveFiles(departures.matches);
  }

  /** False if something is in the way, as a volume that has merely moved to another mount point is. */
  followWhole(from: Node | undefined, to: Node | undefined): boolean {
    const { mover, side } = this;
    if (from?.[side]?.kind !== 'folder' || from[mover] || to?.[mover]?.kind !== 'folder' || to[mover].mount)
      return false;
    for (const end of [from, to])
      for (let above: Node | undefined = end; above; above = above.parent) {
        if (SIDES.some((one) => hasLostMount(above, one))) return false;
      }
    return this.move(from, to);
  }

  /** A folder was renamed when at least half of its files are in one new folder. */
  private moveFolders({ folders, matches }: Departures): boolean {
    const votes = countVotes(folders.length > 0 ? matches : new Map<Node, Node>());
    let moved = false;
    for (const from of folders) {
      const [[to, count] = [undefined, 0]] = [...(votes.get(from) ?? [])].sort((a, b) => b[1] - a[1]);
      if (!to || !from.known || count * 2 < knownFilesIn(from)) continue;
      if (isAllListed(from, this.side) && isAllListed(to, this.mover)) moved = this.move(from, to) || moved;
    }
    return moved;
  }

  /**
   * A chain starts at a name that is gone and is moved from its far end. A cycle has no such start: it stays a
   * set of edits, which the comparators decide.
   */
  private moveFiles(matches: Map<Node, Node>): void {
    for (const start of [...matches.keys()].filter((node) => !node[this.mover])) {
      const chain: [Node, Node][] = [];
      for (let from = start, to = matches.get(from); to; from = to, to = matches.get(from)) chain.push([from, to]);
      // All empty files look alike, so an edit follows only a file that had content.
      const isGuess = ([from]: [Node, Node]): boolean =>
        from.known?.[this.mover].size === 0 && isEdited(from, this.side);
      if (chain.some(isGuess)) continue;
      const [from, to] = chain.reverse().find((link) => !this.move(...link)) ?? [];
      if (from === start && to && this.draft.names.isBarred(to, this.side)) start.stranded = true;
    }
  }

  /** The files of a group are renamed together, if each has become a file of one new group that has no others. */
  private moveGroups(tree: Node, matches: Map<Node, Node>): void {
    const { side, mover } = this;
    for (const group of new Set([...matches.keys()].flatMap((node) => node.group ?? []))) {
      const links = group.members.flatMap((from): [Node, Node][] =>
        !from[mover] && matches.has(from) ? [[from, matches.get(from) as Node]] : [],
      );
      const target = links[0]?.[1].group;
      const isWhole =
        !group.folder &&
        !target?.folder &&
        links.length === group.members.length &&
        links.length === target?.members.length;
      if (!isWhole || !links.every(([from, to]) => to.group === target && this.mayMove(from, to))) continue;
      if (!links.every(([, to]) => to.parent && this.provide(to.parent))) continue;
      const expectations = { ...onSides((): Expectation[] => []), [side]: expectationsOf(tree, group, side, true) };
      const transaction: Transaction = { key: target.key, expectations, needs: [] };
      expectations[mover] = links.map(([, to]) => ({ path: pathOn(to, mover), entry: to[mover] }));
      for (const [from, to] of links) {
        const step = this.rename(from, to);
        step.transaction = transaction;
        step.change.group = target.key;
        step.operation.precondition = undefined;
        matches.delete(from);
      }
    }
  }

  private move(from: Node, to: Node): boolean {
    if (isBound(from) || isBound(to) || !this.mayMove(from, to) || !to.parent || !this.provide(to.parent)) return false;
    this.rename(from, to);
    return true;
  }

  private mayMove(from: Node, to: Node): boolean {
    const { side, draft } = this;
    const [expected, model] = [from[side], to[this.mover]];
    if (!expected || expected.mount || !model || to.known || to[side]) return false;
    if (draft.rules.covers?.has(keyOf(scannedPathOn(from, side)))) return false;
    if (expected.kind === 'link' && !volumeOn(draft.rules, to, side).links) return false;
    return mountAbove(from, side) === mountAbove(to, side) && !draft.names.refusal(to, model, side, from);
  }

  private rename(from: Node, to: Node): MoveStep {
    const { side, draft } = this;
    const [expected, origin, path] = [from[side] as Entry, pathOn(from, side), pathOn(to, side)];
    const step: MoveStep = {
      side,
      operation: { type: 'move', from: origin, path, expected, precondition: draft.placeOf(to, this.mover) },
      key: to.key,
      from: from.key,
      change: { action: 'move', path, side, bytes: 0, from: origin },
      learn: 'move',
    };
    draft.add('moves', step);
    this.transfer(from, to);
    to.renamed = true;
    expected.name = nameOn(to, this.mover);
    return step;
  }

  /** Makes sure that the side has the folder, unless something is in the way. */
  private provide(folder: Node): boolean {
    const { side, draft } = this;
    const model = folder[this.mover];
    if (folder[side]) return folder[side].kind === 'folder';
    if (!model || !folder.parent || draft.names.refusal(folder, model, side)) return false;
    if ((folder.known && folder.known.source.kind !== 'folder') || !this.provide(folder.parent)) return false;
    draft.makeFolder(folder, model, side, 'moves');
    folder[side] = { ...model, mount: undefined };
    folder.listed = { ...folder.listed, [side]: true };
    folder.known = { source: folder.source ?? model, destination: folder.destination ?? model };
    return true;
  }

  /** Hands history and the written side's entries over to the new path. */
  private transfer(from: Node, to: Node): void {
    const { side } = this;
    for (const child of from.children?.values() ?? []) {
      if (child.known || child[side]) this.transfer(child, childOf(to, child.name));
    }
    if (from[side]) to.before = { ...to.before, [side]: scannedPathOn(from, side) };
    if (from.listed) to.listed = { ...to.listed, [side]: from.listed[side] };
    [to.known, to[side]] = [from.known, from[side]];
    from.known = from[side] = undefined;
  }
}

/** Plans the renames that the scan has already recognised. If one cannot be made, the folders must be listed after all. */
export function followWholeRenames(tree: Node, draft: Draft, renames: readonly WholeRename[]): boolean {
  return renames.every(({ mover, from, to }) =>
    new RenamePlanner(draft, mover).followWhole(nodeAt(tree, from), nodeAt(tree, to)),
  );
}

/** The first part of planning. After it the tree holds no renames, only what else happened at each path. */
export function followMoves(tree: Node, draft: Draft): void {
  for (const mover of moversOf(draft.rules)) new RenamePlanner(draft, mover).follow(tree);
  if (draft.rules.carries && SIDES.every((side) => draft.rules.volumes[side].stableIds)) matchSameRenames(tree);
}
