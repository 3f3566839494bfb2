// What undo, resolve and restore share, to take a group as one.
import { expectationsOf } from '../engine/plan/groups/expectations.js';
import { isLeaf, isSynced, sameContent, type Entry } from '../model/entry.js';
import type { Group } from '../model/group.js';
import { settable } from '../model/metadata.js';
import { keepsModes } from '../model/modes.js';
import type { Expectation, Place } from '../model/operation.js';
import { foldersAbove, isAtOrBelow, keyOf, parentOf } from '../model/path.js';
import { onSides, type Side } from '../model/side.js';
import type { Stage, Step, Transaction } from '../model/step.js';
import { pathOn, visitBelow, type Node } from '../model/tree.js';
import type { Root } from '../root/root.js';
import { creation, removal, revival } from './manual-changes.js';

export type Version = Place & { entry: Entry };

/** All that belongs to the group, parents first. Of a folder, that is all in it. */
export function nodesOf({ key, folder, members }: Group): Node[] {
  const nodes = folder?.parent ? [folder] : [];
  if (folder) visitBelow(folder, (node) => void nodes.push(node));
  return [...nodes, ...members.filter((node) => !folder || !isAtOrBelow(node.key, key))];
}

export function versionOf(node: Node, side: Side): Version | undefined {
  const entry = node[side];
  return entry && isSynced(entry) ? { side, path: pathOn(node, side), entry } : undefined;
}

/** What the side must still hold of the group's members, apart from those at the paths in `except`. */
export function othersOf(tree: Node, group: Group | undefined, side: Side, except: ReadonlySet<string>): Expectation[] {
  const all = group ? expectationsOf(tree, group, side, true) : [];
  return all.filter(({ path, names }) => !names && !except.has(keyOf(path)));
}

/** Has steps of one side made together or not at all, and only while no program holds their files. */
export function bindTogether(steps: Step[], key: string, others: Expectation[], needs: string[] = []): Step[] {
  const transaction: Transaction = { key, expectations: onSides(() => []), needs };
  const [paths, side] = [new Set(steps.map(({ operation }) => operation.path)), steps[0]?.side ?? 'source'];
  for (const step of steps) {
    const { operation, change } = step;
    const [path, { expected }] = [operation.type === 'move' ? operation.from : operation.path, operation];
    if (isLeaf(expected)) transaction.expectations[side].push({ path, entry: expected, isIdle: true });
    if (operation.type === 'remove' && operation.precondition && !operation.carried) {
      const { side: there, ...place } = operation.precondition;
      if (there !== side || !paths.has(place.path)) transaction.expectations[there].push(place);
      operation.precondition = undefined;
    }
    if (change) change.group = key;
    step.transaction = transaction;
  }
  transaction.expectations[side] = [...transaction.expectations[side], ...others];
  return steps;
}

export interface Replacement {
  key: string;
  side: Side;
  root: Root;
  tree: Node;
  group?: Group;
  /** What the side has of the group now. */
  present: Node[];
  /** By their paths, the files and folders that it is to have instead, parents first. */
  wanted: Map<string, Version>;
  needs?: string[];
}

/** The stages that make one version of a group into another. Folders that are left over go last. */
export function replacementOf({ key, side, root, tree, group, present, wanted, needs }: Replacement): Stage[] {
  const now = new Map(present.flatMap((node) => (versionOf(node, side) ? [[node.key, node] as const] : [])));
  const after = new Map([...wanted].map(([path, { entry }]) => [keyOf(path), entry]));
  const above = new Set([...after.keys()].flatMap((path) => [...foldersAbove(path)]));
  const [steps, last]: [Step[], Step[]] = [[], []];
  for (const node of [...now.values()].reverse()) {
    const { path, entry } = versionOf(node, side) as Version;
    const isWantedFolder = above.has(node.key) || after.get(node.key)?.kind === 'folder';
    if (isLeaf(entry) ? isLeaf(after.get(node.key)) : isWantedFolder) continue;
    const step = removal(side, path, entry);
    const litter = [...(node.children?.values() ?? [])].flatMap(({ [side]: child }) =>
      child?.litter ? child.name : [],
    );
    if (litter.length > 0) Object.assign(step.operation, { litter });
    const makesWay = [node.key, ...foldersAbove(node.key)].some((one) => isLeaf(after.get(one)));
    (isLeaf(entry) || makesWay ? steps : last).push(step);
  }
  const made = new Set<string>();
  for (const [given, version] of wanted) {
    const node = now.get(keyOf(given));
    const [path, entry] = [node ? pathOn(node, side) : given, node?.[side]];
    if (entry && sameContent(entry, version.entry)) continue;
    // A folder that takes the name of a file cannot be made ahead of the group.
    for (const folder of [...foldersAbove(keyOf(given))].reverse()) {
      const isFreed = isLeaf(now.get(folder)?.[side]) || (folder !== '' && made.has(parentOf(folder)));
      if (isFreed && !after.has(folder) && !made.has(folder)) steps.push(creation(side, folder));
      if (isFreed) made.add(folder);
    }
    if (isLeaf(version.entry))
      steps.push(revival(side, root, { path, entry: isLeaf(entry) ? entry : undefined }, version));
    else {
      const mode = keepsModes(root.volume) ? version.entry.mode : undefined;
      steps.push(creation(side, path, mode, settable(version.entry.metadata)));
      made.add(keyOf(given));
    }
  }
  bindTogether(steps, key, othersOf(tree, group, side, new Set(steps.map((step) => step.key))), needs);
  return [steps, last.map((step) => ({ ...step, from: steps[0]?.key }))];
}
