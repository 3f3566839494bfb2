import { isSynced, type Entry } from '../../model/entry.js';
import { isBound, type Group } from '../../model/group.js';
import { keyOf } from '../../model/path.js';
import { advise } from '../../model/report/advice.js';
import type { Problem } from '../../model/report/problem.js';
import { opposite, SIDES, type Side } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { hasLostMount, pathOn, scannedPathOn, type Node } from '../../model/tree.js';
import type { Verdict } from '../../model/verdict.js';
import { Carrier } from './carry.js';
import { chosenSide } from './choices.js';
import { isDeletion, noteKept } from './deletions.js';
import { Draft, type Plan } from './draft.js';
import { courseOf, type Course } from './groups/course.js';
import { Transactions } from './groups/transactions.js';
import { planHardLinks } from './hard-links.js';
import { leaveIgnored } from './ignored.js';
import { settle } from './in-step.js';
import { isLinkOutOfSight } from './links.js';
import { fateOf, follow, isInStep, reconcile } from './overwrite.js';
import { isAnyBehind, isUnsynced, type Rules } from './rules.js';

/** Decides each path from what history recorded and what the two sides hold. */
class Planner {
  private readonly rules: Rules;
  private readonly carrier: Carrier;
  /** For each folder that one side lacks and something needed: whether that side gets it. */
  private readonly provided = new Map<Node, boolean>();

  constructor(
    private readonly draft: Draft,
    private readonly verdicts: ReadonlyMap<Node, Verdict>,
    private readonly courses: ReadonlyMap<Group, Course>,
  ) {
    this.rules = draft.rules;
    this.carrier = new Carrier(draft);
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
    const course = node.group && this.courses.get(node.group);
    if (course?.held && (source?.kind !== 'folder' || destination?.kind !== 'folder'))
      return void (course.held === 'openly' && this.isLeftAlone(node));
    if (!source && !destination) return this.draft.forget(node);
    const winner = this.winnerAt(node);
    const leavesExtras = mode === 'one-way' || mode === 'move' || (mode === 'mirror' && noDelete);
    if (!source && leavesExtras && !winner) {
      const counts = mode !== 'move' && destination?.kind !== 'ignored' && !destination?.optional;
      if (counts) this.draft.plan.unequal.push({ path: node.key, code: 'ONLY_IN_DESTINATION' });
      return this.draft.forget(node);
    }
    if (this.isLeftAlone(node) || isLinkOutOfSight(this.draft, node) || this.isCover(node)) return;
    const verdict = this.verdicts.get(node);
    const isSettled = source && destination && mode !== 'move' && isInStep(node, { source, destination }, this.rules);
    if (verdict?.kind === 'failed' && !isSettled) return this.draft.pluginFailed(node.key, verdict);

    if (source?.kind === 'folder' && destination?.kind === 'folder') {
      settle(this.draft, node, { source, destination });
      if (node.children && this.isOpen(node)) this.visitChildren(node);
    } else if (source?.kind === 'folder') this.visitFolder(node, source, 'source');
    else if (source && mode === 'move')
      this.carrier.carry(node, source, () => this.provide(node.parent, 'destination'));
    else if (destination?.kind === 'folder') this.visitFolder(node, destination, 'destination');
    else if (source && destination && winner)
      follow(this.draft, node, { source, destination }, { ...course, winner }, verdict);
    else if (source && destination) reconcile(this.draft, node, { source, destination }, verdict);
    else if (source) this.visitLeaf(node, source, 'source');
    else if (destination) this.visitLeaf(node, destination, 'destination');
  }

