import { foldersAbove } from '../model/path.js';
import { Filter } from './filter.js';
import type { Reading } from './near-miss.js';
import { Patterns } from './patterns.js';

/** One pattern as the user wrote it. */
export interface Written {
  /** The same for both copies of an ignore file. */
  id: string;
  /** How a message names it. */
  label: string;
  /** The folder from which it counts. */
  folder: string;
  sign: string;
  glob: string;
  /** Whether it is there to leave paths out or to take them. Neither, for `--merge`. */
  leavesOut?: boolean;
  reading: Reading;
}

export type Visit = (path: string, isFolder: boolean) => void;

/** A pattern is given up after this many near matches at which it would have made no difference. */
const MOST_TRIES = 50;

export const below = (folder: string, path: string): string => (folder === '' ? path : path.slice(folder.length + 1));

interface Suspect {
  pattern: Written;
  exact: Patterns;
  loose: Patterns;
  tries: number;
}

/** The patterns of one folder that are still in doubt. `any` rules most paths out with one question. */
interface Group {
  suspects: Suspect[];
  any: Patterns;
}

/** Follows which patterns nearly match a path at which matching would make a difference. */
export class Suspects {
  readonly found = new Map<Written, { path: string; isFolder: boolean }>();
  private readonly seen: Set<string>;
  private readonly groups = new Map<string, Group>();
  private filter?: Filter;

  constructor(
    private readonly filterOf: () => Filter,
    settled: readonly string[],
  ) {
    this.seen = new Set(settled);
  }

  /** Takes patterns that count from this folder. */
  add(folder: string, patterns: Written[]): void {
    const added = patterns
      .filter(({ id }) => !this.seen.has(id) && this.seen.add(id))
      .map((pattern) => ({
        pattern,
        exact: Patterns.of([pattern.glob]),
        loose: Patterns.of(pattern.reading.loose),
        tries: 0,
      }));
    this.keep(folder, [...(this.groups.get(folder)?.suspects ?? []), ...added]);
  }

  readonly try: Visit = (path, isFolder) => {
    for (const folder of foldersAbove(path)) {
      const [group, inner] = [this.groups.get(folder), below(folder, path)];
      if (group?.any.match(inner, isFolder) === undefined) continue;
      const left = group.suspects.filter((suspect) => {
        if (suspect.loose.match(inner, isFolder) === undefined) return true;
        if (suspect.exact.match(inner, isFolder) !== undefined) return false;
        if (!this.isAgainst(suspect.pattern, path, isFolder)) return ++suspect.tries < MOST_TRIES;
        this.found.set(suspect.pattern, { path: inner, isFolder });
        return false;
      });
      if (left.length < group.suspects.length) this.keep(folder, left);
    }
  };

  private keep(folder: string, suspects: Suspect[]): void {
    if (suspects.length === 0) this.groups.delete(folder);
    else
      this.groups.set(folder, { suspects, any: Patterns.of(suspects.flatMap(({ pattern }) => pattern.reading.loose)) });
  }

  private isAgainst({ leavesOut }: Written, path: string, isFolder: boolean): boolean {
    if (leavesOut === undefined) return true;
    const { ignored = false, optional } = (this.filter ??= this.filterOf()).judgePath(path, isFolder);
    return leavesOut ? !ignored : ignored || optional === true;
  }
}
