import { readFileSync, statSync } from 'node:fs';
import { dirname, posix } from 'node:path';
import { decodeName } from './native.js';

/** One line of Linux's table of mounts. Device numbers alone miss a bind mount, and take a subvolume for a mount. */
export interface Mount {
  id: string;
  parent: string;
  device: string;
  /** The folder of its volume that it shows. */
  top: string;
  path: string;
  type: string;
  source: string;
  options: string;
}

const unescaped = (field: string): string =>
  field.replace(/\\([0-7]{3})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 8)));

const liesBelow = (path: string, folder: string): boolean =>
  path !== folder && path.startsWith(folder === '/' ? folder : `${folder}/`);

/** Empty on other systems, and where there is no `/proc`. */
function readTable(): Mount[] {
  try {
    const text = process.platform === 'linux' ? decodeName(readFileSync('/proc/self/mountinfo')) : '';
    return text.split('\n').flatMap((line) => {
      const fields = line.split(' ').map(unescaped);
      const [id = '', parent = '', device = '', top = '', path = '', own] = fields;
      const [type = '', source = '', shared] = fields.slice(fields.indexOf('-', 6) + 1);
      return line === '' ? [] : { id, parent, device, top, path, type, source, options: `${own} ${shared}` };
    });
  } catch {
    return [];
  }
}

/** Whether a later mount on a folder above it hides it. */
function isHidden(mount: Mount, table: readonly Mount[]): boolean {
  const parent = table.find(({ id }) => id === mount.parent && id !== mount.id);
  const covers = (other: Mount): boolean =>
    other.parent === mount.parent && other !== parent && liesBelow(mount.path, other.path);
  return table.some(covers) || (parent !== undefined && isHidden(parent, table));
}

function visible(isWanted: (mount: Mount) => boolean): Mount[] {
  const table = readTable();
  const isOnTop = (mount: Mount): boolean =>
    !table.some((other) => other !== mount && other.parent === mount.id && other.path === mount.path);
  return table.filter((mount) => isWanted(mount) && isOnTop(mount) && !isHidden(mount, table));
}

export function mountsBelow(folder: string): Mount[] {
  return visible(({ path }) => liesBelow(path, folder));
}

/** The mount that a real path lies on. */
export function mountOf(path: string): Mount | undefined {
  const above = visible((mount) => mount.path === path || liesBelow(path, mount.path));
  return above.sort((a, b) => a.path.length - b.path.length).at(-1);
}

/** The folder on which the volume of a real path is mounted. */
export function mountPointOf(path: string): string {
  const climb = (folder: string): string =>
    dirname(folder) !== folder && statSync(dirname(folder)).dev === statSync(folder).dev
      ? climb(dirname(folder))
      : folder;
  return mountOf(path)?.path ?? climb(path);
}

/** Names for a folder that do not depend on where it is mounted: by its device, and by what that was mounted from. */
function addressesOf(path: string, followsSource = true): string[] {
  const mount = mountOf(path);
  if (!mount) return [];
  const inside = posix.join(mount.top, posix.relative(mount.path, path));
  const bySource = posix.join(mount.source, inside).replace(/(.)\/$/, '$1');
  const isView = followsSource && mount.type.startsWith('fuse') && mount.source.startsWith('/');
  const others = [bySource, ...(isView ? addressesOf(bySource, false) : [])];
  return [
    `${mount.device}${inside}`.replace(/\/$/, ''),
    ...(/^(fuse(\.|$)|cifs|smb|nfs)/.test(mount.type) ? others : []),
  ];
}

/** A folder of each root that the table of mounts gives one address. Only a probe can tell whether they are one. */
export function likelyOverlaps(first: string, second: string): [first: string, second: string][] {
  const partsOf = (root: string): { path: string; address: string }[] =>
    [root, ...mountsBelow(root).map(({ path }) => path)].flatMap((path) =>
      addressesOf(path).map((address) => ({ path: posix.relative(root, path), address })),
    );
  const below = (outer: { path: string; address: string }, address: string): string =>
    (outer.path + address.slice(outer.address.length)).replace(/^\//, '');
  const others = partsOf(second);
  return partsOf(first).flatMap((one) =>
    others.flatMap((other): [string, string][] => {
      if (liesBelow(one.address, other.address)) return [[one.path, below(other, one.address)]];
      const isInside = one.address === other.address || liesBelow(other.address, one.address);
      return isInside ? [[below(one, other.address), other.path]] : [];
    }),
  );
}
