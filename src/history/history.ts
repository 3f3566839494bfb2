import type { Known, Tally } from '../model/entry.js';
import { onSides, SIDES, type Side, type Sides } from '../model/side.js';
import type { Volume } from '../model/volume.js';
import type { HistoryDatabase } from './database.js';
import { packFolder, packPath, sideInSlot, unpackFolder, unpackPath, type Slots } from './packing.js';
import { RunLog } from './run-log.js';
import { sealOf } from './seal.js';
import { decoding } from './sqlite.js';

/** What history keeps about one root. */
export interface RootFacts {
  /** Where it was last seen. */
  path: string;
  /** The value of its marker's counter that the records belong to. */
  counter: number;
  /** What a probe found. */
  volume?: Volume;
}

/** `0` is the character after `/`, so this range is a folder and everything in it. */
const AT_OR_BELOW = "(path = ?1 OR (path >= ?1 || '/' AND path < ?1 || '0'))";

/** What was last in step between two roots, one listing a folder, seen from the sides of this run. */
export class History {
  readonly runs: RunLog;
  private readonly slots: Slots;

  constructor(
    readonly database: HistoryDatabase,
    keys: Sides<string>,
  ) {
    this.slots = keys.source < keys.destination ? { source: 0, destination: 1 } : { source: 1, destination: 0 };
    this.runs = new RunLog(database, this.slots);
  }

  fact<T>(name: string): T | undefined {
    return this.database.parsed<T>('value', 'facts WHERE name = ?', name)[0];
  }

  /** Writes only when the value is new, so that a run with nothing to do lets the disk sleep. */
  setFact(name: string, value: unknown): void {
    if (JSON.stringify(this.fact(name)) === JSON.stringify(value)) return;
    this.database.run('INSERT OR REPLACE INTO facts VALUES (?, ?)', name, JSON.stringify(value));
  }

  root(side: Side): RootFacts | undefined {
    return this.fact(`root${this.slots[side]}`);
  }

  setRoot(side: Side, facts: RootFacts): void {
    this.setFact(`root${this.slots[side]}`, facts);
  }

  /** If the brake holds the pair because of earlier deletions: what each side had lost by then. */
  heldAfter(): Sides<Tally> | undefined {
    const lost = this.fact<[Tally, Tally] | null>('heldAfter');
    return lost ? onSides((side) => lost[this.slots[side]]) : undefined;
  }

  setHeldAfter(lost: Sides<Tally> | undefined): void {
    const bySlot = lost && [lost[sideInSlot(this.slots, 0)], lost[sideInSlot(this.slots, 1)]];
    this.setFact('heldAfter', bySlot?.some(({ files }) => files > 0) ? bySlot : null);
  }

  /** The seals of all folders, or of the `shallow` ones and of everything at or below the `deep` ones. */
  seals(scope?: { shallow: Iterable<string>; deep: Iterable<string> }): Sides<Map<string, string>> {
    const seals = onSides(() => new Map<string, string>());
    const [first, second] = [seals[sideInSlot(this.slots, 0)], seals[sideInSlot(this.slots, 1)]];
    // One text for all rows: fetching rows one by one from the native module takes ten times as long.
    const column = 'group_concat(path || char(10) || seal0 || char(10) || seal1, char(10))';
    const load = (from: string, ...values: string[]): void => {
      const fields = this.database.texts(column, from, ...values)[0]?.split('\n') ?? [];
      for (let at = 0; at < fields.length; at += 3) {
        const path = unpackPath(fields[at] ?? '');
        first.set(path, fields[at + 1] ?? '');
        second.set(path, fields[at + 2] ?? '');
      }
    };
    if (!scope) load('folders');
    for (const path of scope?.shallow ?? []) load('folders WHERE path = ?', packPath(path));
    for (const path of scope?.deep ?? []) load(`folders WHERE ${AT_OR_BELOW}`, packPath(path));
    return seals;
  }

  /** Makes the next scan look into every folder. */
  breakSeals(): void {
    this.database.run("UPDATE folders SET seal0 = '', seal1 = ''");
  }

  /** The files in all folders, or at and below one. */
  tally(folder?: string): Tally {
    const [where, ...values] = folder === undefined ? [''] : [` WHERE ${AT_OR_BELOW}`, packPath(folder)];
    const [row] = this.database.rows<[number, number]>(
      `SELECT total(files), total(bytes) FROM folders${where}`,
      ...values,
    );
    return { files: row?.[0] ?? 0, bytes: row?.[1] ?? 0 };
  }

  folder(path: string): Map<string, Known> | undefined {
    const [text] = this.database.texts('records', 'listings WHERE path = ?', packPath(path));
    return text === undefined ? undefined : decoding(() => unpackFolder(text, this.slots));
  }

  /** Stores a folder's records, or removes the folder when there are none to give. */
  saveFolder(path: string, records: Map<string, Known> | undefined, volumes: Sides<Volume>): void {
    const packed = packPath(path);
    if (!records) {
      this.database.run('DELETE FROM folders WHERE path = ?', packed);
      this.database.run('DELETE FROM listings WHERE path = ?', packed);
      return this.database.run('DELETE FROM bases WHERE folder = ?', packed);
    }
    const known = [...records.values()];
    const trusted = known.every((record) => !record.restored && !SIDES.some((side) => record[side].racy));
    const seal = (slot: 0 | 1): string => {
      const side = sideInSlot(this.slots, slot);
      const entries = known.map((record) => record[side]);
      return trusted ? sealOf(entries, volumes[side]) : '';
    };
    const files = known.filter(({ source }) => source.kind !== 'folder');
    const bytes = files.reduce((sum, { source }) => sum + source.size, 0);
    this.database.run('REPLACE INTO folders VALUES (?, ?, ?, ?, ?)', packed, seal(0), seal(1), files.length, bytes);
    this.database.run('REPLACE INTO listings VALUES (?, ?)', packed, packFolder(records, this.slots));
  }

  /** Moves a folder's rows, and all below, without reading them. Seals hold, since they leave the folder's path out. */
  moveFolders(from: string, to: string): void {
    for (const [table, column] of [
      ['folders', 'path'],
      ['listings', 'path'],
      ['bases', 'folder'],
    ] as const) {
      const renaming = `${column} = ?2 || substr(${column}, length(?1) + 1)`;
      const sql = `UPDATE OR REPLACE ${table} SET ${renaming} WHERE ${AT_OR_BELOW.replaceAll('path', column)}`;
      this.database.run(sql, packPath(from), packPath(to));
    }
  }

  /** Forgets what was in step. The log of runs stays, so they can still be undone. */
  forgetAll(): void {
    for (const table of ['folders', 'listings', 'bases']) this.database.run(`DELETE FROM ${table}`);
  }
}
