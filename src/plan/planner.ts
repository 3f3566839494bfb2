import { isSynced, type Entry } from '../model/entry.js';
import { opposite, SIDES, type Side } from '../model/side.js';
import { hasLostMount, pathOn, type Node } from '../model/tree.js';
import type { Verdict } from '../model/verdict.js';
import { carry } from './carry.js';
import { Draft, type Plan } from './draft.js';
import { settle } from './in-step.js';
import { fateOf, reconcile } from './overwrite.js';
import { isAnyBehind, isUnsynced, type Rules } from './rules.js';

/** Decides each path from what history recorded and what the two sides hold. */
class Planner {
  private readonly rules: Rules;
  /** For each folder that one side lacks and something needed: whether that side gets it. */
  private readonly provided = new Map<Node, boolean>();

  constructor(
    private readonly draft: Draft,
    private readonly verdicts: ReadonlyMap<Node, Verdict>,
  ) {
    this.rules = draft.rules;
  }

  visitChildren(folder: Node): void {
    const children = [...(folder.children?.values() ?? [])];
    // A mirror's extras go first, since on a volume that ignores case one may hold a name that is needed.
    const isEarly = (child: Node): boolean => this.rules.mode === 'mirror' && !child.source;
    for (const child of children) if (isEarly(child)) this.visit(child);
    for (const child of children) if (!isEarly(child)) this.visit(child);
  }

  private visit(node: Node): void {
    const { source, destination } = node;
    const { mode, noDelete } = this.rules;
    if (!source && !destination) return this.draft.forget(node);
    const leavesExtras = mode === 'one-way' || mode === 'move' || (mode === 'mirror' && noDelete);
    if (!source && leavesExtras) return this.draft.forget(node);
    if (this.isLeftAlone(node)) return;

    if (source?.kind === 'folder' && destination?.kind === 'folder') {
      settle(this.draft, node, { source, destination });
      if (node.children && this.isOpen(node)) this.visitChildren(node);
    } else if (source?.kind === 'folder') this.visitFolder(node, source, 'source');
    else if (source && mode === 'move') carry(this.draft, node, source, () => this.provide(node.parent, 'destination'));
    else if (destination?.kind === 'folder') this.visitFolder(node, destination, 'destination');
    else if (source && destination) reconcile(this.draft, node, { source, destination }, this.verdicts.get(node));
    else if (source) this.visitLeaf(node, source, 'source');
    else if (destination) this.visitLeaf(node, destination, 'destination');
  }

  /** Unknown is not deleted: whatever is not plainly a file, a folder or a link stops its path, on both sides. */
  private isLeftAlone(node: Node): boolean {
    const { draft } = this;
    if (node.source?.kind === 'ignored' || node.destination?.kind === 'ignored') {
      // What happens to a path while it is ignored must not count as a change once it no longer is.
      draft.forget(node);
      return true;
    }
    for (const side of SIDES) {
      const entry = node[side];
      if (hasLostMount(node, side)) {
        const where = `${this.rules.roots[side]}/${pathOn(node, side)}`;
        const way = 'Mount it again, or run with --reset if it is gone for good.';
        draft.problem(node, 'MOUNT_GONE', `The volume that was mounted at ${where} is away. ${way}`);
      } else if (entry?.cause) draft.problem(node, entry.cause.code, entry.cause.message);
      else if (entry && !isSynced(entry)) {
        draft.note(node, 'SPECIAL_FILE', `${node.key} is a pipe, a socket or a device, and is skipped.`);
      } else continue;
      return true;
    }
    return false;
  }

  /** Whether the folder was listed wherever it exists. If not, it changed during the scan and is looked at again. */
  private isOpen(node: Node): boolean {
    const open = SIDES.every((side) => node[side]?.kind !== 'folder' || node.listed?.[side]);
    if (!open) this.draft.plan.deferred.push(node.key);
    return open;
  }

  /** Whether the other side's lack of this entry is a deletion to carry across. */
  private goesFrom(node: Node, side: Side): boolean {
    const { mode, noDelete } = this.rules;
    if (noDelete || isAnyBehind(this.rules)) return false;
    if (mode === 'mirror') return side === 'destination';
    if (mode !== 'both' || !node.known) return false;
    return node[side]?.kind === 'folder' ? node.known[side].kind === 'folder' : !isUnsynced(node, side, this.rules);
  }

