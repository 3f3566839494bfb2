import type { Side, Sides } from './side.js';

/** What is synced. */
export type SyncedKind = 'file' | 'folder' | 'link';

/** `ignored`, `special` and `unknown` are present but not synced: none of them is ever read as a deletion. */
export type EntryKind = SyncedKind | 'ignored' | 'special' | 'unknown';

/** One name in a folder, as it was seen at one moment. */
export interface Entry {
  kind: EntryKind;
  /** As spelled on disk. A byte that is not UTF-8 stands as a lone surrogate, U+DC80 to U+DCFF. */
  name: string;
  size: number;
  mtimeMs: number;
  ctimeMs: number;
  inode: number;
  /** The nine permission bits. */
  mode: number;
  /** A file's SHA-256, once it is known, or a link's target. */
  content?: string;
  /** Stamped so close to when it was seen that a second write could have left the stamps as they are. */
  racy?: boolean;
  /** The bytes that a sparse file really takes. */
  allocated?: number;
  /** A folder on which another volume is mounted. */
  mount?: boolean;
  /** A folder that is synced only for the sake of files inside it. */
  optional?: boolean;
  /** Ignored system litter, which never keeps a deleted folder alive. */
  litter?: boolean;
  /** Why an entry is unknown. */
  cause?: { code: string; message: string };
}

export interface Listing {
  /** As spelled on disk. */
  path: string;
  entries: Entry[];
  /** Temporary files and folders of a run that was cut short. */
  leftovers: string[];
}

/** What history knows of one path: both entries, when they were last in step. */
export interface Known extends Sides<Entry> {
  /** Undo put this side's version back, so it counts as an edit and is not read as deleted. */
  restored?: Side;
}

export interface Tally {
  files: number;
  bytes: number;
}

export function isSynced(entry: Entry): boolean {
  return entry.kind === 'file' || entry.kind === 'folder' || entry.kind === 'link';
}

export function sameContent(a: Entry, b: Entry): boolean {
  if (a.kind !== b.kind) return false;
  return a.kind === 'folder' || (a.content !== undefined && a.content === b.content);
}

export function sameStamps(a: Entry, b: Entry, stableIds: boolean): boolean {
  if (a.kind !== b.kind || a.size !== b.size || a.mtimeMs !== b.mtimeMs) return false;
  return !stableIds || (a.ctimeMs === b.ctimeMs && a.inode === b.inode);
}

/** Stands in for the hash of a file that `--quick` took as equal without reading it. */
export function unreadContent(entry: Entry): string {
  return `unread:${entry.size}:${entry.mtimeMs}`;
}

export function hashOf(entry: Entry): string | undefined {
  return entry.content?.startsWith('unread:') ? undefined : entry.content;
}

/** Whether a write between these two moments could get the same stamp. Round stamps give away a coarse volume. */
export function isRecent(stampMs: number, from: number, until = from): boolean {
  const tick = stampMs % 10 === 0 ? 4000 : 50;
  return stampMs > from - tick && stampMs < until + tick;
}
