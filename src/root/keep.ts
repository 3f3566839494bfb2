import * as fs from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Entry } from '../model/entry.js';
import type { RootHandle } from '../model/operation.js';
import { joinPath, parentOf } from '../model/path.js';
import { codeOf } from '../model/problem.js';
import type { Control } from './control.js';
import { asFarAsAllowed, asFileTime, copyInto } from './copy.js';
import { flushFileNow, flushFolderNow } from './flush.js';
import { Stale } from './guard.js';
import { statIfThere } from './look.js';
import { encodeName, nativePath, type NativePath } from './native.js';
import { discard, temporaryBeside } from './temporary.js';

/** Puts a whole, flushed copy of a file or link at `path` under `root`. For volumes that cannot link or rename there. */
export function keepCopy(origin: NativePath, entry: Entry, root: string, path: string, control: Control): void {
  const temporary = nativePath(root, temporaryBeside(path));
  try {
    if (entry.kind === 'link') fs.symlinkSync(encodeName(entry.content ?? ''), temporary);
    else {
      const descriptor = fs.openSync(temporary, 'wx', entry.mode);
      try {
        if (copyInto(descriptor, origin, entry, control, false).size !== entry.size) throw new Stale();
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
    if (folder === '' || this.made.has(folder)) return true;
    if (!this.make(parentOf(folder))) return false;
    const path = nativePath(dirname(this.root.trash), folder);
    const isTop = parentOf(folder) === '';
    try {
      // Old versions may come from private folders, so only their owner may look into a run's trash.
      fs.mkdirSync(path, isTop ? 0o777 : 0o700);
      this.unflushed.add(parentOf(folder));
    } catch (error) {
      if (codeOf(error) !== 'EEXIST' && !isTop) throw error;
      if (!statIfThere(path)?.isDirectory()) {
        if (!isTop) return false;
        throw Object.assign(new Error(`the trash cannot be kept in ${this.root.trash}`), { code: 'NO_TRASH' });
      }
    }
    this.made.add(folder);
    return true;
  }
}
