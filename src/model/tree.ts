import { isCopyOf, mayBeCut, originalName } from './conflict-name.js';
import { sameContent, type Entry, type Known } from './entry.js';
import type { Group } from './group.js';
import { joinPath } from './path.js';
import { opposite, type Side, type Sides } from './side.js';

/**
 * One path as the planner sees it: what history recorded, and what each side holds now. The tree is sparse: a
 * folder that is in step on both sides has no `children`.
 */
export interface Node extends Partial<Sides<Entry>> {
  /** In NFC. Each side's entry has its own spelling. */
  name: string;
  /** The path in history. */
  key: string;
  parent?: Node;
  known?: Known;
  /** For an entry that both sides have renamed to this path: the record under its old one. */
  knownBefore?: Known;
  children?: Map<string, Node>;
  /** The sides on which the children were listed. Only there does a missing entry mean that it is gone. */
  listed?: Partial<Sides<boolean>>;
  /** For a folder of which only some parts are listed: whether it may hold this name in another. */
  omits?: (name: string) => boolean;
  /** Where a side's entry lies until a planned move has been made. */
  before?: Partial<Sides<string>>;
  /** A planned move renames this very entry, which gives it new stamps. What lies in a renamed folder keeps its own. */
  renamed?: boolean;
  /** Renamed on one side to a name that the other cannot hold. It keeps its old name there. */
  stranded?: boolean;
  /** The group of which it is a member, an object or a folder. */
  group?: Group;
}

/** A folder that one side renamed, with nothing in it changed on either. It stays closed, under both names. */
export interface WholeRename {
  mover: Side;
  from: string;
  to: string;
}

/** A file that is to be hashed. */
export interface Reading {
  node: Node;
  side: Side;
  entry: Entry;
}

export function nodeAt(tree: Node, key: string): Node | undefined {
  return key === '' ? tree : key.split('/').reduce<Node | undefined>((node, name) => node?.children?.get(name), tree);
}

export function childOf(parent: Node, name: string): Node {
  parent.children ??= new Map();
  let child = parent.children.get(name);
  if (!child) {
    child = {
      name,
      key: joinPath(parent.key, name),
      parent,
      known: undefined,
      source: undefined,
      destination: undefined,
    };
    parent.children.set(name, child);
  }
  return child;
}

/** Calls `visit` for every node below this one, parents first. Returning `false` skips a node's children. */
export function visitBelow(node: Node, visit: (node: Node) => boolean | void): void {
  for (const child of node.children?.values() ?? []) {
    if (visit(child) !== false && child.children) visitBelow(child, visit);
  }
}

/** Returns a function that finds the conflict copies that the destination has beside a node. */
export function conflictCopies(): (node: Node) => Node[] {
  const folders = new Map<Node | undefined, Map<string | undefined, Node[]>>();
  return ({ parent, name }) => {
    let byName = folders.get(parent);
    if (!byName) {
      folders.set(parent, (byName = new Map<string | undefined, Node[]>()));
      for (const other of parent?.children?.values() ?? []) {
        if (!other.destination || !other.name.includes('.conflict-')) continue;
        const key = mayBeCut(other.name) ? undefined : originalName(other.name, []);
        byName.set(key, [...(byName.get(key) ?? []), other]);
      }
    }
    return [...(byName.get(name) ?? []), ...(byName.get(undefined) ?? [])].filter((other) =>
      isCopyOf(other.name, name),
    );
  };
}

/** The name as the side spells it, or will when it gets it from the other. */
export function nameOn(node: Node, side: Side): string {
  return (node[side] ?? node[opposite(side)] ?? node).name;
}

/** The path as the side spells it. */
export function pathOn(node: Node, side: Side): string {
  let above: Node | undefined = node;
  while (above && nameOn(above, side) === above.name) above = above.parent;
  return above && node.parent ? joinPath(pathOn(node.parent, side), nameOn(node, side)) : node.key;
}

/** Where the side's entry can be read before any planned change is made. */
export function scannedPathOn(node: Node, side: Side): string {
  return node.before?.[side] ?? pathOn(node, side);
}

/** Whether the side holds something that history does not know. */
export function isEdited(node: Node, side: Side): boolean {
  const entry = node[side];
  return entry !== undefined && !(node.known && sameContent(entry, node.known[side]));
}

/** A volume was mounted here, and is not now: what was on it is away, not deleted. */
export function hasLostMount(node: Node, side: Side): boolean {
  const entry = node[side];
  return node.known?.[side].mount === true && !entry?.mount && !entry?.subvolume && entry?.kind !== 'unknown';
}
