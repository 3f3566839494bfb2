import { randomBytes } from 'node:crypto';
import { mkdirSync, renameSync, rmdirSync } from 'node:fs';
import { hashOf, sameStamps, type Entry } from '../../model/entry.js';
import { ASIDE_PREFIX, joinPath, nameOf, parentOf } from '../../model/path.js';
import type { Control } from '../../model/root/control.js';
import { renameBeside } from '../fs/exchange-name.js';
import { look, statIfThere } from '../fs/look.js';
import { nativePath, readNames } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { hashUncached, readUncached } from '../fs/uncached.js';

// A mount may show a file as it was minutes ago. So the server is asked to move it aside, into a folder beside it, and
// what arrives there under a name that no cache knows is looked at again. Such a folder is never deleted with a file
// in it: whoever finds one puts the file back.

/** Of a larger file only the end is read again, which is enough to renew its stamps. */
const MOST_REREAD = 16 * 1024 * 1024;

/** Where the entry at `path` can be set aside. */
export function asidePathOf(path: string): string {
  return joinPath(joinPath(parentOf(path), ASIDE_PREFIX + randomBytes(6).toString('hex')), nameOf(path));
}

export function setAside(root: string, path: string, aside: string, control: Control): void {
  withWritable(root, [parentOf(path)], control, () => mkdirSync(nativePath(root, parentOf(aside))));
  withWritable(root, [parentOf(path)], control, () => renameSync(nativePath(root, path), nativePath(root, aside)));
}

/** Whether what was set aside is the version that the plan saw. */
export function isAsExpected(root: string, aside: string, expected: Entry, control: Control): boolean {
  const [at, hash, { size }] = [nativePath(root, aside), hashOf(expected), expected];
  if (expected.kind !== 'file') return look(root, aside)?.content === expected.content;
  if (statIfThere(at)?.isFile() !== true) return false;
  if (hash !== undefined && size <= MOST_REREAD) return hashUncached(at, size, control) === hash;
  const lastPage = Math.max(0, Math.ceil(size / 4096) - 1) * 4096;
  let end = 0;
  readUncached(at, size, control, (piece, position) => (end = position + piece.length), lastPage);
  const found = look(root, aside);
  // A mount shows the time that it was given until it has asked the server, which may keep a coarser one.
  const isRounded = found !== undefined && Math.abs(found.mtimeMs - expected.mtimeMs) < 1;
  return end === size && found !== undefined && (isRounded || sameStamps(found, expected, false));
}

/** Gives what lies in such a folder its name back, or that of a conflict copy if it is taken, and removes the folder. */
export function putBack(root: string, folder: string, control: Control): void {
  if (!statIfThere(nativePath(root, folder))?.isDirectory()) return;
  const above = parentOf(folder);
  for (const name of readNames(nativePath(root, folder))) {
    withWritable(root, [above], control, () => renameBeside(root, joinPath(folder, name), above, name));
  }
  withWritable(root, [above], control, () => rmdirSync(nativePath(root, folder)));
}
