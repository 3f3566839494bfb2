import { linkSync, renameSync, unlinkSync } from 'node:fs';
import { hashOf, sameContent, sameStamps, type Entry } from '../../model/entry.js';
import { keepsModes } from '../../model/modes.js';
import { volumeAt, type SetAttributes } from '../../model/operation.js';
import { parentOf } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import type { Control } from '../../model/root/control.js';
import { asksServer } from '../../model/volume.js';
import { hashFile } from '../fs/content.js';
import { isHeldOpen } from '../fs/file-locks.js';
import { despiteReadOnly } from '../fs/flags.js';
import { flushFolderNow } from '../fs/flush.js';
import { look, statIfThere } from '../fs/look.js';
import { fits, nativePath, type NativePath } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { discard, discardTemporary, temporaryFor } from '../fs/temporary.js';
import { copyAsItIs, keepCopy, RunTrash } from '../trash/keep.js';
import { asidePathOf, isAsExpected, putBack, setAside } from './aside.js';
import type { DiskBatch, DiskPlace } from './batch.js';
import { Stale, type Guard } from './guard.js';
import { hasOtherNames } from './hard-link.js';
import { replace } from './replace.js';

/** Takes files and links from their names, and keeps them in the trash or as conflict copies. */
export class Displacer {
  readonly trash: RunTrash;
  private readonly root: string;
  /** The copy that was kept of each file with several names, by the top of its place and the file. */
  private readonly copies = new Map<string, NativePath>();

  constructor(
    private readonly batch: DiskBatch,
    private readonly guard: Guard,
    private readonly control: Control,
  ) {
    this.root = batch.root.path;
    this.trash = new RunTrash(batch.root, batch.run);
  }

  /** Keeps the entry as a conflict copy, and lets `finish` take its name. */
  keepAs(path: string, entry: Entry, copy: string, finish: () => void): void {
    const place = { root: this.root, path: copy };
    if (this.isOnShare(path)) this.viaAside(path, entry, place, finish, false);
    else this.changing(path, () => this.bySecondName(path, entry, place, finish));
  }

  /** Takes a copy of the entry's file that was kept under another name, for this one to share. */
  noteKept(path: string, entry: Entry, { root, path: place }: DiskPlace): void {
    const id = this.idOfCopy(path, entry, root);
    if (id !== undefined) this.copies.set(id, nativePath(root, place));
  }

  /** Keeps the entry in the trash, and lets `finish` take its name. Returns where it lies there. */
  toTrash(path: string, entry: Entry, finish?: () => void): string {
    const place = { root: this.batch.root.trash, path: this.trash.placeFor(path) };
    if (entry.kind !== 'folder' && this.isOnShare(path)) this.viaAside(path, entry, place, finish, true);
    else if (finish) this.bySecondName(path, entry, place, finish);
    else this.moveTo(path, entry, place);
    return place.path;
  }

  /**
   * If the file has other names, puts a copy in its place: the one that it `joins`, or else a new one. Returns where it
   * then lies in the trash, unless it lives on under one of those.
   */
  part(path: string, entry: Entry, joins?: SetAttributes['joins']): string | undefined {
    if (!joins && !hasOtherNames(this.at(path))) return undefined;
    const temporary = temporaryFor(this.batch.root, path);
    try {
      let { content } = entry;
      this.changing(temporary, () => {
        if (!(joins && this.linkToEqual(joins, entry, temporary)))
          content = copyAsItIs(this.at(path), entry, this.root, temporary, this.control, true);
      });
      const old = { ...(this.guard.expect(this.root, path, { ...entry, content }) ?? entry), content };
      const staged = { status: 'staged', temporary, entry: look(this.root, temporary) ?? entry } as const;
      const finish = (): void => this.changing(path, () => replace(this.batch.root, staged, path, old));
      if (this.isOnShare(path) || !hasOtherNames(this.at(path))) return this.toTrash(path, old, finish);
      finish();
      return undefined;
    } catch (error) {
      discardTemporary(this.root, temporary, this.control);
      throw error;
    }
  }

  /** Removes an entry of which there is a verified copy. `check` runs once its name is gone, and can still stop that. */
  drop(path: string, entry: Entry, check?: () => void): void {
    if (check || this.isOnShare(path)) this.viaAside(path, entry, undefined, check, this.isOnShare(path));
    else this.unlink(path);
  }

  /** Gives the file at `path` the new name, if it has the content of `equal`. */
  private linkToEqual({ path, entry }: Required<SetAttributes>['joins'], equal: Entry, name: string): boolean {
    if (hashOf(entry) === undefined || !sameContent(entry, equal)) return false;
    const found = this.guard.expect(this.root, path, entry) ?? entry;
    if (!this.link(this.at(path), this.at(name))) return false;
    const linked = look(this.root, name);
    if (linked?.inode !== entry.inode || !sameStamps(linked, found, false)) throw new Stale();
    return true;
  }

