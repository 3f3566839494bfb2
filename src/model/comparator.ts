/// <reference types="node" preserve="true" />
import type { Mode } from './options/options.js';

/** One of the two versions of a file. */
export interface ComparedFile {
  /** Relative to the root, with `/`. */
  path: string;
  absolutePath: string;
  size: number;
  mtimeMs: number;
  birthtimeMs: number;
  /** The permission bits. */
  mode: number;
  /** Whether the content differs from the last sync. True with no history. */
  changed: boolean;
  /** The size and time at the last sync. */
  previous?: { size: number; mtimeMs: number };
  read(): Promise<Buffer>;
  read(encoding: BufferEncoding): Promise<string>;
  /** The SHA-256, in hexadecimal. */
  hash(): Promise<string>;
}

export interface ComparatorContext {
  /** What `--option NAME.KEY=VALUE` gave this comparator. */
  options: Record<string, string>;
  mode: Mode;
  /** Aborted when the comparator's time is up. */
  signal: AbortSignal;
  /** The coarser of the two volumes' steps in modification time. */
  granularityMs: number;
  /** The key of the group, if the file is one of several that only make sense together. */
  group?: string;
}

/** Above zero the source wins, below zero the destination. `'same'` leaves both files as they are. */
export type Answer = number | 'same';

/** The content that both sides had at the last sync. */
export type BaseFile = Pick<ComparedFile, 'path' | 'size' | 'read' | 'hash'>;

/** Text is written as UTF-8. */
export type FileContent = string | Uint8Array;

/** What `group` may know of the path's folder and of the folders above it. Paths are relative to the root. */
export interface GroupContext extends Pick<ComparatorContext, 'options'> {
  /** Whether either side has a file, a link or a folder there. */
  exists(path: string): boolean;
  /** The file's size on each side that has it. */
  sizes(path: string): number[];
  /** Its first 64 bytes on each side that has it. */
  heads(path: string): Buffer[];
}

/**
 * `local` never crosses. An `object` is named by its content: it arrives before the rest, and is deleted only if the
 * other side has left the group alone. A `cache` has changed only if its fingerprint has.
 */
export type Role = 'local' | 'object' | 'cache';

export interface Claim {
  key: string;
  role?: Role;
  /** Paths that would belong to the group. One that appears while the group is copied counts as a change of it. */
  companions?: string[];
  /** The group is of no use without it, so it waits if a pattern leaves this out. */
  required?: boolean;
}

/** A key, or `false` for a file that stands apart although it lies in the folder that one of the plugin's keys names. */
export type Membership = string | Claim | false | undefined;

type Eventually<T> = T | Promise<T>;

/** Has at least one of `compare`, `keep`, `merge` and `group`. */
export interface Plugin {
  name: string;
  description?: string;
  /** Gitignore patterns for the files that it is asked about. All files by default. */
  match?: string | string[];
  /** Multiplies its scores. 1 by default. */
  weight?: number;
  /** Stays off until `--use` names it. */
  optIn?: boolean;
  /** False if it uses neither `absolutePath`, `read` nor `hash`. No file is then fetched from another machine for it. */
  readsFiles?: boolean;
  /** `compare` is asked once about a group, with its total size and its latest time, and not about each member. */
  scoresGroups?: boolean;
  /** Asked when the two contents differ. */
  compare?(source: ComparedFile, destination: ComparedFile, context: ComparatorContext): Eventually<Answer>;
  /** Asked when the other side deleted the file. If the sum is above zero it stays, and is copied back. */
  keep?(file: ComparedFile, context: ComparatorContext): Eventually<number>;
  /** Asked when both sides changed a file. Answers with the content for both, or with nothing to let the sum decide. */
  merge?(
    source: ComparedFile,
    destination: ComparedFile,
    context: ComparatorContext & { base: BaseFile },
  ): Eventually<FileContent | undefined>;
  /** Files with one key, and the file or folder that the key names, only make sense together. `.` names the root. */
  group?(path: string, context: GroupContext): Eventually<Membership>;
  /** Asked about a `cache` of its own groups. Two versions with one fingerprint are the same. */
  fingerprint?(file: ComparedFile, context: ComparatorContext): Eventually<string | undefined>;
  /** As `fingerprint`, for all files of one of its groups that is no folder. A side that keeps it has not changed. */
  groupFingerprint?(files: ComparedFile[], context: ComparatorContext): Eventually<string | undefined>;
  /**
   * Asked when both sides changed a folder that is its group. Answers with new files in it, by their paths from the
   * root, that keep what only the loser had. With no answer, the loser is kept whole as a conflict copy.
   */
  rescue?(
    loser: ComparedFile[],
    winner: ComparedFile[],
    context: ComparatorContext & { group: string; stamp: string },
  ): Eventually<Record<string, FileContent> | undefined>;
}

/** A plugin that scores overwrites. */
export interface Comparator extends Plugin {
  compare(source: ComparedFile, destination: ComparedFile, context: ComparatorContext): Answer | Promise<Answer>;
}

/** Gives an editor the types. It returns the plugin as it is, so a plugin works without it too. */
export function definePlugin<T extends Plugin>(plugin: T): T {
  return plugin;
}

export function defineComparator<T extends Comparator>(comparator: T): T {
  return comparator;
}
