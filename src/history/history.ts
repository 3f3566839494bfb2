import { NO_MODE, type Tally } from '../model/entry.js';
import { keepsModes } from '../model/modes.js';
import type { Pair } from '../model/options/options.js';
import { folderDigestOf } from '../model/root/folder-digest.js';
import { digestOfPart, isInParts, NO_DIGEST, PARTS } from '../model/root/parts.js';
import { onSides, type Side, type Sides } from '../model/side.js';
import type { Volume } from '../model/volume.js';
import type { HistoryDatabase } from './database.js';
import { Journal } from './journal.js';
import { packFolder, packPath, sideInSlot, unpackFolder, unpackPath, type Slots } from './packing.js';
import { Records, tallyOf, type Sheet } from './records.js';
import { RunLog } from './run-log.js';
import { decoding } from './sqlite.js';

/** What history keeps about one root. */
export interface RootFacts {
  /** Where it was last seen. */
  path: string;
  /** The value of its marker's counter that the records belong to. */
  counter: number;
  /** What a probe found. */
  volume?: Volume;
  /** Where the volume of a source without a marker was mounted. */
  mountPoint?: string;
}

/** `0` is the character after `/`, so this range is a folder and everything in it. */
const AT_OR_BELOW = "(path = ?1 OR (path >= ?1 || '/' AND path < ?1 || '0'))";

/** What a wide folder has in place of its records. Each part has a row below it, under a name that no folder can have. */
const IN_PARTS = 'parts';
const rowOfPart = (packed: string, part: number): string => `${packed}//${part}`;

/** What was last in step between two roots, one listing a folder, seen from the sides of this run. */
export class History {
  readonly runs: RunLog;
  readonly journal: Journal;
  private readonly slots: Slots;

