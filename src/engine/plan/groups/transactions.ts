import { isLeaf } from '../../../model/entry.js';
import { isLone, labelOf, type Group } from '../../../model/group.js';
import { hashBytes } from '../../../model/hash.js';
import { isCovered, keyOf, withFoldersAbove } from '../../../model/path.js';
import { changedUnderWay, type Problem } from '../../../model/report/problem.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../../model/side.js';
import type { Step, Transaction } from '../../../model/step.js';
import { nodeAt, type Node } from '../../../model/tree.js';
import { removalAfter } from '../carry.js';
import type { Draft } from '../draft.js';
import { copyWhole, writeRescued } from './copies.js';
import type { Course } from './course.js';
import { expectationsOf } from './expectations.js';

const MOST_NAMED = 3;

const isFolderRemoval = ({ operation }: Step): boolean =>
  operation.type === 'remove' && operation.expected.kind === 'folder';

/** Whether a file or link is to take the name of this folder, or of one above it in the group. */
function makesWay(node: Node | undefined, side: Side): boolean {
  return node?.group !== undefined && (isLeaf(node[opposite(side)]) || makesWay(node.parent, side));
}

/** Gathers the steps that the planner made for each group into one transaction a side. */
export class Transactions {
  private readonly nodes = new Map<string, Node>();
  private readonly objects = new Set<Node>();
  private readonly steps = new Map<Group, Sides<Step[]>>();
  private readonly arrivals = new Map<Group, Sides<string[]>>();
  /** The first step of each transaction that was made so far. */
  private readonly firsts = new Map<Group, Partial<Sides<Step>>>();

  constructor(
    private readonly tree: Node,
    private readonly draft: Draft,
    private readonly courses: ReadonlyMap<Group, Course>,
  ) {
    for (const group of courses.keys()) {
      for (const node of [...group.members, ...group.objects, ...group.folders]) this.nodes.set(node.key, node);
      for (const node of group.objects) this.objects.add(node);
      this.steps.set(
        group,
        onSides(() => []),
      );
      this.arrivals.set(
        group,
        onSides(() => []),
      );
      this.firsts.set(group, {});
    }
  }

  /** The groups of which the planner had to leave out a part, and which so must stay as they are. */
  obstacles(): Map<Group, Problem> {
    const { problems, deferred } = this.draft.plan;
    const found = new Map<Group, Problem>();
    for (const problem of [...problems, ...deferred.map(changedUnderWay)]) {
      const group = nodeAt(this.tree, problem.path)?.group;
      if (!group || isLone(group) || this.courses.get(group)?.held || found.has(group)) continue;
      found.set(group, { ...problem, message: `${problem.message} All that belongs with it stays as it is.` });
    }
    return found;
  }

  gather(): void {
    const { stages } = this.draft.plan;
    for (const phase of ['removals', 'folders', 'writes'] as const)
      stages[phase] = stages[phase].filter((step) => !this.takes(step));
    const carried = new Map<Group, Step[]>();
    stages.sequels = stages.sequels.filter((step) => {
      const group = step.operation.type === 'remove' ? this.nodes.get(step.key)?.group : undefined;
      if (group && !carried.get(group)?.push(step)) carried.set(group, [step]);
      return !group;
    });
    for (const [group, course] of this.courses) {
      const steps = this.steps.get(group) as Sides<Step[]>;
      if (course.keepsLoser && course.winner) this.keepLoser(group, opposite(course.winner), steps);
      if (course.isRenamed) carried.set(group, this.moveUnderNewName(group, steps));
      for (const side of SIDES) for (const step of this.bind(group, side, steps[side])) stages.groups.push(step);
      for (const step of this.bind(group, 'source', carried.get(group) ?? [])) stages.sequels.push(step);
    }
    this.putOffDependents();
  }

  /** Whether the step leaves its stage for a transaction. */
  private takes(step: Step): boolean {
    const { operation, side, change } = step;
    const node = this.nodes.get(step.key);
    const group = node?.group;
    if (!node || !group || (isFolderRemoval(step) && !makesWay(node, side))) return false;
    if (isLone(group)) {
      // It keeps its place among the plain files. A merge has no origin that could be torn.
      if (operation.type === 'remove' || (operation.type === 'write' && 'side' in operation.origin))
        this.bind(group, side, [step]);
      return false;
    }
    if (this.objects.has(node) && operation.type !== 'remove') {
      if (change) change.group = group.key;
      this.arrivals.get(group)?.[side].push(step.key);
      return false;
    }
    this.steps.get(group)?.[side].push(step);
    return true;
  }

