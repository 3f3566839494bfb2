import type { SyncedKind } from '../model/entry.js';
import type { Mode } from '../model/options.js';
import type { Problem } from '../model/problem.js';
import type { Change, Status } from '../model/report.js';
import { opposite } from '../model/side.js';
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
export interface Deed extends Change {
  kind: SyncedKind;
  /** The content that the change left at the path. */
  content?: string;
  /** The mode that the change left, and the one that the path had before. */
  mode?: number;
  oldMode?: number;
  /** Where the displaced version lies, relative to the side's trash. */
  kept?: string;
  /** Where on the other side `move` put the file that it took away. */
  carriedTo?: string;
  /** The entry was renamed to its conflict copy to make room for a folder. */
  setAside?: boolean;
}

const MOST_PROBLEMS = 1000;
const DEEDS_PER_ROW = 2000;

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
  deeds(run: string): Deed[] {
    return this.turned(this.database.parsed<Deed[]>('deeds', 'deeds WHERE run = ? ORDER BY rowid', run).flat());
  }

  /** Adds the run or brings its summary up to date, and appends what it has done since. */
  record(summary: RunSummary, deeds: Deed[]): void {
    const text = JSON.stringify({ ...summary, problems: summary.problems.slice(0, MOST_PROBLEMS) });
    const sql = 'INSERT INTO runs (id, time, summary) VALUES (?1, ?2, ?3) ON CONFLICT (id) DO UPDATE SET summary = ?3';
    this.database.run(sql, summary.run, Date.parse(summary.time), text);
    for (let at = 0; at < deeds.length; at += DEEDS_PER_ROW) {
      const row = JSON.stringify(this.turned(deeds.slice(at, at + DEEDS_PER_ROW)));
      this.database.run('INSERT INTO deeds VALUES (?, ?)', summary.run, row);
    }
  }

  forgetBefore(timeMs: number): void {
    this.database.run('DELETE FROM deeds WHERE run IN (SELECT id FROM runs WHERE time < ?)', timeMs);
    this.database.run('DELETE FROM runs WHERE time < ?', timeMs);
  }

  /** Changes the deeds in place. */
  private turned(deeds: Deed[]): Deed[] {
    if (this.slots.source === 0) return deeds;
    for (const deed of deeds) {
      deed.side = opposite(deed.side);
      deed.scores &&= Object.fromEntries(Object.entries(deed.scores).map(([name, score]) => [name, 0 - score]));
    }
    return deeds;
  }
}
