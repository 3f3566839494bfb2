import { fstatSync, ftruncateSync, writeSync } from 'node:fs';
import type { Entry } from '../model/entry.js';
import { codeOf } from '../model/problem.js';
import { readThrough, withFile, type Take } from './content.js';
import type { Control } from './control.js';
import { Stale } from './guard.js';
import { HOLE_SIZE } from './look.js';
import type { NativePath } from './native.js';

const RECHECK_BYTES = 8 * 1024 * 1024;
const ZEROS = Buffer.alloc(HOLE_SIZE);

export function writeAll(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
  }
}

function writeAroundHoles(descriptor: number, piece: Uint8Array, position: number): void {
  for (let at = 0; at < piece.length; at += HOLE_SIZE) {
    const part = piece.subarray(at, at + HOLE_SIZE);
    if (!ZEROS.subarray(0, part.length).equals(part)) writeAll(descriptor, part, position + at);
  }
}

/** Copies a file's bytes into an open file, keeping its holes. Returns how many there were. */
export function copyInto(target: number, origin: NativePath, entry: Entry, control: Control, take: Take): number {
  const write = entry.allocated === undefined ? writeAll : writeAroundHoles;
  return withFile(origin, (descriptor) => {
    const size = readThrough(descriptor, entry.size, control, (piece, position) => {
      write(target, piece, position);
      take(piece, position);
      control.pace(piece.length);
      // A large file that is being written is given up early, so that it does not hold up the others.
      if (position > 0 && position % RECHECK_BYTES === 0 && fstatSync(descriptor).mtimeMs !== entry.mtimeMs) {
        throw new Stale();
      }
    });
    if (entry.allocated !== undefined) ftruncateSync(target, size);
    return size;
  });
}

/** Sets a time or a mode where the volume allows it. What it really stored is read back afterwards. */
export function asFarAsAllowed(set: () => void): void {
  try {
    set();
  } catch (error) {
    if (!['EINVAL', 'ERANGE', 'EOVERFLOW', 'EPERM', 'ENOTSUP', 'ENOSYS'].includes(codeOf(error))) throw error;
  }
}

/** Node reads a negative number as "now", but takes the same number as text. */
export function asFileTime(milliseconds: number): number | string {
  // Half a microsecond more, so that cutting off what is finer does not lose a whole one to rounding.
  const seconds = (milliseconds + 0.0005) / 1000;
  return seconds < 0 ? String(milliseconds / 1000) : seconds;
}
