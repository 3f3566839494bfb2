// Windows' flags on files and folders.
import { chmodSync, lstatSync } from 'node:fs';
import type { Entry } from '../../model/entry.js';
import { HIDDEN, WRITABLE } from '../../model/modes.js';
import { attributesOf, setAttributes } from './kernel32.js';
import type { NativePath } from './native.js';

const ATTRIBUTE = { hidden: 0x2, normal: 0x80, offline: 0x1000, recallOnOpen: 0x40000, recallOnDataAccess: 0x400000 };
const ELSEWHERE = ATTRIBUTE.offline | ATTRIBUTE.recallOnOpen | ATTRIBUTE.recallOnDataAccess;

/** NTFS keeps a file of up to about this size in its own record, where it takes no block. */
const LARGEST_RESIDENT = 1024;

/** Adds what a stat does not tell: whether the entry is hidden, and whether a file's content is elsewhere. */
export function addFlags(entry: Entry, path: NativePath, blocks: number): void {
  const attributes = attributesOf(path);
  if (entry.kind !== 'link' && (attributes ?? 0) & ATTRIBUTE.hidden) entry.mode |= HIDDEN;
  const isElsewhere = attributes === undefined ? blocks === 0 && entry.size > LARGEST_RESIDENT : attributes & ELSEWHERE;
  if (entry.kind === 'file' && entry.size > 0 && isElsewhere) entry.placeholder = true;
}

/** Hides or shows the path as the mode says. Other systems have no such flag. */
export function setHidden(path: NativePath, mode: number): void {
  const before = attributesOf(path);
  if (before === undefined) return;
  const after = mode & HIDDEN ? (before | ATTRIBUTE.hidden) & ~ATTRIBUTE.normal : before & ~ATTRIBUTE.hidden;
  // Samba shows a name with a leading dot as hidden, such as a temporary one, and yet has stored no flag for it.
  if (mode & HIDDEN || after !== before) setAttributes(path, after || ATTRIBUTE.normal);
}

/**
 * Runs an action that replaces or removes the path, which Windows refuses while that is read-only. The flag comes back
 * on the path if the action fails, and else on `survivor`, a hard link to the old version.
 */
export function despiteReadOnly(path: NativePath, survivor: NativePath | undefined, action: () => void): void {
  const stats = process.platform === 'win32' ? lstatSync(path) : undefined;
  if (!stats || stats.isSymbolicLink() || stats.mode & WRITABLE) return action();
  let bearer: NativePath | undefined = path;
  chmodSync(path, stats.mode | WRITABLE);
  try {
    action();
    bearer = survivor;
  } finally {
    try {
      if (bearer !== undefined) chmodSync(bearer, stats.mode);
    } catch {
      // What became of the action is what must be reported.
    }
  }
}
