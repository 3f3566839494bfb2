import { statSync } from 'node:fs';
import { inject, injectable, type Disposable } from 'tsyringe';
import { HistoryDatabase, setAside } from '../../history/database.js';
import { historyFile } from '../../history/file.js';
import { History } from '../../history/history.js';
import type { Sides } from '../../model/side.js';
import { HOME } from '../../model/tokens.js';

/** Keeps a pair's history open from run to run. Opening it anew each time would pile up file handles. */
@injectable()
export class Histories implements Disposable {
  private open?: { database: HistoryDatabase; inode?: number };
  /** The file that was last opened, or that failed to. */
  private file?: string;

  constructor(@inject(HOME) private readonly home: string) {}

  exists(keys: Sides<string>): boolean {
    return this.inodeOf(historyFile(this.home, keys)) !== undefined;
  }

  /** The stored history, which is created if there is none. */
  stored(keys: Sides<string>): History {
    const file = (this.file = historyFile(this.home, keys));
    if (this.open?.database.file !== file || this.open.inode !== this.inodeOf(file)) {
      this.dispose();
      this.open = { database: new HistoryDatabase(file), inode: this.inodeOf(file) };
    }
    return new History(this.open.database, keys);
  }

  /** Copies the log of runs from the history that a pair had while one of its roots was known by its path alone. */
  inheritRuns(history: History, earlier: Sides<string>): void {
    if (!this.exists(earlier)) return;
    const database = new HistoryDatabase(historyFile(this.home, earlier));
    try {
      const { runs } = new History(database, earlier);
      history.database.transaction(() => {
        for (const summary of runs.list().reverse()) {
          if (!history.runs.find(summary.run)) history.runs.record(summary, runs.changes(summary.run));
        }
      });
    } finally {
      database.close();
    }
  }

  /** An empty history that is never stored. */
  blank(keys: Sides<string>): History {
    this.dispose();
    this.open = { database: new HistoryDatabase(':memory:') };
    return new History(this.open.database, keys);
  }

  /** Moves the history that was last opened out of the way, and says where to. */
  setAside(): string | undefined {
    this.dispose();
    return this.file && setAside(this.file);
  }

  dispose(): void {
    this.open?.database.close();
    this.open = undefined;
  }

  private inodeOf(file: string): number | undefined {
    return statSync(file, { throwIfNoEntry: false })?.ino;
  }
}
