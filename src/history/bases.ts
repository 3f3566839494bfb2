import { createHash } from 'node:crypto';
import type { HistoryDatabase } from './database.js';
import { packPath } from './packing.js';

/** Larger files are not merged, and history keeps no base for them. */
export const LARGEST_MERGE = 1024 * 1024;

/** The last synced content of files that may have to be merged, by hash. */
export class Bases {
  constructor(private readonly database: HistoryDatabase) {}

  get(hash: string): Buffer | undefined {
    const [text] = this.database.texts('content', 'bases WHERE hash = ? LIMIT 1', hash);
    const content = text === undefined ? undefined : Buffer.from(text, 'base64');
    // A merge from a damaged base would take the damage for an edit that both sides made.
    return content && createHash('sha256').update(content).digest('hex') === hash ? content : undefined;
  }

  hashesIn(folder: string): Set<string> {
    return new Set(this.database.texts('hash', 'bases WHERE folder = ?', packPath(folder)));
  }

  add(folder: string, hash: string, content: Uint8Array): void {
    const text = Buffer.from(content).toString('base64');
    this.database.run('REPLACE INTO bases VALUES (?, ?, ?)', packPath(folder), hash, text);
  }

  remove(folder: string, hash: string): void {
    this.database.run('DELETE FROM bases WHERE folder = ? AND hash = ?', packPath(folder), hash);
  }
}
