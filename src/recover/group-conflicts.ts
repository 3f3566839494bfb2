import type { Item } from '../filter/searches.js';
import { unstamped } from '../model/conflict-name.js';
import { isLeaf, type Entry } from '../model/entry.js';
import { type Group } from '../model/group.js';
import { isAtOrBelow, joinPath, keyOf, nameOf, parentOf } from '../model/path.js';
import type { FileSummary } from '../model/report/report.js';
import type { Side } from '../model/side.js';
import type { Stage } from '../model/step.js';
import { nodeAt, pathOn, type Node } from '../model/tree.js';
import type { Root } from '../root/root.js';
import { nodesOf, replacementOf, versionOf, type Version } from './groups.js';

/** One version of a group: its files, or a single file that no plugin knows. */
interface Files {
  key: string;
  group?: Group;
  nodes: Node[];
}

/** A conflict copy of which either version is a group. */
export interface GroupConflict {
  current: Files;
  copy: Files;
  /** Where each file of the copy came from. */
  originOf(node: Node): string;
}

function filesAt(tree: Node, path: string): Files {
  const node = nodeAt(tree, path);
  const group = node?.group;
  return group ? { key: group.key, group, nodes: nodesOf(group) } : { key: path, nodes: node ? [node] : [] };
}

function unstampedPath(tree: Node, path: string): string {
  const siblings = [...(nodeAt(tree, parentOf(path))?.children?.keys() ?? [])];
  return joinPath(parentOf(path), unstamped(nameOf(path), siblings));
}

/** The conflict that a path with a stamp in its name belongs to, if it is one of a group. */
export function groupConflictAt(tree: Node, { path }: Pick<Item, 'path'>): GroupConflict | undefined {
  const node = nodeAt(tree, keyOf(path));
  const isOwn = ({ key }: Group): boolean => unstamped(nameOf(key)) !== nameOf(key) || !isAtOrBelow(path, key);
  // A copy of a repository's settings lies in the folder of a group, and is none of it.
  if (!node || (node.group && !isOwn(node.group))) return undefined;
  const copy = filesAt(tree, node.key);
  const stem = unstampedPath(tree, copy.key);
  const originOf = ({ key }: Node): string =>
    key.startsWith(copy.key) && stem !== copy.key ? stem + key.slice(copy.key.length) : unstampedPath(tree, key);
  if (copy.nodes.some((one) => originOf(one) === one.key)) return undefined;
  const origins = [stem, ...copy.nodes.map(originOf)];
  const current = filesAt(tree, origins.find((one) => nodeAt(tree, one)?.group) ?? originOf(node));
  const isPlain = !copy.group && (!current.group || !isLeaf(node.source ?? node.destination));
  return isPlain ? undefined : { current, copy, originOf };
}

/** The folder or the first file, by which a version is named. */
export function topOf({ group, nodes }: Files): Node | undefined {
  return (
    group?.folder ??
    nodes.find(({ key }) => key === group?.key) ??
    nodes.toSorted((a, b) => (a.key < b.key ? -1 : 1))[0]
  );
}

/** With the size of all its files, and the time of the latest. */
export function summaryOfFiles({ group, nodes }: Files, side: Side): FileSummary | undefined {
  const entries = nodes.flatMap((node): Entry | [] => (isLeaf(node[side]) ? node[side] : []));
  const size = entries.reduce((sum, entry) => sum + entry.size, 0);
  const mtimeMs = entries.reduce((latest, entry) => Math.max(latest, entry.mtimeMs), -Infinity);
  return entries.length > 0 ? { kind: group?.folder ? 'folder' : 'file', size, mtimeMs } : undefined;
}

/** The stages that leave the side with one version under the group's own name. A function gives the copy new paths. */
export function resolutionOf(
  conflict: GroupConflict,
  keep: 'current' | 'copy' | ((path: string) => string),
  tree: Node,
  side: Side,
  root: Root,
): Stage[] {
  const { current, copy } = conflict;
  const isBeside = typeof keep === 'function';
  const pathOf = (node: Node): string => (isBeside ? keep(pathOn(node, side)) : conflict.originOf(node));
  const versions = copy.nodes.flatMap((node) =>
    versionOf(node, side) ? [[pathOf(node), versionOf(node, side) as Version] as const] : [],
  );
  const common = { side, root, tree };
  const target = isBeside ? { key: keyOf(keep(copy.key)), present: [] } : { ...current, present: current.nodes };
  const replacing = keep === 'current' ? [] : replacementOf({ ...common, ...target, wanted: new Map(versions) });
  const needs = replacing[0]?.slice(0, 1).map(({ key }) => key);
  return [...replacing, ...replacementOf({ ...common, ...copy, present: copy.nodes, wanted: new Map(), needs })];
}
