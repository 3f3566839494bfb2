import type { Entry } from './entry.js';
import { isAtOrBelow } from './path.js';
import type { Volume } from './volume.js';

/** A root as a worker needs to know it. */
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
}

export function liesInMount({ mounts }: RootHandle, path: string): boolean {
  return mounts.some((mount) => isAtOrBelow(path, mount));
}

/** A path under some folder, and what is expected there. */
export interface Place {
  root: string;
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
  keepAs?: string;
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
  witness?: Place;
}

/** Takes a file or link to the trash, or removes an empty folder. */
export interface Remove extends Target {
  type: 'remove';
  expected: Entry;
  witness?: Place;
  /** The witness is a verified copy, so nothing goes to the trash. */
  carried?: boolean;
  /** Names of litter that go to the trash with a folder. */
  litter?: string[];
}

export interface MakeFolder extends Target {
  type: 'mkdir';
  mode?: number;
}

export interface SetAttributes extends Target {
  type: 'attributes';
  expected: Entry;
  mode?: number;
  mtimeMs?: number;
}

/** Removes a temporary file or folder that an earlier run left. */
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

/** Operations on one root, and all that a worker needs to carry them out. */
export interface Batch {
  root: RootHandle;
  /** Every root that must still be there. */
  roots: RootHandle[];
  run: string;
  operations: Operation[];
  /** The caller flushes the whole volume, so files and folders need not be flushed one by one. */
  bulk: boolean;
  /** For a batch of parcels: how many operations each has. */
  parcels?: number[];
  stopOnError: boolean;
  control: SharedArrayBuffer;
}

const PASSING = /^E(BUSY|AGAIN|INTR|TIMEDOUT|TXTBSY|IO|STALE|CONN\w+|HOST\w+|NET\w+|NOTCONN|MFILE|NFILE)$/;

/** Whether trying again may help. Windows reports a file that another program holds as a denied access. */
export function isPassing(code: string): boolean {
  return PASSING.test(code) || (process.platform === 'win32' && ['EPERM', 'EACCES', 'UNKNOWN'].includes(code));
}
