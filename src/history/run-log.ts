import type { SyncedKind } from '../model/entry.js';
import type { Mode } from '../model/options/options.js';
import { nameOf, spellingsOf } from '../model/path.js';
import type { Problem } from '../model/report/problem.js';
import type { Change, Status } from '../model/report/report.js';
import { opposite } from '../model/side.js';
import { searchable } from '../model/text.js';
import type { HistoryDatabase } from './database.js';
import type { Slots } from './packing.js';

export type RunKind = 'sync' | 'undo' | 'restore' | 'resolve';

export interface RunSummary {
  run: string;
  /** When it began, in ISO 8601. */
  time: string;
  kind: RunKind;
  mode: Mode;
  /** `interrupted` also stands for a run that was killed. */
  status: Status;
  /** The run that this one took back. */
  undid?: string;
  changes: number;
  bytes: number;
  milliseconds: number;
  problems: Problem[];
}

/** A change that was made, with what it takes to reverse it. */
export interface LoggedChange extends Change {
  kind: SyncedKind;
  /** The content that the change left at the path. */
  content?: string;
  /** The mode that the change left, and the one that the path had before. */
  mode?: number;
  oldMode?: number;
  /** Likewise the metadata, where the run carried any. */
  metadata?: string;
  oldMetadata?: string;
  /** The same for all displaced names that were one file. */
  oldLinkId?: string;
  /** Where the displaced version lies, relative to the side's trash. */
  kept?: string;
  /** Where on the other side `move` put the file that it took away. */
  carriedTo?: string;
  /** Where a copy came from, unless that was the same path in the other root. */
  copiedFrom?: { root: 'same' | 'other' | 'trash'; path: string };
  /** The entry was renamed to its conflict copy to make room for a folder. */
  setAside?: boolean;
  /** It was made in one transaction with its neighbours in the log that have its side and its group. */
  isTogether?: boolean;
  /** `copy` was made by a change of its own, and what this one displaced is in the trash. */
  isCopiedApart?: boolean;
  /** It is no copy whose origin must outlive it, but what a plugin wrote to keep something of a group's loser. */
  needsNoOrigin?: boolean;
}

/** Between the sides of this run and those that are stored. Alters `changes` in place. */
export function turned<T extends LoggedChange>(changes: T[], slots: Slots): T[] {
  if (slots.source === 0) return changes;
  for (const change of changes) {
    change.side = opposite(change.side);
    change.scores &&= Object.fromEntries(Object.entries(change.scores).map(([name, score]) => [name, 0 - score]));
  }
  return changes;
}

const MOST_PROBLEMS = 1000;
const CHANGES_PER_ROW = 2000;

/** The runs that changed something, and what they did. Stored as if the root in slot 0 were the source. */
export class RunLog {
  constructor(
    private readonly database: HistoryDatabase,
    private readonly slots: Slots,
  ) {}

  /** Newest first. */
  list({ since = 0, limit = -1 }: { since?: number; limit?: number } = {}): RunSummary[] {
    return this.database.parsed('summary', 'runs WHERE time >= ? ORDER BY number DESC LIMIT ?', since, limit);
  }

  find(run: string): RunSummary | undefined {
    return this.database.parsed<RunSummary>('summary', 'runs WHERE id = ?', run)[0];
  }

  /** In the order in which they were done. */
  changes(run: string): LoggedChange[] {
    return turned(
      this.database.parsed<LoggedChange[]>('deeds', 'deeds WHERE run = ? ORDER BY rowid', run).flat(),
      this.slots,
    );
  }

  /** The changes, oldest first, to a file or folder whose name holds this text, each with its run. */
  mentioning(name: string): (LoggedChange & { run: string })[] {
    const spellings = spellingsOf(name).map((one) => JSON.stringify(one).slice(1, -1));
    const from = `deeds WHERE ${spellings.map(() => 'instr(lower(deeds), lower(?))').join(' OR ')} ORDER BY rowid`;
    const rows = this.database.parsed<[string, LoggedChange[]]>(
      `'["' || run || '",' || deeds || ']'`,
      from,
      ...spellings,
    );
    const sought = searchable(name);
    const isAbout = ({ path, from, copy }: Change): boolean =>
      [path, from, copy].some((one) => one !== undefined && searchable(nameOf(one)).includes(sought));
    return rows.flatMap(([run, all]) => turned(all.filter(isAbout), this.slots).map((change) => ({ ...change, run })));
  }

  /** Adds the run or brings its summary up to date, and appends what it has done since. */
  record(summary: RunSummary, changes: LoggedChange[]): void {
    const text = JSON.stringify({ ...summary, problems: summary.problems.slice(0, MOST_PROBLEMS) });
    const sql = 'INSERT INTO runs (id, time, summary) VALUES (?1, ?2, ?3) ON CONFLICT (id) DO UPDATE SET summary = ?3';
    this.database.run(sql, summary.run, Date.parse(summary.time), text);
    for (let at = 0; at < changes.length; at += CHANGES_PER_ROW) {
      const row = JSON.stringify(turned(changes.slice(at, at + CHANGES_PER_ROW), this.slots));
      this.database.run('INSERT INTO deeds VALUES (?, ?)', summary.run, row);
    }
  }

  forgetBefore(timeMs: number): void {
    this.database.run('DELETE FROM deeds WHERE run IN (SELECT id FROM runs WHERE time < ?)', timeMs);
    this.database.run('DELETE FROM runs WHERE time < ?', timeMs);
  }
}
