import type { Entry } from './entry.js';

/** An entry, with what a swap needs to know beyond what a sync does. */
export interface Held {
  /** Relative to the folder that was listed. */
  path: string;
  entry: Entry;
  /** The bytes that it takes on its volume. */
  allocated: number;
  hardLinked: boolean;
  /** The set-user, set-group and sticky bits. */
  specialBits: number;
  uid: number;
  gid: number;
}

export interface Holdings {
  /** Each folder comes before what it holds. */
  held: Held[];
  /** The names at the top that were left out. */
  staying: string[];
  /** Temporary files and folders of a run that was cut short. */
  leftovers: string[];
}

/** What an entry is to be given. `mode` has all twelve bits. */
export interface AttributeChange {
  path: string;
  kind: Entry['kind'];
  mtimeMs?: number;
  mode?: number;
  owner?: [uid: number, gid: number];
}
