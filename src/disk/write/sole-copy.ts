import { lstatSync, mkdirSync, rmdirSync } from 'node:fs';
import { absolutePath } from '../../model/absolute-path.js';
import { volumeAt, type Remove } from '../../model/operation.js';
import { foldersAbove, joinPath, nameOf, parentOf } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import type { Control } from '../../model/root/control.js';
import { flushFolderNow } from '../fs/flush.js';
import { mountsBelow } from '../fs/mounts.js';
import { nativePath, type NativePath } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { isOnePlace } from '../fs/same-place.js';
import { temporaryFor } from '../fs/temporary.js';
import { readUncached } from '../fs/uncached.js';
import { rootsOf, type DiskBatch, type DiskPlace } from './batch.js';
import { Stale } from './guard.js';

function sameFile({ root, path }: DiskPlace): Error {
  const message = `${absolutePath(root, path)} may be the same file, shown through a mount`;
  return Object.assign(new Error(message), { code: 'SAME_FILE' });
}

/** An overlay shows what is made in its lower folder, and not the other way round. A full card cannot be tried so. */
function unlessFull(probe: () => boolean): boolean {
  try {
    return probe();
  } catch (error) {
    if (['ENOSPC', 'EDQUOT', 'EROFS', 'EACCES', 'EPERM'].includes(codeOf(error))) return false;
    throw error;
  }
}

/** Another program may have taken the news of a failed flush of the whole volume. A folder's own flush gets it too. */
export function flushFoldersAbove({ root, path }: DiskPlace, flushed: Set<string>): void {
  for (const folder of foldersAbove(path)) {
    if (flushed.has(folder)) break;
    flushFolderNow(nativePath(root, folder));
    flushed.add(folder);
  }
}

/** What is checked before a file is removed with no trash, and its copy becomes the only one. */
export class SoleCopies {
  private readonly separate = new Set<string>();
  private readonly flushed = new Set<string>();
  private mounted?: Set<string>;
  private serverAheadMs?: number;

  constructor(
    private readonly batch: DiskBatch,
    private readonly control: Control,
  ) {}

  /** Throws unless the copy is another file, its name is on disk, and the original is at rest. */
  secure(removal: Remove, copy: DiskPlace): void {
    this.refuseSameFile(removal.path, copy);
    if (volumeAt(this.batch.root, removal.path).shared) this.expectAtRest(removal);
    flushFoldersAbove(copy, this.flushed);
  }

  /** Throws if the file was written a moment ago, by the clock that stamps it. The plan may have gone by another. */
  expectAtRest({ path, expected, restMs }: Remove): void {
    if (restMs === undefined) return;
    const nowMs = volumeAt(this.batch.root, path).shared ? this.serverNow(path) : Date.now();
    if (Math.abs(nowMs - expected.mtimeMs) < restMs) throw new Stale();
  }

  /**
   * A share may show the original under the copy's name: through a link that it follows, or as a pool of disks. Only a
   * look at the copy while the original is out of the way can tell.
   */
  survivalCheck({ isFound, expected }: Remove, copy: DiskPlace): (() => void) | undefined {
    const holder = rootsOf(this.batch).find(({ path }) => path === copy.root);
    if (!isFound || expected.kind !== 'file' || !holder || !volumeAt(holder, copy.path).shared) return undefined;
    return () => {
      let bytes = 0;
      try {
        readUncached(nativePath(copy.root, copy.path), 0, this.control, (piece) => (bytes += piece.length));
      } catch (error) {
        if (!['ENOENT', 'EIO', 'ESTALE'].includes(codeOf(error))) throw error;
        throw sameFile(copy);
      }
      if (bytes === 0 && expected.size > 0) throw sameFile(copy);
    };
  }

  private refuseSameFile(path: string, copy: DiskPlace): void {
    const { root } = this.batch;
    const [here, there] = [parentOf(path), parentOf(copy.path)];
    const stat = (top: string, inner: string): { dev: bigint; ino: bigint; nlink: bigint } =>
      lstatSync(nativePath(top, inner), { bigint: true });
    const [own, other] = [stat(root.path, path), stat(copy.root, copy.path)];
    const isOneInode = own.dev === other.dev && own.ino === other.ino && own.ino !== 0n;
    this.mounted ??= new Set(mountsBelow(copy.root).map((mount) => mount.path));
    if ((isOneInode && own.nlink === 1n) || this.mounted.has(absolutePath(copy.root, copy.path))) throw sameFile(copy);
    const { shared } = volumeAt(root, path);
    if (this.separate.has(`${here}\0${there}`) || (own.dev === other.dev && !isOneInode && !shared)) return;
    const isSeen = (from: DiskPlace, to: DiskPlace, writesSecond: boolean): boolean => {
      const name = nameOf(temporaryFor(root, ''));
      const [first, second] = [from, to].map((one) => nativePath(one.root, joinPath(one.path, name))) as [
        NativePath,
        NativePath,
      ];
      return withWritable(from.root, [from.path], this.control, () => isOnePlace(first, second, writesSecond));
    };
    const [ours, theirs] = [
      { root: root.path, path: here },
      { root: copy.root, path: there },
    ];
    if (isSeen(theirs, ours, shared) || unlessFull(() => isSeen(ours, theirs, false))) throw sameFile(copy);
    this.separate.add(`${here}\0${there}`);
  }

  /** A server stamps files by its own clock, which a new folder shows. */
  private serverNow(path: string): number {
    if (this.serverAheadMs === undefined) {
      const probe = nativePath(this.batch.root.path, temporaryFor(this.batch.root, path));
      try {
        mkdirSync(probe);
        this.serverAheadMs = lstatSync(probe).mtimeMs - Date.now();
        rmdirSync(probe);
      } catch {
        // A full share must still be emptied.
      }
    }
    return Date.now() + (this.serverAheadMs ??= 0);
  }
}
