// An exchange leaves whatever had the target's name under a temporary one, and that may be a file that another program
// has just put there. So that name describes the new and the old version, and only those two are ever deleted.
import { conflictName } from '../../model/conflict-name.js';
import type { Entry } from '../../model/entry.js';
import { digestOf } from '../../model/hash.js';
import { joinPath, parentOf } from '../../model/path.js';
import { stampOf } from '../../model/run-id.js';
import { statIfThere } from './look.js';
import { nativePath, readNames } from './native.js';
import { renameToFree } from './rename.js';

const VERSIONS = /new([0-9a-f]+)s([0-9a-f]{8})old([0-9a-f]+)s([0-9a-f]{8})$/;

const stampsOf = ({ size, mtimeMs }: Pick<Entry, 'size' | 'mtimeMs'>): string =>
  digestOf(`${size} ${Math.round(mtimeMs / 1000)}`).slice(0, 8);

export function exchangeNameOf(temporary: string, staged: Entry, old: Entry): string {
  const markOf = (entry: Entry): string => `${entry.inode.toString(16)}s${stampsOf(entry)}`;
  return `${temporary}new${markOf(staged)}old${markOf(old)}`;
}

/** Renames an entry to `name` in `folder`, or to a conflict copy of that name if it is taken. */
export function renameBeside(root: string, from: string, folder: string, name: string): void {
  let free = name;
  for (let attempt = 1; statIfThere(nativePath(root, joinPath(folder, free))); attempt++) {
    free = conflictName(name, `${stampOf(Date.now())}-${attempt}`);
  }
  renameToFree(nativePath(root, from), nativePath(root, joinPath(folder, free)));
}

const inodeAt = (root: string, path: string): string | undefined =>
  statIfThere(nativePath(root, path))?.ino.toString(16);

/** If a kill left another program's file under this temporary name, makes it a conflict copy and returns true. */
export function rescue(root: string, temporary: string): boolean {
  const [, newInode, newStamps, oldInode, oldStamps] = VERSIONS.exec(temporary) ?? [];
  const stats = newInode === undefined ? undefined : statIfThere(nativePath(root, temporary));
  if (!stats || [newInode, oldInode].includes(stats.ino.toString(16))) return false;
  const folder = parentOf(temporary);
  const name = readNames(nativePath(root, folder)).find((one) => inodeAt(root, joinPath(folder, one)) === newInode);
  // In a root that was copied or restored since, every inode is another.
  if (name === undefined && [newStamps, oldStamps].includes(stampsOf(stats))) return false;
  renameBeside(root, temporary, folder, name ?? 'recovered');
  return true;
}

/** Where a staged file lies if a kill came just before its exchange. */
export function awaitingExchange(root: string, temporary: string): string | undefined {
  const folder = parentOf(temporary);
  return (statIfThere(nativePath(root, folder))?.isDirectory() ? readNames(nativePath(root, folder)) : [])
    .map((name) => joinPath(folder, name))
    .find((path) => path.startsWith(`${temporary}new`) && VERSIONS.exec(path)?.[1] === inodeAt(root, path));
}
