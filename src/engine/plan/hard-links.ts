// Completes a plan, so that names which are one file on one side are one file on the other.
import { hashOf, sameContent, sameStamps, type Entry } from '../../model/entry.js';
import {
  linkAfter,
  linkedFileOf,
  linkOf,
  linkTo,
  partTogether,
  type Changing,
  type Writing,
} from '../../model/hard-links.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { pathOn, type Node } from '../../model/tree.js';
import { keepDisplacedTogether } from './displaced-links.js';
import { PHASES, type Draft } from './draft.js';
import { isAnotherFile, linkedSetsIn, namesOf } from './linked-names.js';
import { mergeOf } from './metadata.js';
import { mountAbove } from './moves.js';
import { keepOwnChanges } from './overwrite.js';
import { isAnyBehind, volumeOn } from './rules.js';

/** The first name of a file was recorded before the side had made the others, so the other side's record counts too. */
const wasLinked = (node: Node, side: Side): boolean =>
  !!linkOf(node.known?.[side]) || (!!linkOf(node.known?.[opposite(side)]) && !isAnotherFile(node, side));

const changeOf = ({ operation }: Changing): string => JSON.stringify([operation.mode, operation.metadata]);

class LinkPlanner {
  /** The plain copies of the plan, and the paths that it changes in any other way than by their attributes. */
  private readonly copies = new Map<string, Writing>();
  private readonly changed = onSides(() => new Set<string>());
  /** The paths that get a new file for the sake of links alone, the steps that this replaces, and the copies that become links. */
  private readonly replaced = new Set<string>();
  private readonly dropped = new Set<Step | undefined>();
  private readonly links = new Set<Step>();
  /** By side and path, the changes of mode or metadata alone. */
  private readonly newMetadata = new Map<string, Changing>();
  /** For each of those that takes its name from its file, the step that makes the new one. */
  private readonly parted = new Map<Step | undefined, Changing>();
  /** The paths whose destination has a mode or metadata that stays there. */
  private readonly unequal: Set<string>;

  constructor(private readonly draft: Draft) {
    this.unequal = new Set(draft.plan.unequal.map(({ path }) => path));
    const { stages } = draft.plan;
    for (const { side, key, operation } of PHASES.flatMap((phase) => stages[phase])) {
      const isCarried = operation.type === 'remove' && operation.carried;
      if (operation.type !== 'attributes' && operation.type !== 'move' && !isCarried) this.changed[side].add(key);
    }
    for (const step of stages.finish) {
      const { side, key, operation } = step;
      if (operation.type === 'attributes' && (operation.metadata ?? operation.mode) !== undefined)
        this.newMetadata.set(`${side} ${key}`, step as Changing);
    }
    for (const step of stages.writes) {
      const isCopy = step.operation.type === 'write' && 'side' in step.operation.origin && !step.transaction;
      if (isCopy) this.copies.set(step.key, step as Writing);
    }
  }

  /**
   * Lets a new mode or new metadata reach all these names of one file, if it is meant for all. Otherwise those that take
   * it are parted from the rest, and stay together where their twins are.
   */
  shareMetadata(set: Node[], side: Side): void {
    const byTwin = new Map<string, Changing[]>();
    const changes = new Set<string>();
    for (const node of set) {
      const step = this.changeAt(node, side);
      if (!step) continue;
      const id = `${linkOf(node[opposite(side)])?.id ?? `/${node.key}`} ${changeOf(step)}`;
      if (!byTwin.get(id)?.push(step)) byTwin.set(id, [step]);
      changes.add(changeOf(step));
    }
    // A name that the plan removes or replaces has left the file by then. One that is new to the other side goes with it.
    const isNewName = (node: Node): boolean =>
      node[opposite(side)]?.kind !== 'file' && this.changed[opposite(side)].has(node.key);
    const isForAll =
      changes.size === 1 &&
      set.length === linkOf(set[0]?.[side])?.count &&
      set.every((node) => this.changeAt(node, side) ?? (this.changed[side].has(node.key) || isNewName(node)));
    for (const steps of byTwin.values()) {
      if (isForAll) for (const { operation } of steps) operation.isForAllNames = true;
      else for (const step of [steps[0], ...partTogether(steps)]) this.parted.set(step, steps[0] as Changing);
    }
  }

  /** Parts the side's names whose twins the other side has parted, while one of those is still the file that it was. */
  part(set: Node[], side: Side): void {
    const [{ rules }, other] = [this.draft, opposite(side)];
    const equal = set.filter((node) => this.isEqual(node) && volumeOn(rules, node, other).stableIds);
    const stayers = equal.filter((node) => wasLinked(node, side) && !isAnotherFile(node, other));
    const inodes = new Set(stayers.flatMap((node) => (node.known?.restored ? [] : node[other]?.inode)));
    for (const node of inodes.size > 0 && !isAnyBehind(rules) ? equal : []) {
      const { known } = node;
      if (!known || !wasLinked(node, side) || inodes.has(node[other]?.inode)) continue;
      if (inodes.has(known[other].inode) || known.restored === other) this.replace(node, side);
    }
  }

  /** Makes the side's twins of these names, which are one file on the other side, one file too. */
  join(set: Node[], side: Side): void {
    const [{ draft }, other] = [this, opposite(side)];
    const model = set[0]?.[other] as Entry;
    const stayers = set.filter((node) => !this.parted.has(this.changeAt(node, other)));
    const volumes = new Map<Node | undefined, Node[]>();
    // Stamps that differ tell of a write between the looks at two names.
    for (const node of stayers.filter((one) => sameStamps(one[other] as Entry, model, false))) {
      const mount = mountAbove(node, side);
      if (!volumeOn(draft.rules, node, side).stableIds) draft.noteLack(side, 'hardLinks');
      else if (!volumes.get(mount)?.push(node)) volumes.set(mount, [node]);
    }
    for (const nodes of volumes.values()) for (const alike of this.alike(nodes, side)) this.joinOnVolume(alike, side);
  }

