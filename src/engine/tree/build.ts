import type { HistoryCache } from '../../history/cache.js';
import { sameStamps, unknownEntry, type Entry, type Listing, type Tally } from '../../model/entry.js';
import { joinPath, keyOf } from '../../model/path.js';
import { omittedAmong, type Parts } from '../../model/root/parts.js';
import { onSides, SIDES, type Side, type Sides } from '../../model/side.js';
import { childOf, pathOn, visitBelow, type Node } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';
import { isPlaceholderOf } from './placeholders.js';

const ROOT: Entry = { kind: 'folder', name: '', size: 0, mtimeMs: 0, ctimeMs: 0, inode: 0, mode: 0 };

function collision(node: Node, side: Side): Entry {
  const message = `The ${side} has ${node.key} twice, in two Unicode spellings. Both are left alone until one is renamed.`;
  return unknownEntry(node.name, 'NAME_COLLISION', message);
}

/** Joins history and the two sides' listings into the tree that the planner reads. */
export function buildTree(
  cache: HistoryCache,
  listings: Sides<Listing[]>,
  volumes: Sides<Volume>,
  parts?: Parts,
): Node {
  const byKey = onSides((side) => new Map(listings[side].map((listing) => [keyOf(listing.path), listing])));

  function isAnotherVolume({ key }: Node, side: Side, entry: Entry, recorded: Entry): boolean {
    if (!recorded.mount) return true;
    if (entry.bornMs !== undefined && recorded.bornMs !== undefined) return entry.bornMs !== recorded.bornMs;
    // A volume that does not tell its age is known by holding something that it held before.
    const listing = byKey[side].get(key);
    const held = listing?.omitted === undefined ? cache.folder(key) : undefined;
    return !!held?.size && !!listing && !listing.entries.some(({ name }) => held.has(keyOf(name)));
  }

  function add(parent: Node, side: Side, entry: Entry): void {
    const node = childOf(parent, keyOf(entry.name));
    const recorded = node.known?.[side];
    node[side] = node[side] && entry.kind !== 'ignored' ? collision(node, side) : entry;
    const isAsRecorded =
      recorded?.kind === 'file' &&
      !recorded.racy &&
      (sameStamps(entry, recorded, volumes[side].stableIds) || isPlaceholderOf(entry, recorded));
    if (isAsRecorded && entry.kind === 'file') {
      entry.content = recorded.content;
      if (entry.racy) entry.racy = undefined;
    } else if (entry.kind === 'folder' && entry.mount && recorded && isAnotherVolume(node, side, entry, recorded)) {
      // History is about what the mount hides or has replaced, so it starts anew here.
      cache.forget(node.key);
      node.known = undefined;
    }
  }

  function open(node: Node): void {
    const found = onSides((side) => (node[side]?.kind === 'folder' ? byKey[side].get(node.key) : undefined));
    if (!found.source && !found.destination) return;
    node.children = new Map();
    node.listed = onSides((side) => found[side] !== undefined);
    const omitted = SIDES.flatMap((side) => found[side]?.omitted ?? []);
    if (omitted.length > 0) node.omits = omittedAmong(omitted);
    const isRecorded = node.key === '' || node.known?.source.kind === 'folder';
    const recorded = isRecorded ? cache.folder(node.key, node.omits && parts?.get(node.key)) : undefined;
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

/**
 * How many files each side holds: what was listed, and what history has for the folders that are in step. So it is too
 * for those `elsewhere`, which were renamed whole or lie in another piece.
 */
export function tallySides(
  tree: Node,
  cache: HistoryCache,
  recorded: Tally,
  elsewhere: { has(key: string): boolean } = new Set(),
  counts: (node: Node) => boolean = () => true,
): Sides<Tally> {
  const tallies = onSides(() => ({ ...recorded }));
  const count = (tally: Tally, entry: Entry | undefined, sign: number): void => {
    if (entry?.kind !== 'file' && entry?.kind !== 'link') return;
    tally.files += sign;
    tally.bytes += sign * entry.size;
  };
  const discount = (folder: string): void => {
    for (const [name, { source }] of cache.folder(folder) ?? []) {
      if (source.kind === 'folder') discount(joinPath(folder, name));
      else for (const side of SIDES) count(tallies[side], source, -1);
    }
  };
  visitBelow(tree, (node) => {
    if (!counts(node)) return;
    for (const side of SIDES) {
      count(tallies[side], node.known?.source, -1);
      count(tallies[side], node[side], 1);
    }
    // What lay in a folder that is gone, ignored or unreadable would make a deletion look smaller than it is.
    const isInStep = elsewhere.has(node.key) || SIDES.every((side) => node[side]?.kind === 'folder');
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
