import type { EntryKind } from '../model/entry.js';
import type { ListRequest } from '../model/root/scanning.js';
import type { Side } from '../model/side.js';
import type { IgnoreFiles } from './ignore-files.js';
import type { NearMiss } from './near-misses.js';
import type { Written } from './suspect-patterns.js';

export interface Item {
  path: string;
  kind: EntryKind;
  size: number;
  mtimeMs: number;
  /** The rule that leaves it out, if one does. */
  rule?: string;
  /** Why it cannot be read. */
  error?: string;
  /** A folder that is synced only if something inside it is. */
  optional?: boolean;
}

/** A change that may bring into view what the filters hide. */
export interface Risk {
  side: Side;
  /** An ignore file that goes or is replaced, or a folder that is renamed. */
  path: string;
  /** The folder's new path. */
  to?: string;
}

/** The folders of a walk: `only` these, or all that are not `closed`. */
export type FolderChoice = Partial<Pick<ListRequest, 'closed' | 'only'>>;

export interface Collected {
  files: IgnoreFiles;
  /** The folders that were looked into, unless they were given. */
  folders: string[];
}

/** Links, each with the path in the other root that it would replace. */
export interface LinkSuspects {
  links: { path: string; replaces: string }[];
  /** The other root: the id in its marker, and its folder if this root can see it. */
  other: { id?: string; path?: string };
}

/** The questions that a root answers by going through its folders, and what each answers. */
export interface Searches {
  /** What the other root needs to leave out the same. */
  ignoreFiles(folders: FolderChoice): Collected;
  /** Every path that the filters take or stop at, and whose name holds this text. */
  inventory(containing: string): Item[];
  /** For each folder that a listing would have, how many entries the filters take, or `UNLISTABLE`. */
  sizes(folders: Pick<ListRequest, 'closed' | 'only'>): Map<string, number>;
  /** The patterns that nearly match a path, apart from the settled ones. */
  nearMisses(patterns: { top: Written[]; settled: string[] }): NearMiss[];
  /** The ids of the patterns that match no path at all. */
  unmatched(patterns: Written[]): string[];
  /** For each risk, a path that is hidden now and would not be afterwards, if there is one. */
  uncovered(risks: Risk[]): (string | undefined)[];
  /** For each link, whether it leads to or into what it would replace. */
  linksInto(suspects: LinkSuspects): boolean[];
  /** Two folders that take part and are one, reached through two mounts. */
  mountedTwice(nothing: null): [string, string] | undefined;
}