  /** A file or link that only this side has. */
  private visitLeaf(node: Node, entry: Entry, side: Side): void {
    if (!this.goesFrom(node, side)) {
      // Should the copy fail, a later run in another mode must not take up the deletion that this one overruled.
      this.draft.forget(node);
      this.create(node, entry, opposite(side));
    } else if (!node.stranded) this.draft.remove(node, entry, side);
  }

  private create(node: Node, entry: Entry, side: Side): void {
    const { draft } = this;
    if (draft.admits(node, entry, side) && this.provide(node.parent, side)) draft.write(node, entry, side, 'create');
  }

  /** A folder that only this side has. The other has nothing there, or a file or link. */
  private visitFolder(node: Node, folder: Entry, side: Side): void {
    const { draft } = this;
    const other = opposite(side);
    const leaf = node[other];
    const goes = this.goesFrom(node, side) && !(leaf && this.rules.noOverwrite);
    const mayWriteOther = other === 'destination' || this.rules.mode === 'both';
    if (!goes && !mayWriteOther) return this.clash(node);
    if (!this.isOpen(node)) return;
    const isWanted = !goes && !folder.optional && this.rules.mode !== 'move';
    if (isWanted && !this.provide(node, other)) return;
    this.visitChildren(node);
    if (!goes || this.provided.has(node)) return;

    const children = [...(node.children?.values() ?? [])];
    const staying = children.filter((child) => child[side] && !draft.names.isLeaving(child, side));
    if (folder.optional && !node.known && !leaf && staying.length === children.length) return;
    if (!folder.mount && staying.every((child) => child[side]?.litter)) {
      const litter = staying.map((child) => child[side]?.name ?? '');
      draft.remove(node, folder, side, litter);
      if (leaf) this.create(node, leaf, side);
    } else if (leaf) {
      if (mayWriteOther) this.provide(node, other);
      else this.clash(node);
    } else if (staying.some((child) => !child.children && !child.stranded)) {
      draft.note(node, 'FOLDER_KEPT', `${node.key} stays in the ${side}, since it holds something that is not synced.`);
    }
  }

  private clash(node: Node): void {
    const message = `${node.key} is a folder on one side and not on the other. Rename or remove one of the two.`;
    this.draft.problem(node, 'KIND_CLASH', message);
  }

  /** Makes sure that the side will have this folder and those above it. */
  private provide(node: Node | undefined, side: Side): boolean {
    if (!node || node[side]?.kind === 'folder') return true;
    const folder = node[opposite(side)];
    let gets = this.provided.get(node);
    if (gets === undefined && folder) {
      gets = this.draft.admits(node, folder, side) && this.provide(node.parent, side) && this.clear(node, side);
      this.provided.set(node, gets);
      if (gets) this.draft.makeFolder(node, folder, side);
    }
    return gets ?? false;
  }

  /** Takes a file or link out of the way of a folder. */
  private clear(node: Node, side: Side): boolean {
    const { draft, rules } = this;
    const expected = node[side];
    if (!expected) return true;
    if (rules.mode === 'move') {
      this.clash(node);
      return false;
    }
    const fate = fateOf(draft, node, side);
    if (fate === 'stay') return false;
    const mayTrash = fate === 'trash' && !rules.noDelete && !isAnyBehind(rules);
    const step = mayTrash ? draft.remove(node, expected, side) : draft.setAside(node, expected, side);
    // A folder that comes back keeps its history, which still tells what was deleted in it.
    if (node.known?.[side].kind === 'folder') step.learn = undefined;
    return true;
  }
}

/** The second part of planning: completes a draft that holds the moves. No I/O, no clock. */
export function planChanges(tree: Node, moves: Draft, verdicts: ReadonlyMap<Node, Verdict>): Plan {
  const draft = new Draft(moves.rules, moves.plan);
  new Planner(draft, verdicts).visitChildren(tree);
  return draft.plan;
}