  constructor(
    readonly database: HistoryDatabase,
    keys: Sides<string>,
  ) {
    this.slots = keys.source < keys.destination ? { source: 0, destination: 1 } : { source: 1, destination: 0 };
    this.runs = new RunLog(database, this.slots);
    this.journal = new Journal(database.file, this.slots);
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

  /** What a probe found of the volume that is mounted on this folder inside the root. */
  innerVolume(side: Side, folder: string): Volume | undefined {
    return this.fact(`volume${this.slots[side]} ${packPath(folder)}`);
  }

  /** Takes what a probe found, of the root's volume or of the one that is mounted on a folder in it. */
  setVolume(side: Side, folder: string, volume: Volume): void {
    const root = this.root(side) ?? { path: '', counter: 0 };
    const before = folder === '' ? root.volume : this.innerVolume(side, folder);
    if (folder === '') this.setRoot(side, { ...root, volume });
    else this.setFact(`volume${this.slots[side]} ${packPath(folder)}`, volume);
    if ((before?.modes === false && volume.modes) || (before?.flags === false && volume.flags))
      this.forgetModes(side, folder);
    if (before && (keepsModes(before) !== keepsModes(volume) || before.stableIds !== volume.stableIds))
      this.clearDigests();
  }

  /** If the brake held the last plan: the folders and the options that it was made with. */
  heldPair(): Pair | undefined {
    return this.fact<Pair | null>('held') ?? undefined;
  }

  setHeldPair(pair: Pair | undefined): void {
    if (pair ?? this.heldPair()) this.setFact('held', pair ?? null);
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

  /** The digests of all folders, or of the `shallow` ones and of everything at or below the `deep` ones. */
  digests(scope?: { shallow: Iterable<string>; deep: Iterable<string> }): Sides<Map<string, string>> {
    const digests = onSides(() => new Map<string, string>());
    const [first, second] = [digests[sideInSlot(this.slots, 0)], digests[sideInSlot(this.slots, 1)]];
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
    return digests;
  }

  /** Makes the next scan look into every folder. */
  clearDigests(): void {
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

  /** Whether no path is recorded. */
  isBlank(): boolean {
    return this.database.rows("SELECT 1 FROM listings WHERE records <> '[]' LIMIT 1").length === 0;
  }

  /** The folders whose own files take at least this many bytes. */
  foldersWith(bytes: number): string[] {
    return this.database.texts('path', 'folders WHERE bytes >= ?', bytes).map(unpackPath);
  }

  folder(path: string): Records | undefined {
    const packed = packPath(path);
    const text = this.listing(packed);
    if (text === undefined) return undefined;
    if (text !== IN_PARTS) return new Records(this.unpack(text));
    return new Records(undefined, (part) => this.unpack(this.listing(rowOfPart(packed, part))));
  }

  /** Stores what has changed of a folder's records, or removes the folder when there are none. Returns how many it wrote. */
  saveFolder(path: string, records: Records | undefined, volumes: Sides<Volume>): number {
    const packed = packPath(path);
    records?.splitIfWide();
    if (records?.isInParts) return this.saveParts(packed, records, volumes);
    if (this.database.hasParts) this.dropParts(packed);
    if (!records) {
      this.database.run('DELETE FROM folders WHERE path = ?', packed);
      this.database.run('DELETE FROM listings WHERE path = ?', packed);
      this.database.run('DELETE FROM bases WHERE folder = ?', packed);
      return 0;
    }
    const sheet = records.part(0);
    this.saveSummary(packed, this.digestsOf(sheet, volumes) ?? ['', ''], tallyOf(sheet));
    this.saveListing(packed, packFolder(sheet, this.slots));
    return sheet.size;
  }

  /** Moves a folder's rows, and all below, unread. Their digests hold, since they leave the folder's path out. */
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

  /** The permission bits that were recorded while a volume made them up must not pass for ones that have changed. */
  private forgetModes(side: Side, top: string): void {
    for (const path of this.digests(top === '' ? undefined : { shallow: [], deep: [top] })[side].keys()) {
      const [packed, records] = [packPath(path), this.folder(path) ?? new Records()];
      records.touch();
      for (const part of records.unsaved.keys()) {
        const sheet = records.part(part);
        for (const known of sheet.values()) known[side].mode = NO_MODE;
        this.saveListing(records.isInParts ? rowOfPart(packed, part) : packed, packFolder(sheet, this.slots));
      }
    }
  }

  private saveParts(packed: string, records: Records, volumes: Sides<Volume>): number {
    const isWhole = records.unsaved.size === PARTS;
    const digests = ['seal0', 'seal1'].map((column) => {
      const [digest] = this.database.texts(column, 'folders WHERE path = ?', packed);
      return Array.from({ length: PARTS }, (_, part) => (isInParts(digest) ? digestOfPart(digest, part) : NO_DIGEST));
    });
    const [stored] = this.database.rows<[number, number]>('SELECT files, bytes FROM folders WHERE path = ?', packed);
    let [files, bytes] = isWhole || !stored ? [0, 0] : stored;
    let count = 0;
    for (const [part, before] of records.unsaved) {
      const sheet = records.part(part);
      const [own, now] = [this.digestsOf(sheet, volumes), tallyOf(sheet)];
      digests.forEach((all, slot) => (all[part] = own?.[slot] ?? NO_DIGEST));
      files += now.files - (isWhole ? 0 : before.files);
      bytes += now.bytes - (isWhole ? 0 : before.bytes);
      count += sheet.size;
      if (sheet.size > 0) this.saveListing(rowOfPart(packed, part), packFolder(sheet, this.slots));
      else this.database.run('DELETE FROM listings WHERE path = ?', rowOfPart(packed, part));
    }
    records.unsaved.clear();
    this.database.allowParts();
    this.saveSummary(
      packed,
      digests.map((all) => all.join('')),
      { files, bytes },
    );
    this.saveListing(packed, IN_PARTS);
    return count;
  }

  private dropParts(packed: string): void {
    this.database.run("DELETE FROM listings WHERE path >= ?1 || '//' AND path < ?1 || '/0'", packed);
  }

  /** By slot. Nothing if the records' stamps do not vouch for them. */
  private digestsOf(sheet: Sheet, volumes: Sides<Volume>): string[] | undefined {
    const known = [...sheet.values()];
    if (
      known.some(
        ({ restored, source, destination }) => restored !== undefined || source.racy === true || destination.racy,
      )
    )
      return undefined;
    return ([0, 1] as const).map((slot) => {
      const side = sideInSlot(this.slots, slot);
      return folderDigestOf(
        known.map((record) => record[side]),
        volumes[side],
      );
    });
  }

  private saveSummary(packed: string, [first = '', second = '']: string[], { files, bytes }: Tally): void {
    this.database.run('REPLACE INTO folders VALUES (?, ?, ?, ?, ?)', packed, first, second, files, bytes);
  }

  private listing(row: string): string | undefined {
    return this.database.texts('records', 'listings WHERE path = ?', row)[0];
  }

  private saveListing(row: string, text: string): void {
    this.database.run('REPLACE INTO listings VALUES (?, ?)', row, text);
  }

  private unpack(text = '[]'): Sheet {
    return decoding(() => unpackFolder(text, this.slots));
  }

  /** Forgets what was in step. The log of runs stays, so they can still be undone. */
  forgetAll(): void {
    for (const table of ['folders', 'listings', 'bases']) this.database.run(`DELETE FROM ${table}`);
  }
}
