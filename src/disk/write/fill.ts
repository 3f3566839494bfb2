import { futimesSync } from 'node:fs';
import { hashOf, type Entry } from '../../model/entry.js';
import { hashBytes } from '../../model/hash.js';
import type { Write } from '../../model/operation.js';
import type { Control } from '../../model/root/control.js';
import { Hasher } from '../fs/content.js';
import type { NativePath } from '../fs/native.js';
import { Incoming } from '../stream/receive.js';
import { withMode, type Filled } from './attributes.js';
import { cloneInto } from './clone.js';
import { asFarAsAllowed, asFileTime, copyInto, writeAll } from './copy.js';
import { Stale } from './guard.js';
import { copyLong, isLong } from './long-copy.js';
import type { ReadBack } from './read-back.js';
import { keepVerified } from './resume.js';

/** What a write copies, and where its bytes are: in a file of this machine, or on their way from another root. */
export interface Origin {
  entry: Entry;
  bytes: NativePath | Incoming;
}

/** Gives an open file the bytes, the time and the mode of a write, and returns its entry. A short, local one takes no promise. */
export function fill(
  target: Filled & { path: NativePath; isResumed: boolean },
  write: Write,
  from: Origin | undefined,
  control: Control,
  readBack?: ReadBack,
): Entry | Promise<Entry> {
  const { descriptor, volume } = target;
  if ('data' in write.origin) {
    const { data } = write.origin;
    writeAll(descriptor, data, 0);
    readBack?.add(data);
    return withMode(target, write, hashBytes(data));
  }
  if (!from) throw new Stale();
  const { entry: origin, bytes } = from;
  const hasher = write.unhashed && !origin.racy ? undefined : new Hasher(origin.size);
  const take = (piece: Uint8Array): void => {
    control.countBytes(piece.length);
    hasher?.add(piece);
    readBack?.add(piece);
  };
  const finish = (size: number): Entry => {
    const content = hasher?.finish();
    if (bytes instanceof Incoming && size === origin.size) bytes.expectHash(content);
    if (size !== origin.size || content !== (hashOf(origin) ?? content)) throw new Stale();
    if (volume.times) asFarAsAllowed(() => futimesSync(descriptor, Date.now() / 1000, asFileTime(origin.mtimeMs)));
    return withMode(target, write, content);
  };
  const copied = volume.holes ? origin : { ...origin, allocated: undefined };
  if (bytes instanceof Incoming) return bytes.copyInto(descriptor, copied, control, take).then(finish);
  const start = target.isResumed ? keepVerified(target, bytes, origin.size, control, take) : 0;
  if (start === 0 && cloneInto(target, bytes, origin.size, () => volume.type, control, take))
    return finish(origin.size);
  return isLong(copied, control)
    ? copyLong(target, bytes, copied, control, take, start).then(finish)
    : finish(copyInto(descriptor, bytes, copied, control, take, start));
}
