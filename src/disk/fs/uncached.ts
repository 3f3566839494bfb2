import { closeSync, constants, openSync, readSync } from 'node:fs';
import { codeOf } from '../../model/report/problem.js';
import type { Control } from '../../model/root/control.js';
import { Hasher, readThrough, TO_READ, withFile, type Take } from './content.js';
import type { NativePath } from './native.js';

const PIECE = 2 * 1024 * 1024;
let memory: Uint8Array | undefined;

/** Returns where it stopped, unless it reached the end: not every volume can be read this way. */
function readDirectly(path: NativePath, from: number, until: number, control: Control, take: Take): number | undefined {
  // Direct reads need memory that starts at a page, as that of a resizable buffer does.
  memory ??= new Uint8Array(new ArrayBuffer(PIECE, { maxByteLength: PIECE }));
  let position = from;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, TO_READ | constants.O_DIRECT);
    while (position < until) {
      control.proceed();
      const wanted = Math.min(PIECE, Math.ceil((until - position) / 4096) * 4096);
      const count = readSync(descriptor, memory, 0, wanted, position);
      if (count > 0) take(memory.subarray(0, count), position);
      if (count < wanted) break;
      position += count;
    }
    return undefined;
  } catch (error) {
    if (codeOf(error) !== 'EINVAL') throw error;
    return position;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/**
 * Reads what the disk or the server holds, not what the system remembers, where Linux and the volume allow that.
 * The file should have `size` bytes, and is read a little further in case it has more. `from` is a whole number of pages.
 */
export function readUncached(path: NativePath, size: number, control: Control, take: Take, from = 0): void {
  const rest = process.platform === 'linux' ? readDirectly(path, from, size + 1, control, take) : from;
  if (rest !== undefined) withFile(path, (descriptor) => readThrough(descriptor, size + 1, control, take, rest));
}

export function hashUncached(path: NativePath, size: number, control: Control, take?: Take): string {
  const hasher = new Hasher(Infinity);
  readUncached(path, size, control, (piece, position) => {
    take?.(piece, position);
    hasher.add(piece);
  });
  return hasher.finish();
}
