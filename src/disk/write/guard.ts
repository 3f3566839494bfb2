import { absolutePath } from '../../model/absolute-path.js';
import { hashOf, sameStamps, type Entry } from '../../model/entry.js';
import { liesInMount, volumeAt, type Failure, type RootHandle } from '../../model/operation.js';
import { foldersAbove, keyOf, nameOf, parentOf } from '../../model/path.js';
import { causeOf, codeOf } from '../../model/report/problem.js';
import { NotSupplied } from '../../model/root/content.js';
import { Cancelled, type Control } from '../../model/root/control.js';
import { hashFile } from '../fs/content.js';
import { deviceOfDeepFolder } from '../fs/deep-folder.js';
import { look, statIfThere } from '../fs/look.js';
import { mountPointOf } from '../fs/mounts.js';
import { nativePath, readNames } from '../fs/native.js';
import { readMarker } from '../marker/marker.js';
import type { DiskPlace } from './batch.js';

/** Something no longer is as the plan expected. */
export class Stale extends Error {}

class Gone extends Error {
  constructor(readonly root: string) {
    super();
  }
}

/** How long a look at the markers and at the folders above a path is relied on. */
const FRESH_MS = 25;
const OUT_OF_DATE = new Set(['ENOENT', 'ENOTDIR', 'EEXIST', 'ENOTEMPTY', 'EISDIR', 'ELOOP']);

function isInPlace(root: RootHandle): boolean {
  const stats = statIfThere(root.path);
  return stats?.dev === root.device && (stats.ino === root.inode || !root.volume.stableIds);
}

export function isOnline(root: RootHandle): boolean {
  try {
    return root.id === undefined ? isInPlace(root) : isInPlace(root) && readMarker(root.path)?.id === root.id;
  } catch {
    return false;
  }
}

/** Checks, just before each change, that the world is still as the plan saw it. */
export class Guard {
  private checkedAt = -Infinity;
  /** For each root, the device of each folder that was found to be a real one. */
  private readonly folders = new Map<string, Map<string, number>>();

  constructor(
    private readonly roots: RootHandle[],
    private readonly control: Control,
  ) {}

  /** Throws unless the roots are there and every folder above the path is a real folder, not a link. */
  approach(root: string, path: string): void {
    this.control.proceed();
    if (performance.now() - this.checkedAt > FRESH_MS) {
      this.assertOnline();
      this.forgetFolders();
      this.checkedAt = performance.now();
    }
    // Only a name at the top of a volume could land in a bare mount point, so there no earlier look is relied on.
    const [handle, folder] = [this.handleOf(root), parentOf(path)];
    if (handle && folder === '' && !isInPlace(handle)) throw new Gone(root);
    if (handle?.mounts.includes(folder)) this.folders.get(root)?.delete(folder);
    if (this.deviceOf(root, folder) === undefined) throw new Stale();
  }

  /** Throws unless the path holds what is expected, or nothing when nothing is. Returns what it holds. */
  expect(root: string, path: string, expected: Entry | undefined): Entry | undefined {
    this.approach(root, path);
    const found = look(root, path);
    if (
      found === undefined || expected === undefined ? found !== expected : !this.matches(root, path, found, expected)
    ) {
      throw new Stale();
    }
    return found;
  }

  /**
   * Throws if the file has rotted. To be asked before a change moves the change time under a name that stays, after
   * which its content would pass for an edit.
   */
  expectIntact(root: string, path: string, expected: Entry): void {
    const isUntouched = (found = look(root, path)): boolean => !!found && sameStamps(found, expected, true);
    const [handle, hash] = [this.handleOf(root), hashOf(expected)];
    if (!handle || !volumeAt(handle, path).stableIds || hash === undefined || expected.racy || !isUntouched()) return;
    if (hashFile(nativePath(root, path), { control: this.control }) === hash) return;
    const cause = `${absolutePath(root, path)} has new content under unchanged times, so the disk may be failing. Copy a good version over it, or touch it to accept it as an edit`;
    throw isUntouched() ? Object.assign(new Error(cause), { code: 'ROT' }) : new Stale();
  }

  /** Like `expect`, for the other side, where the folders above an absent path may be gone too. */
  precondition(place: DiskPlace | undefined): void {
    if (!place) return;
    const { root, path, entry } = place;
    if (entry) return void this.expect(root, path, entry);
    if (this.deviceOf(root, parentOf(path)) === undefined || !statIfThere(nativePath(root, path))) return;
    // A volume that ignores case also answers to a name that it no longer holds.
    const isListed = (inner: string): boolean =>
      inner === '' ||
      readNames(nativePath(root, parentOf(inner)))
        .map(keyOf)
        .includes(keyOf(nameOf(inner)));
    if ([path, ...foldersAbove(path)].every(isListed)) throw new Stale();
  }

  /** To be called when a folder was renamed or removed. */
  forgetFolders(): void {
    this.folders.clear();
  }

  /** Turns what an operation threw into data, since an error loses its code on the way out of a worker. */
  failureOf(error: unknown, doing: string): Failure {
    if (error instanceof NotSupplied) return error.failure;
    if (error instanceof Cancelled) return { status: 'cancelled' };
    const gone = error instanceof Gone ? error.root : this.roots.find((root) => !isOnline(root))?.path;
    if (gone !== undefined) return { status: 'offline', root: gone };
    if (error instanceof Stale || OUT_OF_DATE.has(codeOf(error))) return { status: 'stale' };
    return { status: 'failed', code: codeOf(error), message: `Cannot ${doing}: ${causeOf(error)}.` };
  }

  private assertOnline(): void {
    const gone = this.roots.find((root) => !isOnline(root));
    if (gone) throw new Gone(gone.path);
  }

  private handleOf(root: string): RootHandle | undefined {
    return this.roots.find(({ path }) => path === root);
  }

  private matches(root: string, path: string, found: Entry, expected: Entry): boolean {
    if (found.kind !== expected.kind) return false;
    if (found.kind !== 'file') return found.content === expected.content;
    if (!sameStamps(found, expected, false)) return false;
    const handle = this.handleOf(root);
    const stableIds = handle !== undefined && volumeAt(handle, path).stableIds;
    const untouched = sameStamps(found, expected, stableIds);
    const hash = hashOf(expected);
    if (hash === undefined || (untouched && !expected.racy)) return untouched;
    // A rename or a new hard link moves the change time, and a racy stamp proves nothing: the content settles both.
    const same = hashFile(nativePath(root, path), { control: this.control }) === hash;
    const after = look(root, path);
    return same && after !== undefined && sameStamps(after, found, stableIds);
  }

  private deviceOf(root: string, folder: string, triesOneLook = true): number | undefined {
    const handle = this.handleOf(root);
    if (folder === '') return handle?.device ?? 0;
    let known = this.folders.get(root);
    if (!known) this.folders.set(root, (known = new Map<string, number>()));
    if (known.has(folder)) return known.get(folder);
    if (triesOneLook && !known.has(parentOf(folder)) && handle && !liesInMount(handle, folder)) {
      const device = deviceOfDeepFolder(root, folder);
      if (device !== undefined) return known.set(folder, device).get(folder);
    }
    const above = this.deviceOf(root, parentOf(folder), false);
    const stats = above === undefined ? undefined : statIfThere(nativePath(root, folder));
    if (!stats?.isDirectory()) return undefined;
    const absolute = absolutePath(root, folder);
    if (stats.dev === above && handle?.mounts.includes(folder) && mountPointOf(absolute) !== absolute)
      throw new Stale();
    known.set(folder, stats.dev);
    return stats.dev;
  }
}
