import type { Entry } from './entry.js';
import type { Carried } from './metadata.js';
import { foldersAbove, isAtOrBelow } from './path.js';
import type { Side } from './side.js';
import type { Volume } from './volume.js';

/** What a run knows of a root. */
export interface RootHandle {
  /** Absolute, with links resolved. */
  path: string;
  /** The id that its marker must hold. An unmarked source has none. */
  id?: string;
  device: number;
  inode: number;
  volume: Volume;
  /** The folder that holds one folder of old versions for each run. */
  trash: string;
  /** Folders inside it on which other volumes are mounted. */
  mounts: string[];
  /** What the volumes on those folders can store. */
  inner?: ReadonlyMap<string, Volume>;
  /** What marks the temporary files that this home writes under this root's lock. New ones get the first. */
  writers?: string[];
  /** The kinds of metadata that this run carries. Absent if there is none. */
  carries?: Carried[];
}

/** The volume that holds the name at this path. */
export function volumeAt({ volume, inner }: Pick<RootHandle, 'volume' | 'inner'>, path: string): Volume {
  if (!inner?.size) return volume;
  for (const folder of foldersAbove(path)) if (inner.has(folder)) return inner.get(folder) ?? volume;
  return volume;
}

export function liesInMount({ mounts }: RootHandle, path: string): boolean {
  return mounts.some((mount) => isAtOrBelow(path, mount));
}

/** A path in one of a pair's roots, and what is expected there. */
export interface Place {
  side: Side;
  /** The path starts from this trash of the root, and not from its top. */
  trash?: string;
  path: string;
  entry?: Entry;
}

interface Target {
  /** As spelled on disk, in the root that is written. */
  path: string;
  /** What must be at the path just before it changes. Nothing, if this is absent. */
  expected?: Entry;
}

/** Puts a file or a link at the path. What was there goes to the trash, or stays as `keepAs`. */
export interface Write extends Target {
  type: 'write';
  /** With no `entry`, whatever is there now is copied. */
  origin: Place | { data: Uint8Array };
  mode?: number;
  /** `mode` is what the origin was seen with, and gives way to the one that it has when it is copied. */
  hasOriginsMode?: boolean;
  /** With no `mode`: the new file gets the usual one, without its write bits. */
  isReadOnly?: boolean;
  /** Its metadata of the kinds that this text knows. The rest it keeps of the file that it replaces. */
  metadata?: string;
  /** The origin is a file of this root, of which it becomes another name where the volume allows. */
  isHardLink?: boolean;
  keepAs?: string;
  /** The copy that was kept of another name of the replaced file, which this one shares: in the trash, or as `keepAs` is. */
  keptWith?: string;
  /** A file of this root that has much of the content, so that the other need not send it. */
  basis?: string;
  /** Read the copy back before it gets its name. */
  verify?: boolean;
  /** Nothing needs the hash afterwards, so it is taken only where stamps are too fresh to vouch for the content. */
  unhashed?: boolean;
}

/** Renames. `expected` is what must be at `from`; the path itself must be free. */
export interface Move extends Target {
  type: 'move';
  from: string;
  expected: Entry;
  /** What must still hold elsewhere for the change to make sense. With no `entry`, that path must be absent. */
  precondition?: Place;
}

/** Takes a file or link to the trash, or removes an empty folder. */
export interface Remove extends Target {
  type: 'remove';
  expected: Entry;
  precondition?: Place;
  /** `precondition` names a verified copy, so nothing goes to the trash. */
  carried?: boolean;
  /** That copy was found in place, and so might be no more than a view of this file. */
  isFound?: boolean;
  /** It must not have been written for this long, by the clock of its own volume. */
  restMs?: number;
  /** Names of litter that go to the trash with a folder. */
  litter?: string[];
}

export interface MakeFolder extends Target {
  type: 'mkdir';
  mode?: number;
  metadata?: string;
}