  /** Unknown is not deleted: whatever is not plainly a file, a folder or a link stops its path, on both sides. */
  private isLeftAlone(node: Node): boolean {
    const { draft } = this;
    if (node.source?.kind === 'ignored' || node.destination?.kind === 'ignored') {
      leaveIgnored(draft, node);
      return true;
    }
    for (const side of SIDES) {
      const entry = node[side];
      if (hasLostMount(node, side)) {
        const where = `${this.rules.roots[side]}/${pathOn(node, side)}`;
        const told = advise({ code: 'mount-again', fact: `The volume that was mounted at ${where} is away.` });
        draft.plan.problems.push({ path: node.key, code: 'MOUNT_GONE', ...told });
      } else if (entry?.cause) draft.problem(node, entry.cause.code, entry.cause.message);
      else if (entry && !isSynced(entry)) {
        draft.note(node, 'SPECIAL_FILE', `${node.key} is a pipe, a socket or a device, and is skipped.`);
      } else continue;
      return true;
    }
    return false;
  }

  /** An ignore file stays while it hides something, or the next run would sync or delete that. */
  private isCover(node: Node): boolean {
    const { covers } = this.rules;
    const side = covers?.size
      ? SIDES.find((one) => node[one] && node[one].kind !== 'folder' && covers.has(keyOf(scannedPathOn(node, one))))
      : undefined;
    if (!side) return false;
    const cause = `${node.key} is left as it is, since it hides ${covers?.get(keyOf(scannedPathOn(node, side)))}.`;
    this.draft.note(node, 'IGNORE_FILE_KEPT', `${cause} To change that, edit or delete it in both folders.`);
    return true;
  }

  /** Whether the folder was listed wherever it exists. If not, it changed during the scan and is looked at again. */
  private isOpen(node: Node): boolean {
    const open = SIDES.every((side) => node[side]?.kind !== 'folder' || node.listed?.[side]);
    if (!open) this.draft.plan.deferred.push(node.key);
    return open;
  }

  /** For a member of a group: the side whose version it follows. */
  private winnerAt(node: Node): Side | undefined {
    const course = node.group && this.courses.get(node.group);
    return course?.steered.has(node) ? course.winner : undefined;
  }

  /** Whether the other side's lack of this entry is a deletion to carry across. */
  private goesFrom(node: Node, side: Side): boolean {
    const [winner, verdict] = [this.winnerAt(node) ?? chosenSide(node, this.rules), this.verdicts.get(node)];
    if (winner) return winner !== side;
    const course = node.group && isBound(node) ? this.courses.get(node.group) : undefined;
    if (!isDeletion(node, side, this.rules) || course?.dropsObjects[side] === false) return false;
    if (!course && verdict?.kind === 'scored' && node[side]?.kind === 'file') return verdict.sum <= 0;
    if (this.rules.mode === 'mirror') return true;
    return node[side]?.kind === 'folder' ? node.known?.[side].kind === 'folder' : !isUnsynced(node, side, this.rules);
  }

  /** A file or link that only this side has. */
  private visitLeaf(node: Node, entry: Entry, side: Side): void {
    const [{ draft }, verdict] = [this, this.verdicts.get(node)];
    let step: Step | undefined;
    if (!this.goesFrom(node, side)) {
      // Should the copy fail, a later run in another mode must not take up the deletion that this one overruled.
      draft.forget(node);
      if (verdict?.kind === 'scored' && verdict.sum > 0) noteKept(draft, node, side, verdict);
      if (side === 'source' || this.rules.mode === 'both') step = this.create(node, entry, opposite(side));
    } else if (!node.stranded) step = draft.remove(node, entry, side);
    if (step?.change && verdict?.kind === 'scored') step.change.scores = verdict.scores;
  }

  private create(node: Node, entry: Entry, side: Side): Step | undefined {
    const { draft } = this;
    const fits = draft.admits(node, entry, side) && this.provide(node.parent, side);
    return fits ? draft.write(node, entry, side, 'create') : undefined;
  }

