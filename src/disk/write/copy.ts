import { fstatSync, ftruncateSync, writeSync } from 'node:fs';
import type { Entry } from '../../model/entry.js';
import { codeOf } from '../../model/report/problem.js';
import type { Control } from '../../model/root/control.js';
import { HOLE_SIZE } from '../../model/volume.js';
import { readThrough, withFile, type Take } from '../fs/content.js';
import type { NativePath } from '../fs/native.js';
import { Stale } from './guard.js';

const RECHECK_BYTES = 8 * 1024 * 1024;
const ZEROS = Buffer.alloc(HOLE_SIZE);

export function writeAll(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
  }
}

export function writeAroundHoles(descriptor: number, piece: Uint8Array, position: number): void {
  for (let at = 0; at < piece.length; at += HOLE_SIZE) {
    const part = piece.subarray(at, at + HOLE_SIZE);
    if (!ZEROS.subarray(0, part.length).equals(part)) writeAll(descriptor, part, position + at);
  }
}

/** Copies a file's bytes from `start` on into an open file, keeping its holes if `entry` has any. Returns its length. */
export function copyInto(
  target: number,
  origin: NativePath,
  entry: Entry,
  control: Control,
  take: Take,
  start = 0,
): number {
  const write = entry.allocated === undefined ? writeAll : writeAroundHoles;
  return withFile(origin, (descriptor) => {
    const size = readThrough(
      descriptor,
      entry.size,
      control,
      (piece, position) => {
        write(target, piece, position);
        take(piece, position);
        control.pace(piece.length);
        // A large file that is being written is given up early, so that it does not hold up the others.
        if (position > 0 && position % RECHECK_BYTES === 0 && fstatSync(descriptor).mtimeMs !== entry.mtimeMs) {
          throw new Stale();
        }
      },
      start,
    );
    if (entry.allocated !== undefined) ftruncateSync(target, size);
    return size;
  });
}

/** Sets a time or a mode where the volume allows it. What it really stored is read back afterwards. */
export function asFarAsAllowed(set: () => void): void {
  try {
    set();
  } catch (error) {
    if (!['EINVAL', 'ERANGE', 'EOVERFLOW', 'EPERM', 'EACCES', 'ENOTSUP', 'ENOSYS'].includes(codeOf(error))) throw error;
  }
}

/** Node reads a negative number as "now", but takes the same number as text. */
export function asFileTime(milliseconds: number): number | string {
  if (milliseconds < 0) return String(milliseconds / 1000);
  const microseconds = Math.round(milliseconds * 1000);
  const [whole, fraction] = [Math.floor(microseconds / 1e6), (microseconds % 1e6) / 1e6];
  const seconds = whole + fraction;
  // Some releases of Node cut off what is finer than a microsecond, and others store it. So this is the next number up.
  return seconds - whole < fraction ? seconds * (1 + Number.EPSILON) : seconds;
}
