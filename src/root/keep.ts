import * as fs from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Entry } from '../model/entry.js';
import type { RootHandle } from '../model/operation.js';
import { joinPath, OWN_FOLDER, parentOf } from '../model/path.js';
import { codeOf } from '../model/problem.js';
import { Hasher } from './content.js';
import type { Control } from './control.js';
import { asFarAsAllowed, asFileTime, copyInto } from './copy.js';
import { flushFileNow, flushFolderNow } from './flush.js';
import { Stale } from './guard.js';
import { statIfThere } from './look.js';
import { encodeName, nativePath, type NativePath } from './native.js';
import { discard, temporaryBeside } from './temporary.js';

/**
 * Puts a whole, flushed copy of a file or link at `path` under `root`, and returns its content as an entry has it.
 * For volumes that cannot link or rename there.
 */
export function keepCopy(
  origin: NativePath,
  entry: Entry,
  root: string,
  path: string,
  control: Control,
): string | undefined {
  const temporary = nativePath(root, temporaryBeside(path));
  let { content } = entry;
  try {
    if (entry.kind === 'link') fs.symlinkSync(encodeName(entry.content ?? ''), temporary);
    else {
      const descriptor = fs.openSync(temporary, 'wx', entry.mode);
      try {
        const hasher = new Hasher(entry.size);
        if (copyInto(descriptor, origin, entry, control, (piece) => hasher.add(piece)) !== entry.size)
          throw new Stale();
        content = hasher.finish();
        asFarAsAllowed(() => fs.futimesSync(descriptor, new Date(), asFileTime(entry.mtimeMs)));
        asFarAsAllowed(() => fs.fchmodSync(descriptor, entry.mode));
        flushFileNow(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
    }
    if (statIfThere(nativePath(root, path))) throw new Stale();
    fs.renameSync(temporary, nativePath(root, path));
  } catch (error) {
    discard(temporary);
    throw error;
  }
  flushFolderNow(nativePath(root, parentOf(path)));
  return content;
}

/** Finds free places in one run's part of the trash. */
export class TrashShelf {
  private readonly made = new Set<string>();
  private readonly unflushed = new Set<string>();

  constructor(
    private readonly root: RootHandle,
    private readonly run: string,
  ) {}

  /** The folders whose names have changed since this was last asked. */
  takeUnflushed(): NativePath[] {
    const folders = [...this.unflushed].map((folder) => nativePath(dirname(this.root.trash), folder));
    this.unflushed.clear();
    return folders;
  }

  /** A free place for the path, relative to the trash. A second version within one run goes to `<run>.2`, and so on. */
  placeFor(path: string): string {
    for (let attempt = 1; ; attempt++) {
      const place = joinPath(attempt === 1 ? this.run : `${this.run}.${attempt}`, path);
      const folder = joinPath(basename(this.root.trash), parentOf(place));
      if (!this.make(folder) || statIfThere(nativePath(this.root.trash, place))) continue;
      this.unflushed.add(folder);
      return place;
    }
  }

  /** One folder at a time, from a parent that must be there: a volume that has gone must not be made again. */
  private make(folder: string): boolean {
    if (this.made.has(folder)) return true;
    if (parentOf(folder) === '') {
      this.makeTop();
      this.made.add(folder);
      return true;
    }
    if (!this.make(parentOf(folder))) return false;
    const path = nativePath(dirname(this.root.trash), folder);
    try {
      // Old versions may come from private folders, so only their owner may look into a run's trash.
      fs.mkdirSync(path, 0o700);
      this.unflushed.add(parentOf(folder));
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
      if (!statIfThere(path)?.isDirectory()) return false;
    }
    this.made.add(folder);
    return true;
  }

  /** A trash outside the root was made when the run began. Making it now could be in a bare mount point. */
  private makeTop(): void {
    const { trash } = this.root;
    const found = statIfThere(trash);
    if (found?.isDirectory()) return;
    if (found || basename(dirname(trash)) !== OWN_FOLDER) {
      const cause = found ? 'is not a folder' : 'has gone';
      throw Object.assign(new Error(`the trash ${trash} ${cause}`), { code: 'NO_TRASH' });
    }
    try {
      fs.mkdirSync(trash);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    this.unflushed.add('');
  }
}
