import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { within } from '../model/absolute-path.js';
import { UsageError } from '../model/report/problem.js';
import { onSides, opposite, SIDES } from '../model/side.js';
import { HistoryCache } from './cache.js';
import { HistoryDatabase } from './database.js';
import { History } from './history.js';
import { isCorruption } from './sqlite.js';

/** A file that twinfold is about to take away or put back, not the user. Paths are absolute. */
export interface Withdrawal {
  path: string;
  /** Where `move` has put it. Only a pair that joins these two paths would lose anything. */
  copy?: string;
}

function forgetIn(history: History, withdrawals: readonly Withdrawal[]): void {
  const roots = onSides((side) => history.root(side));
  const volume = roots.source?.volume ?? roots.destination?.volume;
  if (!volume) return;
  history.database.transaction(() => {
    const cache = new HistoryCache(history);
    for (const side of SIDES) {
      const [here = '', there = ''] = [roots[side]?.path, roots[opposite(side)]?.path];
      for (const { path, copy } of withdrawals) {
        const key = within(here, path);
        if (key !== undefined && (copy === undefined || within(there, copy) === key)) cache.forget(key);
      }
    }
    cache.save(onSides((side) => roots[side]?.volume ?? volume));
  });
}

/**
 * Has the other pairs of this home forget these files. They would take the change for the user's, and carry it on
 * until it reached the last copy.
 */
export function forgetInOtherPairs(own: string, withdrawals: readonly Withdrawal[]): void {
  const files = readdirSync(dirname(own)).map((name) => join(dirname(own), name));
  for (const file of files.filter((one) => one.endsWith('.db') && one !== own)) {
    let database: HistoryDatabase | undefined;
    try {
      database = new HistoryDatabase(file);
      forgetIn(new History(database, { source: 'first', destination: 'second' }), withdrawals);
    } catch (error) {
      // A history that cannot be read carries nothing on.
      if (!isCorruption(error) && !(error instanceof UsageError)) throw error;
    } finally {
      database?.close();
    }
  }
}