export interface SetAttributes extends Target {
  type: 'attributes';
  expected: Entry;
  mode?: number;
  metadata?: string;
  /** A file's other names are to have this metadata too. Otherwise the name first gets a file of its own. */
  isForAllNames?: boolean;
  /** Another name that has just got a file of its own for the same change. This one then shares that file. */
  joins?: { path: string; entry: Entry };
  mtimeMs?: number;
}

/** Removes a temporary file or folder that an earlier run left, or puts back a version that it had set aside. */
export interface Sweep extends Target {
  type: 'sweep';
}

export type Operation = Write | Move | Remove | MakeFolder | SetAttributes | Sweep;

export interface Done {
  status: 'done';
  /** What is at the path now. */
  entry?: Entry;
  /** The origin as it was copied, with its content. */
  origin?: Entry;
  /** Where the displaced version lies, relative to the root's trash. */
  kept?: string;
  /** Of a folder or a moved file, which the trash does not get: its metadata, if a new one would have other. */
  oldMetadata?: string;
}

export type Failure =
  /** Something no longer matched. The path is planned again. */
  | { status: 'stale' }
  | { status: 'failed'; code: string; message: string }
  | { status: 'offline'; root: string }
  | { status: 'cancelled' };

export type Outcome = Done | Failure;

/** A write whose bytes are in a temporary file, waiting for a flush and their name. */
export interface Staged {
  status: 'staged';
  temporary: string;
  entry: Entry;
  origin?: Entry;
}

/** Operations on the root of one side. */
export interface Batch {
  side: Side;
  run: string;
  operations: Operation[];
  /** The other root, if this one can read it by itself. */
  other?: RootHandle;
  /** The caller flushes the whole volume, so files and folders need not be flushed one by one. */
  bulk: boolean;
  /** For a batch of staged folders: how many operations each has. */
  stagedFolders?: number[];
  /** For a batch that is made whole or not at all: what this root must hold of the group. */
  group?: { key: string; expectations: Expectation[] };
  stopOnError: boolean;
}

/** Whether the batch begins in temporary files, which get their names once they are on disk. */
export function isStaged({ stagedFolders, operations }: Batch): boolean {
  return stagedFolders !== undefined || operations.some(({ type }) => type === 'write');
}

/** Whether the place is on a root that the batch's own cannot read. */
export function isOutOfReach(place: Place | { data: Uint8Array }, { side, other }: Batch): place is Place {
  return !other && 'side' in place && place.side !== side;
}

/** What was found out between the staging of a batch and its commit. */
export interface Clearance {
  /** Why nothing of the batch may be done. */
  refusal?: Failure;
  /** By their indexes, the operations whose preconditions on the other root no longer hold. */
  refused?: Map<number, Failure>;
}

export interface Committed {
  outcomes: Outcome[];
  /** Set when what was done is not known to be on disk. */
  unflushed?: { code: string; message: string };
}

/** What must be at a path. With no `entry`, nothing. */
export interface Expectation extends Omit<Place, 'side'> {
  /** Its name must be on disk too, since it is about to be the only copy. */
  isSoleCopy?: boolean;
  /** No program may have the file locked. */
  isIdle?: boolean;
  /** The folder may hold no other names than these, in NFC. */
  names?: string[];
}

export interface Checked {
  isOnline: boolean;
  /** By their indexes, the expectations that do not hold. */
  failures: Map<number, Failure>;
}

const PASSING = /^E(BUSY|AGAIN|INTR|TIMEDOUT|TXTBSY|IO|STALE|CONN\w+|HOST\w+|NET\w+|NOTCONN|MFILE|NFILE)$/;

/** Whether trying again may help. Windows reports a file that another program holds as a denied access. */
export function isPassing(code: string): boolean {
  return PASSING.test(code) || (process.platform === 'win32' && ['EPERM', 'EACCES', 'UNKNOWN'].includes(code));
}
