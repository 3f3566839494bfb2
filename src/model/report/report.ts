import type { Entry } from '../entry.js';
import type { Mode } from '../options/options.js';
import type { Side } from '../side.js';
import type { Differences } from './differences.js';
import type { Note, Problem } from './problem.js';

export type Action = 'create' | 'update' | 'move' | 'delete' | 'mkdir' | 'attributes' | 'conflict' | 'merge';
export type Status = 'ok' | 'problems' | 'offline' | 'held' | 'busy' | 'interrupted';

/** Each comparator's weighted score. Above zero speaks for the source. */
export type Scores = Record<string, number>;

export interface Change {
  action: Action;
  path: string;
  /** The side that is written. */
  side: Side;
  /** The bytes that are copied. */
  bytes: number;
  /** Where a moved entry was. */
  from?: string;
  /** The conflict copy that keeps the other version. */
  copy?: string;
  scores?: Scores;
  /** The key of the group whose files change together. */
  group?: string;
}

export interface FileSummary {
  kind: 'file' | 'folder' | 'link';
  size: number;
  mtimeMs: number;
}

export function summaryOf({ kind, size, mtimeMs }: Pick<Entry, 'kind' | 'size' | 'mtimeMs'>): FileSummary {
  return { kind: kind as FileSummary['kind'], size, mtimeMs };
}

/** A change that has not been made yet, with what each side holds at its path. */
export interface ProposedChange extends Change {
  source?: FileSummary;
  destination?: FileSummary;
}

export interface Report {
  version: 1;
  run: string;
  status: Status;
  dryRun: boolean;
  source: string;
  destination: string;
  mode?: Mode;
  /** What was done. In a dry run, and in a run held by the brake, what would be done. */
  changes: Change[];
  problems: Problem[];
  notes: Note[];
  /** Of a sync that got through: the paths that still differ, beside those with problems. */
  differences?: Differences;
  totals: { files: number; changes: number; bytes: number; milliseconds: number };
}

/** Whether the run has left the two sides the same, filters apart. `move` never means to. */
export function isInStep({ status, dryRun, mode, differences }: Report): boolean {
  return (
    status === 'ok' && !dryRun && mode !== 'move' && differences !== undefined && Object.keys(differences).length === 0
  );
}

/** Whether a change replaces or removes something. */
export function isDestructive({ action }: Change): boolean {
  return action === 'update' || action === 'delete' || action === 'conflict' || action === 'merge';
}

export const EXIT_CODES: Record<Status | 'usage', number> = {
  ok: 0,
  problems: 1,
  usage: 2,
  offline: 3,
  held: 4,
  busy: 5,
  interrupted: 130,
};
