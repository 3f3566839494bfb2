/// <reference types="node" preserve="true" />
import type { Mode } from './options.js';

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
}

/** Above zero the source wins, below zero the destination. `'same'` leaves both files as they are. */
export type Answer = number | 'same';

export interface Comparator {
  name: string;
  description?: string;
  /** Gitignore patterns for the files that it scores. All files by default. */
  match?: string | string[];
  /** Multiplies the score. 1 by default. */
  weight?: number;
  /** Stays off until `--use` names it. */
  optIn?: boolean;
  compare(source: ComparedFile, destination: ComparedFile, context: ComparatorContext): Answer | Promise<Answer>;
}

/** Gives an editor the types. It returns the comparator as it is, so a plugin works without it too. */
export function defineComparator<T extends Comparator>(comparator: T): T {
  return comparator;
}
