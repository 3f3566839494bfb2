import { fchmodSync, fstatSync, futimesSync } from 'node:fs';
import { hashOf, isRecent, type Entry } from '../model/entry.js';
import type { Write } from '../model/operation.js';
import { nameOf } from '../model/path.js';
import { hashBytes, Hasher } from './content.js';
import type { Control } from './control.js';
import { asFarAsAllowed, asFileTime, copyInto, writeAll } from './copy.js';
import { Stale } from './guard.js';
import { copyLong, isLong, type Target } from './long-copy.js';
import { entryOf } from './look.js';
import { nativePath } from './native.js';
import type { ReadBack } from './read-back.js';

function withMode(descriptor: number, { path, mode }: Write, content: string | undefined): Entry {
  let stats = fstatSync(descriptor);
  if (mode !== undefined && (stats.mode & 0o777) !== mode) {
    asFarAsAllowed(() => fchmodSync(descriptor, mode));
    stats = fstatSync(descriptor);
  }
  const entry = entryOf(nameOf(path), stats);
  entry.content = content;
  if (isRecent(entry.mtimeMs, Date.now())) entry.racy = true;
  return entry;
}

/** Gives an open file the bytes, the time and the mode of a write, and returns its entry. Only a long one takes a promise. */
export function fill(
  target: Target,
  write: Write,
  origin: Entry | undefined,
  control: Control,
  readBack?: ReadBack,
): Entry | Promise<Entry> {
  const { descriptor } = target;
  if ('data' in write.origin) {
    const { data } = write.origin;
    writeAll(descriptor, data, 0);
    readBack?.add(data);
    return withMode(descriptor, write, hashBytes(data));
  }
  if (!origin) throw new Stale();
  const hasher = write.unhashed && !origin.racy ? undefined : new Hasher(origin.size);
  const take = (piece: Uint8Array): void => {
    control.countBytes(piece.length);
    hasher?.add(piece);
    readBack?.add(piece);
  };
  const finish = (size: number): Entry => {
    const content = hasher?.finish();
    if (size !== origin.size || content !== (hashOf(origin) ?? content)) throw new Stale();
    asFarAsAllowed(() => futimesSync(descriptor, Date.now() / 1000, asFileTime(origin.mtimeMs)));
    return withMode(descriptor, write, content);
  };
  const from = nativePath(write.origin.root, write.origin.path);
  return isLong(origin, control)
    ? copyLong(target, from, origin, control, take).then(finish)
    : finish(copyInto(descriptor, from, origin, control, take));
}
