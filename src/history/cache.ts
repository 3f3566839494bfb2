import type { Known } from '../model/entry.js';
import { isAtOrBelow, joinPath, nameOf, parentOf } from '../model/path.js';
import { withShelved } from '../model/shelved-metadata.js';
import type { Side, Sides } from '../model/side.js';
import type { Volume } from '../model/volume.js';
import type { History } from './history.js';
import { Records } from './records.js';

/**
 * The part of history that a run works on. It learns in memory and is saved at checkpoints. A folder that has a
 * record always has a listing too, since the scan finds its way by listings.
 */
export class HistoryCache {
  /** `undefined` stands for a folder that history does not have. */
  private readonly folders = new Map<string, Records | undefined>();
  private readonly unsaved = new Set<string>();
  /** Folders that the run will not look into before it has saved, so that their rows can move unread. */
  readonly untouched = new Set<string>();
  private readonly moved: [from: string, to: string][] = [];

  constructor(private readonly history: History) {}

  get hasNews(): boolean {
    return this.unsaved.size > 0;
  }

  /** The folders that were loaded or changed. */
  *opened(): Generator<[string, ReadonlyMap<string, Known>]> {
    for (const [path, records] of this.folders) if (records) yield [path, records.read()];
  }

  /** A folder's records, or those in some of its parts. */
  folder(path: string, parts?: ReadonlySet<number>): ReadonlyMap<string, Known> | undefined {
    return this.recordsOf(path)?.read(parts);
  }

  get(path: string): Known | undefined {
    return this.recordsOf(parentOf(path))?.get(nameOf(path));
  }

  /** The path as the side spelled it. */
  pathOn(path: string, side: Side): string {
    return path === '' ? '' : joinPath(this.pathOn(parentOf(path), side), this.get(path)?.[side].name ?? nameOf(path));
  }

  /** Has the folder, or some of its parts, saved again, which renews their digests. */
  touch(path: string, parts?: ReadonlySet<number>): void {
    this.changing(path).touch(parts);
  }

  set(path: string, known: Known): void {
    const records = this.changing(parentOf(path));
    const isFolder = known.source.kind === 'folder';
    const old = records.get(nameOf(path));
    const wasFolder = old?.source.kind === 'folder';
    if (wasFolder && !isFolder) this.relocate(path, undefined);
    if (isFolder && !wasFolder) {
      if (!this.folders.get(path)) this.folders.set(path, new Records());
      this.unsaved.add(path);
    }
    records.set(nameOf(path), withShelved(known, old));
  }

  /** Drops the path, and all below it. */
  forget(path: string): void {
    const known = this.get(path);
    if (!known) return;
    this.changing(parentOf(path)).delete(nameOf(path));
    if (known.source.kind === 'folder') this.relocate(path, undefined);
  }

  move(from: string, to: string): void {
    const known = this.get(from);
    if (!known) return;
    this.changing(parentOf(from)).delete(nameOf(from));
    this.changing(parentOf(to)).set(nameOf(to), known);
    if (known.source.kind === 'folder') this.relocate(from, to);
  }

  /** To be called inside a transaction. Returns how many records it wrote. */
  save(volumes: Sides<Volume>): number {
    let count = 0;
    for (const [from, to] of this.moved.splice(0)) this.history.moveFolders(from, to);
    for (const path of this.unsaved) count += this.history.saveFolder(path, this.folders.get(path), volumes);
    this.unsaved.clear();
    return count;
  }

  /** Lets go of the folders that are saved, except one. They are loaded again when they are needed. */
  close(except: string): void {
    for (const path of this.folders.keys()) if (path !== except && !this.unsaved.has(path)) this.folders.delete(path);
  }

  private recordsOf(path: string): Records | undefined {
    if (!this.folders.has(path)) this.folders.set(path, this.history.folder(path));
    return this.folders.get(path);
  }

  private changing(path: string): Records {
    const records = this.recordsOf(path) ?? new Records();
    this.folders.set(path, records);
    this.unsaved.add(path);
    return records;
  }

  private relocate(from: string, to: string | undefined): void {
    if (to !== undefined && this.untouched.has(from) && !this.folders.has(from) && !this.folders.has(to)) {
      this.untouched.add(to);
      this.moved.push([from, to]);
      return;
    }
    // The folder may have moved unread, and is then still stored under its old name.
    const stored = this.moved.reduceRight(
      (path, [old, next]) => (isAtOrBelow(path, next) ? old + path.slice(next.length) : path),
      from,
    );
    const records = (this.folders.has(from) ? this.folders.get(from) : this.history.folder(stored))?.read();
    this.folders.set(from, undefined);
    this.unsaved.add(from);
    if (to !== undefined) {
      this.folders.set(to, new Records(new Map(records)));
      this.unsaved.add(to);
    }
    for (const [name, { source }] of records ?? []) {
      if (source.kind === 'folder') this.relocate(joinPath(from, name), to === undefined ? to : joinPath(to, name));
    }
  }
}