  /** A folder that only this side has. The other has nothing there, or a file or link. */
  private visitFolder(node: Node, folder: Entry, side: Side): void {
    const other = opposite(side);
    const leaf = node[other];
    const goes = this.goesFrom(node, side) && !(leaf && this.rules.noOverwrite);
    const mayWriteOther = other === 'destination' || this.rules.mode === 'both';
    if (!goes && !mayWriteOther) return this.clash(node);
    if (!this.isOpen(node)) return;
    const winner = this.winnerAt(node) ?? chosenSide(node, this.rules);
    const isWanted = !goes && (winner === side || (!folder.optional && this.rules.mode !== 'move'));
    if (isWanted && !this.provide(node, other)) return;
    this.visitChildren(node);
    if (goes) this.removeFolder(node, folder, side, mayWriteOther);
  }

  /** Removes a folder if the plan leaves nothing in it but litter. */
  private removeFolder(node: Node, folder: Entry, side: Side, mayWriteOther: boolean): void {
    const [{ draft }, other] = [this, opposite(side)];
    const [leaf, children] = [node[other], [...(node.children?.values() ?? [])]];
    const staying = children.filter((child) => child[side] && !draft.names.isLeaving(child, side));
    const isUnlisted = (child: Node): boolean => child[side]?.kind === 'folder' && !child.listed?.[side];
    const isOptional = folder.optional && !node.known && !leaf;
    const isPartlySeen = node.omits !== undefined || staying.some(isUnlisted);
    if (isPartlySeen) {
      const stays = this.provided.has(node) || folder.mount || (isOptional && node.omits);
      const holds = staying.flatMap((child) => (child[side]?.litter ? [] : pathOn(child, side)));
      draft.plan.partlySeen.push({ side, path: pathOn(node, side), holds: stays ? undefined : holds });
    }
    if (this.provided.has(node) || (isOptional && staying.length === children.length)) return;
    if (!isPartlySeen && !folder.mount && staying.every((child) => child[side]?.litter)) {
      const litter = staying.map((child) => child[side]?.name ?? '');
      draft.remove(node, folder, side, litter);
      if (leaf) this.create(node, leaf, side);
    } else if (leaf) {
      if (mayWriteOther) this.provide(node, other);
      else this.clash(node);
    } else if (
      staying.some((child) => !child.children && !child.stranded && !isUnlisted(child) && !child[side]?.litter)
    ) {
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
    const [verdict, fate] = [this.verdicts.get(node), fateOf(draft, node, side)];
    if (fate === 'stay') return false;
    const isKept = verdict?.kind === 'scored' && verdict.sum > 0;
    const isDecided = this.winnerAt(node) !== undefined || chosenSide(node, rules) === opposite(side);
    const mayTrash = isDecided || (fate === 'trash' && !isKept && !rules.noDelete && !isAnyBehind(rules));
    const step = mayTrash ? draft.remove(node, expected, side) : draft.setAside(node, expected, side);
    // A folder that comes back keeps its history, which still tells what was deleted in it.
    if (node.known?.[side].kind === 'folder') step.learn = undefined;
    return true;
  }
}

function withHardLinks(tree: Node, draft: Draft): Plan {
  if (draft.rules.carries?.includes('hardLinks')) planHardLinks(tree, draft);
  return draft.plan;
}

/** The second part of planning: completes a draft that holds the moves. No I/O, no clock. */
export function planChanges(
  tree: Node,
  moves: Draft,
  verdicts: ReadonlyMap<Node, Verdict>,
  groups: readonly Group[] = [],
): Plan {
  const [spoilt, causes] = [new Set<Group>(), [] as Problem[]];
  for (;;) {
    const draft = moves.fork();
    const courses = new Map(groups.map((group) => [group, courseOf(group, draft, verdicts, spoilt.has(group))]));
    new Planner(draft, verdicts, courses).visitChildren(tree);
    if (groups.length === 0) return withHardLinks(tree, draft);
    const transactions = new Transactions(tree, draft, courses);
    const found = transactions.obstacles();
    if (found.size === 0) {
      transactions.gather();
      return { ...withHardLinks(tree, draft), problems: [...causes, ...draft.plan.problems] };
    }
    for (const [group, cause] of found) {
      spoilt.add(group);
      causes.push(cause);
    }
  }
}
