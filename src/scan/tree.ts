import type { Ledger } from '../history/ledger.js';
import { sameStamps, type Entry, type Listing, type Tally } from '../model/entry.js';
import { joinPath, keyOf } from '../model/path.js';
import { onSides, SIDES, type Side, type Sides } from '../model/side.js';
import { childOf, pathOn, visitBelow, type Node } from '../model/tree.js';
import type { Volume } from '../model/volume.js';
import { unknownEntry } from '../root/look.js';

const ROOT: Entry = { kind: 'folder', name: '', size: 0, mtimeMs: 0, ctimeMs: 0, inode: 0, mode: 0 };

function collision(node: Node, side: Side): Entry {
  const message = `The ${side} has ${node.key} twice, in two Unicode spellings. Both are left alone until one is renamed.`;
  return unknownEntry(node.name, 'NAME_COLLISION', message);
}

/** Joins history and the two sides' listings into the tree that the planner reads. */
export function buildTree(ledger: Ledger, listings: Sides<Listing[]>, volumes: Sides<Volume>): Node {
  const byKey = onSides((side) => new Map(listings[side].map((listing) => [keyOf(listing.path), listing])));

  function add(parent: Node, side: Side, entry: Entry): void {
    const node = childOf(parent, keyOf(entry.name));
    const recorded = node.known?.[side];
    node[side] = node[side] && entry.kind !== 'ignored' ? collision(node, side) : entry;
    if (entry.kind === 'file' && recorded && !recorded.racy && sameStamps(entry, recorded, volumes[side].stableIds)) {
      entry.content = recorded.content;
      if (entry.racy) entry.racy = undefined;
    } else if (entry.kind === 'folder' && entry.mount && recorded && !recorded.mount) {
      // A volume was mounted over this folder. History is about what it hides, so it starts anew here.
      ledger.forget(node.key);
      node.known = undefined;
    }
  }

  function open(node: Node): void {
    const found = onSides((side) => (node[side]?.kind === 'folder' ? byKey[side].get(node.key) : undefined));
    if (!found.source && !found.destination) return;
    node.children = new Map();
    node.listed = onSides((side) => found[side] !== undefined);
    const recorded = node.key === '' || node.known?.source.kind === 'folder' ? ledger.folder(node.key) : undefined;
    // The planner goes through the names in this order, and so frees a name before it gives it in another case.
    for (const [name, known] of recorded ?? []) childOf(node, name).known = known;
    for (const entry of found.destination?.entries ?? []) add(node, 'destination', entry);
    for (const entry of found.source?.entries ?? []) add(node, 'source', entry);
    for (const child of node.children.values()) {
      if (child.source?.kind === 'folder' || child.destination?.kind === 'folder') open(child);
    }
  }

  const root: Node = { name: '', key: '', source: ROOT, destination: ROOT };
  open(root);
  return root;
}

/** How many files each side holds: what was listed, and what history has for the folders that are in step. */
export function tallySides(
  tree: Node,
  ledger: Ledger,
  recorded: Tally,
  renamed: ReadonlySet<string> = new Set(),
): Sides<Tally> {
  const tallies = onSides(() => ({ ...recorded }));
  const count = (tally: Tally, entry: Entry | undefined, sign: number): void => {
    if (entry?.kind !== 'file' && entry?.kind !== 'link') return;
    tally.files += sign;
    tally.bytes += sign * entry.size;
  };
  const discount = (folder: string): void => {
    for (const [name, { source }] of ledger.folder(folder) ?? []) {
      if (source.kind === 'folder') discount(joinPath(folder, name));
      else for (const side of SIDES) count(tallies[side], source, -1);
    }
  };
  visitBelow(tree, (node) => {
    for (const side of SIDES) {
      count(tallies[side], node.known?.source, -1);
      count(tallies[side], node[side], 1);
    }
    // What lay in a folder that is gone, ignored or unreadable would make a deletion look smaller than it is.
    const isInStep = renamed.has(node.key) || SIDES.every((side) => node[side]?.kind === 'folder');
    if (node.known?.source.kind === 'folder' && !node.children && !isInStep) discount(node.key);
  });
  return tallies;
}

/** The folders on which other volumes are mounted. */
export function mountsIn(tree: Node, side: Side): string[] {
  const mounts: string[] = [];
  visitBelow(tree, (node) => void (node[side]?.mount && mounts.push(pathOn(node, side))));
  return mounts;
}
