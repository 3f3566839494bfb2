import type { Entry } from '../entry.js';
import type { MetadataKind } from '../metadata.js';
import type { Place } from '../operation.js';
import type { Parts } from './parts.js';

export interface Survey {
  /** The folders to look at, each with the digest that history has for it on this side. */
  digests: Map<string, string>;
  /** Look for folders that were renamed with nothing in them changed. */
  seeksRenames: boolean;
  /** They hold thousands of files. */
  isLong?: boolean;
}

export interface Surveyed {
  /** The folders that differ from history, or are no longer there. */
  differing: string[];
  renames: [from: string, to: string][];
  /** For those of them that history has in parts, the parts that differ. */
  parts?: Map<string, number[]>;
}

export interface ListRequest {
  /** Folders that are in step and stay closed. All others are listed, new ones to their full depth. */
  closed: Set<string>;
  /** If given, nothing but these folders is listed. */
  only?: Set<string>;
  /** Of these folders, only some parts are listed. */
  parts?: Parts;
  /** Folders that are listed to their full depth, whatever `closed`, `only` and `parts` say. */
  whole?: Set<string>;
  /** The listing fails once it has met more paths than this. */
  most?: number;
  isLong?: boolean;
}

export interface InspectRequest {
  paths: Pick<Place, 'path' | 'trash'>[];
  /** Read each file, for its content. */
  hash?: boolean;
  /** Tell `bornMs` and `linkCount` too. */
  inodes?: boolean;
  /** Read the first bytes of each file. */
  heads?: boolean;
  /** Read the metadata of these kinds. */
  metadata?: MetadataKind[];
}

/** The path as it is spelled on disk, and what is there. No link on the way is followed. */
export interface Found {
  path: string;
  entry?: Entry;
  bornMs?: number;
  linkCount?: number;
  head?: Uint8Array;
}

export interface HashRequest {
  /** One with an `entry` must still have that entry's stamps once it has been read. */
  files: Pick<Place, 'path' | 'entry'>[];
  /** Read what the disks hold, not what the system remembers. */
  uncached: boolean;
  /** Leave it out of the run's progress. */
  isUncounted?: boolean;
}

export type Hashed = { hash: string } | { code: string; message: string };
