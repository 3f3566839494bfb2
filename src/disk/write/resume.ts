// A local copy goes on in the very file that an earlier try left, as far as that holds the origin's bytes.
import * as fs from 'node:fs';
import { PERMISSIONS, WRITABLE } from '../../model/modes.js';
import type { RootHandle, Write } from '../../model/operation.js';
import { parentOf } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import { WORTH_RESUMING } from '../../model/root/content.js';
import type { Control } from '../../model/root/control.js';
import { readFully, type ReadAt } from '../delta/read-at.js';
import { withFile, type Take } from '../fs/content.js';
import { nativePath, type NativePath } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { renameToFree } from '../fs/rename.js';
import { discard, discardTemporary } from '../fs/temporary.js';
import { readUncached } from '../fs/uncached.js';
import { getXattr, xattrNames } from '../fs/xattrs.js';
import { partialOf, partialsIn } from '../stream/partial.js';

function attributesOf(path: NativePath): string {
  try {
    return JSON.stringify(
      xattrNames(path)
        .sort()
        .map((name) => [name, getXattr(path, name)]),
    );
  } catch (error) {
    if (codeOf(error) === 'ENOTSUP') return '';
    throw error;
  }
}

/** Whether the partial file has no other name, and just the owner and rights that the new, empty one has or is to get. */
function isAsGoodAs(partial: NativePath, empty: NativePath, mode: number | undefined): boolean {
  const [old, fresh] = [fs.lstatSync(partial), fs.lstatSync(empty)];
  const hasMode = old.mode === fresh.mode || (mode !== undefined && (old.mode & 0o7777) === (mode & PERMISSIONS));
  const hasOwner = old.uid === fresh.uid && old.gid === fresh.gid;
  return old.isFile() && old.nlink === 1 && hasMode && hasOwner && attributesOf(partial) === attributesOf(empty);
}

function partialFor({ path: root, writers = [] }: RootHandle, { path }: Write): NativePath | undefined {
  const waiting = partialsIn(root);
  const own = writers.map((writer) => partialOf(path, writer)).find((partial) => waiting.includes(partial));
  return own && nativePath(root, own);
}

function openToWrite(path: NativePath): number {
  const mode = fs.lstatSync(path).mode & PERMISSIONS;
  if (!(mode & WRITABLE)) fs.chmodSync(path, mode | WRITABLE);
  const descriptor = fs.openSync(path, fs.constants.O_WRONLY | (fs.constants.O_NOFOLLOW ?? 0));
  try {
    if (!(mode & WRITABLE)) fs.fchmodSync(descriptor, mode);
    return descriptor;
  } catch (error) {
    fs.closeSync(descriptor);
    throw error;
  }
}

/**
 * Gives the write's partial file the temporary name, and opens it. If there is none that will do, that name is left
 * free and nothing is returned. `create` makes and opens a new file by that name.
 */
export function takePartial(
  handle: RootHandle,
  write: Write,
  temporary: string,
  control: Control,
  create: () => number,
): number | undefined {
  const [root, partial] = [handle.path, partialFor(handle, write)];
  if (partial === undefined) return undefined;
  const path = nativePath(root, temporary);
  try {
    fs.closeSync(create());
    if (isAsGoodAs(partial, path, write.metadata === undefined ? write.mode : undefined)) {
      withWritable(root, [parentOf(temporary)], control, () => fs.unlinkSync(path));
      withWritable(root, [parentOf(temporary)], control, () => renameToFree(partial, path));
      return openToWrite(path);
    }
  } catch {
    // The copy begins anew, and tells of any trouble that lasts.
  }
  discard(partial);
  discardTemporary(root, temporary, control);
  return undefined;
}

class Differs extends Error {}

/**
 * Compares an open partial file with its origin of `size` bytes, cuts it off before the first difference, and returns
 * its length. `take` gets the bytes that stay. It reads past the cache, which may show what the disk refused.
 */
export function keepVerified(
  target: { descriptor: number; path: NativePath },
  origin: NativePath,
  size: number,
  control: Control,
  take: Take,
): number {
  // A round length keeps the writes that follow aligned.
  const until = Math.floor(Math.min(size, fs.fstatSync(target.descriptor).size) / WORTH_RESUMING) * WORTH_RESUMING;
  let [verified, room] = [0, Buffer.alloc(0)];
  withFile(origin, (source) => {
    const read: ReadAt = (into, position) => fs.readSync(source, into, 0, into.length, position);
    try {
      readUncached(target.path, until, control, (found, position) => {
        const piece = found.subarray(0, Math.max(0, until - position));
        if (room.length < piece.length) room = Buffer.allocUnsafeSlow(piece.length);
        const wanted = room.subarray(0, piece.length);
        if (position !== verified || readFully(read, wanted, position) < piece.length || !wanted.equals(piece))
          throw new Differs();
        take(piece, position);
        verified += piece.length;
      });
    } catch (error) {
      if (!(error instanceof Differs)) throw error;
    }
  });
  fs.ftruncateSync(target.descriptor, verified);
  return verified;
}
