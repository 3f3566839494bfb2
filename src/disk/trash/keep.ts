import * as fs from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Entry } from '../../model/entry.js';
import { PERMISSIONS } from '../../model/modes.js';
import type { RootHandle } from '../../model/operation.js';
import { joinPath, OWN_FOLDER, parentOf } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import type { Control } from '../../model/root/control.js';
import { shortPlaceOf } from '../../model/root/trash.js';
import { Hasher } from '../fs/content.js';
import { setHidden } from '../fs/flags.js';
import { flushFileNow, flushFolderNow } from '../fs/flush.js';
import { statIfThere } from '../fs/look.js';
import { encodeName, fits, nativePath, type NativePath } from '../fs/native.js';
import { renameToFree } from '../fs/rename.js';
import { discard, temporaryBeside } from '../fs/temporary.js';
import { guessVolume } from '../fs/volume.js';
import { makeOwnFolder } from '../marker/marker.js';
import { cloneInto } from '../write/clone.js';
import { asFarAsAllowed, asFileTime, copyInto } from '../write/copy.js';
import { Stale } from '../write/guard.js';
import { inherit } from '../write/inherit.js';
import { PATH_NOTE } from './trash.js';

/**
 * Makes a whole, flushed copy of a file or link at `path` under `root`, and returns its content as an entry has it. With
 * `inherits`, it has the file's owner, ACL and attributes too.
 */
export function copyAsItIs(
  origin: NativePath,
  entry: Entry,
  root: string,
  path: string,
  control: Control,
  inherits: boolean,
): string | undefined {
  const copy = nativePath(root, path);
  if (entry.kind === 'link') {
    fs.symlinkSync(encodeName(entry.content ?? ''), copy);
    return entry.content;
  }
  const descriptor = fs.openSync(copy, 'wx', entry.mode & PERMISSIONS);
  try {
    const hasher = new Hasher(entry.size);
    const copied =
      entry.allocated === undefined || guessVolume(root).holes ? entry : { ...entry, allocated: undefined };
    const take = (piece: Uint8Array): void => hasher.add(piece);
    const typeOfVolume = (): number => guessVolume(root).type;
    const isCloned = cloneInto({ descriptor, path: copy }, origin, entry.size, typeOfVolume, control, take);
    if (!isCloned && copyInto(descriptor, origin, copied, control, take) !== entry.size) throw new Stale();
    asFarAsAllowed(() => fs.futimesSync(descriptor, new Date(), asFileTime(entry.mtimeMs)));
    asFarAsAllowed(() => fs.fchmodSync(descriptor, entry.mode & PERMISSIONS));
    if (inherits) inherit(descriptor, origin);
    setHidden(copy, entry.mode);
    flushFileNow(descriptor);
    return hasher.finish();
  } finally {
    fs.closeSync(descriptor);
  }
}

/** As `copyAsItIs`, and the copy gets its name only when it is whole. For volumes that cannot link or rename there. */
export function keepCopy(
  origin: NativePath,
  entry: Entry,
  root: string,
  path: string,
  control: Control,
  inherits = false,
): string | undefined {
  const temporary = temporaryBeside(path);
  let content: string | undefined;
  try {
    content = copyAsItIs(origin, entry, root, temporary, control, inherits);
    if (statIfThere(nativePath(root, path))) throw new Stale();
    renameToFree(nativePath(root, temporary), nativePath(root, path));
  } catch (error) {
    discard(nativePath(root, temporary));
    throw error;
  }
  flushFolderNow(nativePath(root, parentOf(path)));
  return content;
}

/** Finds free places in one run's part of the trash. */
export class RunTrash {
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
    try {
      // With room for the number of a second version, and for the temporary name of a copy.
      if (fits(this.root.trash, temporaryBeside(`${this.run}.999/${path}/`)))
        return this.firstFree((runFolder) => joinPath(runFolder, path));
    } catch (error) {
      // A server has a limit of its own. The second code is what SFTP makes of the first.
      if (!['ENAMETOOLONG', 'EBADMSG'].includes(codeOf(error))) throw error;
    }
    const place = this.firstFree((runFolder) => shortPlaceOf(runFolder, path));
    fs.writeFileSync(nativePath(this.root.trash, place + PATH_NOTE), encodeName(path));
    return place;
  }

  private firstFree(placeOn: (runFolder: string) => string): string {
    for (let attempt = 1; ; attempt++) {
      const place = placeOn(attempt === 1 ? this.run : `${this.run}.${attempt}`);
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
    // The source of `move` has no marker, and so may have no folder of its own yet.
    if (this.root.id === undefined && !statIfThere(dirname(trash))) makeOwnFolder(this.root.path);
    try {
      fs.mkdirSync(trash);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    this.unflushed.add('');
  }
}
