// What the simulation's users attach to their files, and the promises about it.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setXattrs, xattrsOf } from '../../support/xattrs.js';
import { isFile, snapshot, type Item } from '../snapshot.js';
import { hiderOf, keyOf } from './filters.js';
import { byKey, isLink, isUsers, stampsOf } from './items.js';
import { allAfter, allBefore, bothWays, isPlainSync, sidesOf, type Outcome } from './outcome.js';

const KINDS = ['xattrs', 'acls', 'owners'] as const;
type Metadata = Record<(typeof KINDS)[number], Record<string, string>>;
const ACL = 'system.posix_acl_';
const known = new WeakMap<Item, Metadata>();

/** Without the three entries that are the mode. */
function aclsOf(path: string) {
  const named = (acl: string) =>
    acl
      .slice(4)
      .match(/[^]{8}/g)
      .filter((entry) => !'\x01\x10\x20'.includes(entry[0]));
  return Object.fromEntries(Object.entries(xattrsOf(path, ACL)).map(([name, acl]) => [name, named(acl).join()]));
}

/** As `snapshot`, and the oracle knows each item's metadata. */
export function snapshotWithMetadata(root: string): Item[] {
  const items = snapshot(root);
  for (const item of items) {
    const path = join(root, item.path);
    const { uid, gid } = fs.lstatSync(path);
    known.set(item, { xattrs: xattrsOf(path), acls: aclsOf(path), owners: { uid: `${uid}`, gid: `${gid}` } });
  }
  return items;
}

/** Lets one more user read, and leaves the mode as it is. */
export function grant(path: string, mode: number, user: number) {
  const entries = [
    [0x01, mode >> 6],
    [0x02, 4, user],
    [0x04, 0],
    [0x10, (mode >> 3) & 7],
    [0x20, mode & 7],
  ];
  const acl = Buffer.alloc(4 + entries.length * 8);
  acl.writeUInt32LE(2);
  for (const [index, [tag, bits, id = -1]] of entries.entries()) {
    acl.writeUInt16LE(tag, 4 + index * 8);
    acl.writeUInt16LE(bits, 6 + index * 8);
    acl.writeInt32LE(id, 8 + index * 8);
  }
  setXattrs(path, { access: acl.toString('latin1') }, ACL);
}

const inodeOf = (item: Item) => stampsOf(item).ino;

/** The source's and the destination's item at each path that a sync has had every chance to bring in step. */
function twinsOf(outcome: Outcome): [Item, Item][] {
  const { options, report, source, destination } = outcome;
  const isWhole =
    isPlainSync(outcome) && report.problems.length === 0 && !sidesOf(outcome).some(({ isShare }) => isShare);
  if (!isWhole || (options.mode !== 'both' && options.mode !== 'mirror') || options.only) return [];
  if (report.notes.some(({ path }) => path !== '')) return [];
  const [isHidden, others] = [
    hiderOf(options, [...allBefore(outcome), ...allAfter(outcome)]),
    byKey(destination.after),
  ];
  return source.after.flatMap((item): [Item, Item][] => {
    const other = others.get(keyOf(item));
    return other && other.content === item.content && isUsers(item) && !isHidden(item) && !isHidden(other)
      ? [[item, other]]
      : [];
  });
}

/** What a sync has left in place on a side, before and after. */
function keptOf({ before, after }: Outcome['source']): [Item, Item][] {
  const now = byKey(after);
  return before.filter(isFile).flatMap((item): [Item, Item][] => {
    const later = now.get(keyOf(item));
    return later && inodeOf(later) === inodeOf(item) && later.content === item.content ? [[item, later]] : [];
  });
}

const lacks = (item: Item, model: Item, kind: keyof Metadata) =>
  Object.entries(known.get(model)[kind]).some(([name, value]) => known.get(item)[kind][name] !== value);

export const METADATA_PROMISES: Record<string, (outcome: Outcome) => string[] | false> = {
  '11: the metadata that a sync carries is the same on both sides': (outcome) => {
    const { options } = outcome;

    return KINDS.filter((kind) => options[kind]).flatMap((kind) =>
      twinsOf(outcome)
        .filter(([item, other]) => lacks(other, item, kind) || (options.mode === 'both' && lacks(item, other, kind)))
        .map(([item]) => `${kind} of ${item.path}`),
    );
  },

  '2: metadata that a sync does not carry stays as it is': (outcome) =>
    outcome.command === 'sync' &&
    sidesOf(outcome).flatMap((side) =>
      KINDS.filter((kind) => !outcome.options[kind]).flatMap((kind) =>
        keptOf(side)
          .filter(([item, later]) => lacks(later, item, kind) || lacks(item, later, kind))
          .map(([item]) => `${kind} of ${side.name}/${item.path}`),
      ),
    ),

  '9: a name outside the roots stays as it is': ({ race, changedOutside }) => !race && changedOutside,

  '5: a run without history removes no attribute': (outcome) =>
    outcome.isFirst &&
    sidesOf(outcome).flatMap((side) =>
      keptOf(side)
        .filter(([item, later]) =>
          Object.keys(known.get(item).xattrs).some((name) => !(name in known.get(later).xattrs)),
        )
        .map(([item]) => `${side.name}/${item.path}`),
    ),

  '11: names that are one file in the source are one in the destination': (outcome) => {
    const twins = outcome.options.hardLinks && !outcome.options.noOverwrite ? twinsOf(outcome) : [];
    // One file cannot keep both of two owners, ACLs or values that the sync does not carry.
    const left = KINDS.filter((kind) => !outcome.options[kind]);
    const isAlike = (one: Item, other: Item) =>
      left.every((kind) => !lacks(one, other, kind) && !lacks(other, one, kind));
    const isApart = ([item, other]: [Item, Item]) => {
      const names = twins.flatMap(([one, twin]) => (inodeOf(one) === inodeOf(item) ? twin : []));
      return names.some((twin) => inodeOf(twin) !== inodeOf(other)) && names.every((twin) => isAlike(twin, other));
    };
    return twins.filter((pair) => !isLink(pair[0]) && isApart(pair)).map(([item]) => item.path);
  },

  '1: what a run with hard links puts in the trash is no name of a live file': (outcome) =>
    outcome.options.hardLinks === true &&
    isPlainSync(outcome) &&
    bothWays(outcome).flatMap(([{ name, trashBefore, trashAfter, after }]) => {
      const [old, live] = [new Set(trashBefore.map(({ path }) => path)), new Set(after.filter(isUsers).map(inodeOf))];
      return trashAfter
        .filter((item) => isFile(item) && !old.has(item.path) && live.has(inodeOf(item)))
        .map(({ path }) => `${name}: ${path}`);
    }),
};