  private bind(group: Group, side: Side, steps: Step[]): Step[] {
    if (steps.length === 0) return steps;
    const { mode } = this.draft.rules;
    const course = this.courses.get(group);
    const isCarried = mode === 'move' && side === 'source';
    const transaction: Transaction = {
      key: group.key,
      expectations: onSides((one) =>
        isCarried && one !== side ? [] : expectationsOf(this.tree, group, one, one === side || mode === 'move'),
      ),
      needs: isCarried
        ? [this.firsts.get(group)?.destination?.key ?? []].flat()
        : (this.arrivals.get(group)?.[side] ?? []),
      takesLater: !group.folder && mode !== 'move',
      keepsLoser: course?.keepsLoser,
    };
    // A database's log and a repository's loose refs come and go with every version.
    const required = new Set(group.required);
    // Objects go when they are packed anew, perhaps a run after their pack has crossed.
    const isRepacked = group.objects.some((node) => node[opposite(side)]);
    for (const step of steps) {
      step.transaction = transaction;
      const node = this.nodes.get(step.key) as Node;
      step.isKeptElsewhere ||= this.objects.has(node) ? isRepacked : !!course?.isUpdate && required.has(node);
      if (step.change) step.change.group = group.key;
      // The expectations cover it.
      if (step.operation.type === 'remove' && !isCarried) step.operation.precondition = undefined;
    }
    (this.firsts.get(group) as Partial<Sides<Step>>)[side] = steps[0];
    return steps;
  }

  /** The copy or the rescued files come first, so that the loser is kept before any of it is replaced. */
  private keepLoser(group: Group, side: Side, all: Sides<Step[]>): void {
    const { draft, tree } = this;
    const { key, rescued } = group;
    let names: string[];
    for (const step of all[side]) step.isKeptElsewhere = true;
    if (rescued) {
      const isThere = ([path, data]: [string, Uint8Array]): boolean => {
        const node = nodeAt(tree, keyOf(path));
        return !node?.known && node?.[side]?.content === hashBytes(data);
      };
      const missing = Object.fromEntries(Object.entries(rescued).filter((file) => !isThere(file)));
      const keys = new Set(Object.keys(rescued).map(keyOf));
      names = Object.keys(this.courses.get(group)?.isOldNews ? missing : rescued);
      const needed = withFoldersAbove(keys);
      const made = new Set(
        [...draft.plan.stages.folders, ...all[side]].flatMap((step) =>
          step.side === side && step.operation.type === 'mkdir' ? step.key : [],
        ),
      );
      draft.plan.stages.removals = draft.plan.stages.removals.filter(
        (step) => step.side !== side || !needed.has(step.key),
      );
      const others = all[side].filter((step) => !keys.has(step.key));
      all[side] = [
        ...others.filter((step) => needed.has(step.key)),
        ...writeRescued(tree, missing, side, made),
        ...others.filter((step) => !needed.has(step.key)),
      ];
    } else {
      const copy = copyWhole(draft, group, side, side);
      for (const { change, key: replaced } of all[side]) {
        const kept = copy.made.get(this.nodes.get(replaced) as Node);
        if (change?.action === 'update' && kept)
          Object.assign(change, { action: 'conflict', copy: kept.operation.path });
      }
      [names, all[side]] = [copy.names, [...copy.steps, ...all[side]]];
    }
    const list =
      names.slice(0, MOST_NAMED).join(', ') +
      (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '');
    const saved = names.length > 0 ? `what only the ${side} had is kept in ${list}` : `the ${side}'s goes to the trash`;
    const kept = rescued ? saved : `that of the ${side} is kept whole as ${list}`;
    const cause = draft.rules.choices?.has(key) ? 'is reversed' : 'was changed on both sides';
    const message = `${labelOf(key)} ${cause}. The version of the ${opposite(side)} wins, and ${kept}.`;
    if (names.length > 0 || !this.courses.get(group)?.isOldNews)
      draft.plan.notes.push({ path: key, code: 'GROUP_CONFLICT', message });
  }

  /** Returns the removals from the source. */
  private moveUnderNewName(group: Group, steps: Sides<Step[]>): Step[] {
    const copy = copyWhole(this.draft, group, 'source', 'destination');
    steps.destination = copy.steps;
    return [...copy.made].flatMap(([node, step]) => {
      if (step.operation.type !== 'write' || !node.source) return [];
      step.operation.verify = true;
      this.draft.forget(node);
      return { ...removalAfter(node, node.source, { side: 'destination', path: step.operation.path }), follows: step };
    });
  }

  /** A folder can go only once its members have, and its name is free only then. */
  private putOffDependents(): void {
    const { stages } = this.draft.plan;
    const gone = onSides(
      (side) =>
        new Set(
          stages.groups.flatMap((step) => (step.side === side && step.operation.type === 'remove' ? step.key : [])),
        ),
    );
    const above = onSides((side) => withFoldersAbove(gone[side]));
    const waits = (step: Step): boolean => {
      const { key, side } = step;
      const group = isFolderRemoval(step) ? this.nodes.get(key)?.group : undefined;
      const first = group && this.firsts.get(group)?.[side];
      if (!first && !(isFolderRemoval(step) ? above[side].has(key) : isCovered(key, gone[side]))) return false;
      if (isFolderRemoval(step)) withFoldersAbove([key], above[side]);
      gone[side].add(key);
      step.from ??= first?.key;
      stages.dependents.push(step);
      return true;
    };
    for (const phase of ['removals', 'folders', 'writes'] as const)
      stages[phase] = stages[phase].filter((step) => !waits(step));
  }
}