  private idOfCopy(path: string, { kind, inode, size, mtimeMs }: Entry, top: string): string | undefined {
    const isKnown = kind === 'file' && this.carriesLinks && volumeAt(this.batch.root, path).stableIds;
    return isKnown ? `${top} ${statIfThere(this.at(path))?.dev} ${inode} ${size} ${mtimeMs}` : undefined;
  }

  /** Whether an edit under another name could still change this file once it is kept, or another name has had it copied. */
  private needsCopy(path: string, entry: Entry, { root }: DiskPlace): boolean {
    if (!this.carriesLinks || entry.kind !== 'file') return false;
    return (
      hasOtherNames(this.at(path)) || (this.copies.size > 0 && this.copies.has(this.idOfCopy(path, entry, root) ?? ''))
    );
  }

  private get carriesLinks(): boolean {
    return !!this.batch.root.carries?.includes('hardLinks');
  }

  private isOnShare(path: string): boolean {
    return asksServer(volumeAt(this.batch.root, path)) && fits(this.root, asidePathOf(path));
  }

  private at(path: string): NativePath {
    return nativePath(this.root, path);
  }

  private changing(path: string, action: () => void): void {
    withWritable(this.root, [parentOf(path)], this.control, action);
  }

  private unlink(path: string): void {
    this.changing(path, () => unlinkSync(this.at(path)));
  }

  private viaAside(
    path: string,
    entry: Entry,
    place: DiskPlace | undefined,
    finish: (() => void) | undefined,
    checks: boolean,
  ): void {
    const aside = asidePathOf(path);
    try {
      setAside(this.root, path, aside, this.control);
      if (checks && !isAsExpected(this.root, aside, entry, this.control)) throw new Stale();
      finish?.();
      if (!place) this.unlink(aside);
      else this.changing(path, () => this.moveTo(aside, look(this.root, aside) ?? entry, place));
    } finally {
      try {
        putBack(this.root, parentOf(aside), this.control);
      } catch {
        // The next scan finds the folder, and has it done then.
      }
    }
  }

  private moveTo(path: string, entry: Entry, place: DiskPlace): void {
    if (this.needsCopy(path, entry, place)) return this.bySecondName(path, entry, place, () => this.unlink(path));
    try {
      this.changing(path, () => renameSync(this.at(path), nativePath(place.root, place.path)));
    } catch (error) {
      // A server has no such code for two of its own volumes, and just refuses.
      const isElsewhere = codeOf(error) === 'EXDEV' || (codeOf(error) === 'EPERM' && this.isOnShare(path));
      if (!isElsewhere || entry.kind === 'folder') throw error;
      this.bySecondName(path, entry, place, () => this.unlink(path));
    }
  }

  /** Gives the old version a second name, then lets `finish` take the first, which is so never absent in between. */
  private bySecondName(path: string, entry: Entry, place: DiskPlace, finish: () => void): void {
    const second = nativePath(place.root, place.path);
    // Windows would refuse to replace the file, and then to remove its second name.
    if (entry.kind === 'file' && isHeldOpen(this.at(path)))
      throw Object.assign(new Error('another program has it open'), { code: 'EBUSY' });
    const linked = entry.kind === 'file' && !this.needsCopy(path, entry, place) && this.link(this.at(path), second);
    // A mode that the volume made up must not become a real one in a trash elsewhere.
    const kept = keepsModes(volumeAt(this.batch.root, path)) ? entry : { ...entry, mode: 0o600 };
    const content = linked ? undefined : this.copyTo(path, kept, place);
    const orTakeBack = (action: () => void): void => {
      try {
        action();
      } catch (error) {
        // A driver may report a failure for a rename that it made. Then the second name is the only one.
        const still = look(this.root, path);
        const twin = linked ? look(place.root, place.path) : undefined;
        const isLive = (one?: Entry): boolean => !!one && still?.inode === one.inode && sameStamps(still, one, false);
        if (isLive(entry) || (volumeAt(this.batch.root, path).stableIds && isLive(twin))) discard(second);
        throw error;
      }
    };
    if (!linked) {
      orTakeBack(() => {
        this.trash.takeUnflushed().forEach(flushFolderNow);
        this.guard.expect(this.root, path, { ...entry, content });
      });
    }
    despiteReadOnly(this.at(path), linked ? second : undefined, () => orTakeBack(finish));
  }

  /** The names of one file share one copy. Returns its content. */
  private copyTo(path: string, entry: Entry, place: DiskPlace): string | undefined {
    const earlier = this.copies.get(this.idOfCopy(path, entry, place.root) ?? '');
    const second = nativePath(place.root, place.path);
    if (earlier && this.link(earlier, second)) {
      // A conflict copy may have been edited since.
      if (hashFile(second, { control: this.control }) === hashOf(entry)) return entry.content;
      discard(second);
    }
    const content = keepCopy(this.at(path), entry, place.root, place.path, this.control, !!this.batch.root.carries);
    this.noteKept(path, entry, place);
    return content;
  }

  private link(first: NativePath, second: NativePath): boolean {
    try {
      linkSync(first, second);
      return true;
    } catch {
      return false;
    }
  }
}