  /** A file whose mode or metadata its own side has changed is joined with no other. New names go with the first set. */
  private alike(nodes: Node[], side: Side): Node[][] {
    const sets = new Map<number | undefined, Node[]>([[undefined, []]]);
    for (const node of nodes.filter((one) => one[side])) {
      const hasOwn = this.unequal.has(node.key) || this.changeAt(node, opposite(side));
      const own = hasOwn ? node[side]?.inode : undefined;
      if (!sets.get(own)?.push(node)) sets.set(own, [node]);
    }
    const [first = [], ...others] = [...sets.values()].filter(({ length }) => length > 0);
    const firsts = new Set(first);
    return [nodes.filter((node) => !node[side] || firsts.has(node)), ...others];
  }

  finish(): void {
    const { plan } = this.draft;
    const { stages } = plan;
    stages.writes = stages.writes.filter((step) => !this.links.has(step));
    stages.dependents = stages.dependents.concat([...this.links]);
    const left = stages.finish.filter((step) => !this.dropped.has(step));
    // A file is changed or made before it gets further names. The steps of both sides at one path keep their order.
    const named = new Set(left.flatMap((step) => (step.otherNames && linkedFileOf(step)) ?? []));
    const isEarly = (step: Step): boolean =>
      !!step.otherNames ||
      (step.operation.type === 'attributes' && !!step.operation.isForAllNames && named.has(linkedFileOf(step) ?? ''));
    const early = new Set(left.filter(isEarly).map(({ key }) => key));
    stages.linked = left.filter(({ key }) => early.has(key));
    stages.finish = left.filter(({ key }) => !early.has(key));
    // Until such a step is done, history must go on showing what calls for it.
    plan.updates = plan.updates.filter(([key]) => !this.replaced.has(key));
  }

  private joinOnVolume(nodes: Node[], side: Side): void {
    const rank = (node: Node): number => namesOf(node[side]) * 2 + Number(!isAnotherFile(node, side));
    const [first, ...equal] = nodes.filter((node) => this.isEqual(node)).sort((a, b) => rank(b) - rank(a));
    const file = first?.[side];
    // Names of which none has changed since it was last in step are ones that the volume has refused to link.
    const isNews = nodes.some(
      (node) =>
        node.known?.restored ||
        SIDES.some((one) => isAnotherFile(node, one) || node[one]?.metadata !== node.known?.[one].metadata),
    );
    for (const node of file && isNews && this.mayReplace ? equal : []) {
      const isApart = linkOf(file) === undefined || linkOf(node[side])?.id !== linkOf(file)?.id;
      const wasParted =
        this.draft.rules.mode === 'one-way' && linkOf(node.known?.[side]) && !isAnotherFile(node, opposite(side));
      if (isApart && !wasParted && sameContent(node[side] as Entry, file as Entry)) this.replace(node, side);
    }
    const copies = nodes.flatMap(({ key }) =>
      this.copies.get(key)?.side === side ? (this.copies.get(key) ?? []) : [],
    );
    const change = first && this.changeAt(first, side);
    const earliest = first ? (this.parted.get(change) ?? change) : copies.shift();
    for (const step of copies) {
      if (earliest) linkAfter(step, earliest);
      else if (first && file)
        linkTo(step, pathOn(first, side), file, mergeOf(first, first as Sides<Entry>, this.draft.rules));
      this.links.add(step);
    }
  }

  get mayReplace(): boolean {
    return !this.draft.rules.noOverwrite && this.draft.rules.mode !== 'move';
  }

  /** Whether both sides hold a file with the same hash, and go on doing so. */
  private isEqual({ key, source, destination, group }: Node): boolean {
    if (source?.kind !== 'file' || destination?.kind !== 'file' || group) return false;
    if (SIDES.some((side) => this.changed[side].has(key))) return false;
    return hashOf(source) !== undefined && sameContent(source, destination);
  }

  private changeAt({ key }: Node, side: Side): Changing | undefined {
    return this.newMetadata.get(`${side} ${key}`);
  }

  /** Plans a copy of the twin, in the place of all that was planned for the path. */
  private replace(node: Node, side: Side): void {
    const [{ draft }, { key }, other] = [this, node, opposite(side)];
    const step = draft.write(node, node[other] as Entry, side, 'update', node[side]);
    for (const one of SIDES) {
      this.dropped.add(this.changeAt(node, one));
      this.newMetadata.delete(`${one} ${key}`);
    }
    const carrying = keepOwnChanges(draft, node, node as Sides<Entry>, step);
    if (carrying) this.newMetadata.set(`${other} ${key}`, carrying as Changing);
    this.copies.set(key, step);
    this.changed[side].add(key);
    this.replaced.add(key);
  }
}

export function planHardLinks(tree: Node, draft: Draft): void {
  const planner = new LinkPlanner(draft);
  const written: readonly Side[] = draft.rules.mode === 'both' ? ['destination', 'source'] : ['destination'];
  const sets = onSides((side) => linkedSetsIn(tree, side));
  const setsOn = (side: Side): Node[][] => sets[side].filter(({ length }) => length > 1);
  for (const side of planner.mayReplace ? written : []) for (const set of setsOn(side)) planner.part(set, side);
  for (const side of written) for (const set of sets[side]) planner.shareMetadata(set, side);
  for (const side of written) for (const set of setsOn(opposite(side))) planner.join(set, side);
  planner.finish();
  keepDisplacedTogether(draft.plan);
}
