import type { HistoryDatabase } from './database.js';
import { packPath } from './packing.js';

/** The last synced content of files that may have to be merged, by hash. */
export class Bases {
  constructor(private readonly database: HistoryDatabase) {}

  get(hash: string): Buffer | undefined {
    const [row] = this.database.rows<[string]>('SELECT content FROM bases WHERE hash = ? LIMIT 1', hash);
    return row && Buffer.from(row[0], 'base64');
  }

  hashesIn(folder: string): Set<string> {
    return new Set(this.database.rows<[string]>('SELECT hash FROM bases WHERE folder = ?', packPath(folder)).flat());
  }

  add(folder: string, hash: string, content: Uint8Array): void {
    const text = Buffer.from(content).toString('base64');
    this.database.run('REPLACE INTO bases VALUES (?, ?, ?)', packPath(folder), hash, text);
  }

  remove(folder: string, hash: string): void {
    this.database.run('DELETE FROM bases WHERE folder = ? AND hash = ?', packPath(folder), hash);
  }
}
