import { lstatSync, type Stats } from 'node:fs';
import { isRecent, unknownEntry, type Entry, type EntryKind } from '../../model/entry.js';
import { nameOf } from '../../model/path.js';
import { causeOf, codeOf } from '../../model/report/problem.js';
import { HOLE_SIZE } from '../../model/volume.js';
import { addFlags } from './flags.js';
import { nativePath, readLinkTarget, type NativePath } from './native.js';

const IF_THERE = { throwIfNoEntry: false } as const;

export function kindOf(mode: number): EntryKind {
  const type = mode & 0o170000;
  return type === 0o100000 ? 'file' : type === 0o040000 ? 'folder' : type === 0o120000 ? 'link' : 'special';
}

type Stamps = Pick<Stats, 'mode' | 'size' | 'blocks' | 'ino' | 'mtimeMs' | 'ctimeMs'>;

export function entryOf(name: string, stats: Stamps): Entry {
  const kind = kindOf(stats.mode);
  const { mtimeMs, ctimeMs, ino: inode } = stats;
  const size = kind === 'folder' ? 0 : stats.size;
  const entry: Entry = { kind, name, size, mtimeMs, ctimeMs, inode, mode: stats.mode & 0o777, content: undefined };
  if (size >= HOLE_SIZE && stats.blocks * 512 + HOLE_SIZE <= size) entry.allocated = stats.blocks * 512;
  return entry;
}

/** As `entryOf`, with what the system knows beside the stats. */
export function entryAt(path: NativePath, name: string, stats = lstatSync(path)): Entry {
  const entry = entryOf(name, stats);
  if (process.platform === 'win32') addFlags(entry, path, stats.blocks);
  else if (process.platform === 'darwin' && entry.kind === 'file' && entry.size > 0 && stats.blocks === 0)
    entry.placeholder = true;
  return entry;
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
  const at = nativePath(root, path);
  const stats = statIfThere(at);
  return stats && completeEntry(entryAt(at, nameOf(path), stats), root, path, Date.now());
}
