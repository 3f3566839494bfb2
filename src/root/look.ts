import { lstatSync, type Stats } from 'node:fs';
import { isRecent, type Entry, type EntryKind } from '../model/entry.js';
import { nameOf } from '../model/path.js';
import { causeOf, codeOf } from '../model/problem.js';
import { nativePath, readLinkTarget, type NativePath } from './native.js';

const KINDS = new Map<number, EntryKind>([
  [0o100000, 'file'],
  [0o040000, 'folder'],
  [0o120000, 'link'],
]);
const IF_THERE = { throwIfNoEntry: false } as const;

/** Holes smaller than this are not worth keeping. */
export const HOLE_SIZE = 64 * 1024;

export function entryOf(name: string, stats: Stats): Entry {
  const kind = KINDS.get(stats.mode & 0o170000) ?? 'special';
  const { mtimeMs, ctimeMs, ino: inode } = stats;
  const size = kind === 'folder' ? 0 : stats.size;
  const entry: Entry = { kind, name, size, mtimeMs, ctimeMs, inode, mode: stats.mode & 0o777, content: undefined };
  if (size >= HOLE_SIZE && stats.blocks * 512 + HOLE_SIZE <= size) entry.allocated = stats.blocks * 512;
  return entry;
}

export function unknownEntry(name: string, code: string, message: string): Entry {
  return { kind: 'unknown', name, size: 0, mtimeMs: 0, ctimeMs: 0, inode: 0, mode: 0, cause: { code, message } };
}

export function unreadableEntry(name: string, where: string, error: unknown): Entry {
  return unknownEntry(name, codeOf(error), `Cannot read ${where}: ${causeOf(error)}. It is left alone on both sides.`);
}

export function statIfThere(path: NativePath): Stats | undefined {
  try {
    return lstatSync(path, IF_THERE);
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Adds what a plain stat does not tell: a link's target, and whether a file's stamps are too fresh to trust. */
export function completeEntry(entry: Entry, root: string, path: string, from: number, until = from): Entry {
  const { kind, mtimeMs, ctimeMs } = entry;
  if (kind === 'link') entry.content = readLinkTarget(nativePath(root, path));
  else if (kind === 'file' && (isRecent(mtimeMs, from, until) || isRecent(ctimeMs, from, until))) entry.racy = true;
  return entry;
}

/** What is at a path now, or nothing. A link at the end is not followed. */
export function look(root: string, path: string): Entry | undefined {
  const stats = statIfThere(nativePath(root, path));
  return stats && completeEntry(entryOf(nameOf(path), stats), root, path, Date.now());
}
