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
  /** The nine permission bits, or Windows' flags: see `modes.ts`. */
  mode: number;
  /** A file's SHA-256, once it is known, or a link's target. */
  content?: string;
  /** What the pair carries beside content and mode, as one text. Equal texts mean that nothing of it has changed. */
  metadata?: string;
  /** In history: the names in the other side's metadata whose values this side refused. */
  unstored?: string[];
  /** In history: what was last in step of the kinds of metadata that runs have not carried since. */
  shelved?: string;
  /** Another file has taken its place since those were shelved, or it was copied into the source without its owner. */
  isRenewed?: boolean;
  /** The user of the run that recorded the last such file, unless that was root. What that run wrote is this user's. */
  renewedBy?: number;
  /** Stamped so close to when it was seen that a second write could have left the stamps as they are. */
  racy?: boolean;
  /** The bytes that a sparse file really takes. */
  allocated?: number;
  /** A file of a cloud drive that would be downloaded if it were read. */
  placeholder?: boolean;
  /** A folder on which another volume is mounted. */
  mount?: boolean;
  /** When that volume's top folder was made, if it tells. */
  bornMs?: number;
  /** A folder with a device number of its own that is no mount. */
  subvolume?: boolean;
  /** A folder that is synced only for the sake of files inside it. */
  optional?: boolean;
  /** Ignored system litter, which never keeps a deleted folder alive. */
  litter?: boolean;
  /** An ignored entry that is a folder. */
  isFolder?: boolean;
  /** Ignored for the time being, so history goes on knowing what was last in step. */
  keepsHistory?: boolean;
  /** What the report says about an ignored entry. */
  note?: { code: string; message: string };
  /** Why an entry is unknown. */
  cause?: { code: string; message: string };
}

export interface Listing {
  /** As spelled on disk. */
  path: string;
  entries: Entry[];
  /** Temporary files and folders of a run that was cut short. */
  leftovers: string[];
  /** If only some parts of the folder are listed: what `packOmitted` makes of the names in the others. */
  omitted?: string;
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

/** Stands in for the hash of two files that `--quick` took as equal without reading them, and of no others. */
export function unreadContent(): string {
  return `unread:${crypto.randomUUID()}`;
}

/** What history records for a side whose permission bits were made up by its mount. */
export const NO_MODE = -1;

export function hashOf(entry: Entry): string | undefined {
  return entry.content?.startsWith('unread:') ? undefined : entry.content;
}

/** Whether a write between these two moments could get the same stamp. Round stamps give away a coarse volume. */
export function isRecent(stampMs: number, from: number, until = from): boolean {
  const tick = stampMs % 10 === 0 ? 4000 : 50;
  return stampMs > from - tick && stampMs < until + tick;
}

export function unknownEntry(name: string, code: string, message: string): Entry {
  return { kind: 'unknown', name, size: 0, mtimeMs: 0, ctimeMs: 0, inode: 0, mode: 0, cause: { code, message } };
}

/** What a copy's origin must still be. A racy one stays racy in history, so reading it once more would add nothing. */
export function asCopied(origin: Entry): Entry {
  return origin.racy ? { ...origin, racy: false } : origin;
}

export function isLeaf(entry: Entry | undefined): entry is Entry & { kind: 'file' | 'link' } {
  return entry?.kind === 'file' || entry?.kind === 'link';
}

/** The placeholder that one of iCloud's stubs stands for. Of its file it has only the time. */
export function isStub({ placeholder, size }: Entry): boolean {
  return placeholder === true && size === 0;
}
