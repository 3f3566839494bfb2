import crypto from 'node:crypto';
import { closeSync, constants, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import type { Control } from './control.js';
import { HOLE_SIZE } from './look.js';
import type { NativePath } from './native.js';

const CHUNK = 1024 * 1024;
let buffer: Buffer | undefined;

/** Never through a link, and never waiting on a pipe that has taken the file's place. */
export function openToRead(path: NativePath): number {
  return openSync(path, constants.O_RDONLY | (constants.O_NOFOLLOW ?? 0) | (constants.O_NONBLOCK ?? 0));
}

export interface Reading {
  /** Stop here, so that a file that grows without end is not followed. */
  size: number;
  control?: Control;
  /** Gets each piece, which is valid only during the call. */
  take?: (piece: Buffer, position: number) => void;
}

/** Reads an open file piece by piece, and returns its SHA-256 and the bytes that were read. */
export function readThrough(descriptor: number, { size, control, take }: Reading): { hash: string; size: number } {
  buffer ??= Buffer.allocUnsafeSlow(CHUNK);
  let hash: crypto.Hash | undefined;
  const step = control?.rate ? HOLE_SIZE : CHUNK;
  let position = 0;
  while (position < size) {
    control?.proceed();
    const count = readSync(descriptor, buffer, 0, Math.min(step, size - position), position);
    if (count === 0) break;
    const piece = buffer.subarray(0, count);
    take?.(piece, position);
    if (count === size) return { hash: hashBytes(piece), size };
    (hash ??= crypto.createHash('sha256')).update(piece);
    position += count;
  }
  return { hash: hash?.digest('hex') ?? hashBytes(new Uint8Array()), size: position };
}

function withFile<T>(path: NativePath, use: (descriptor: number) => T): T {
  const descriptor = openToRead(path);
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function hashFile(path: NativePath, reading: Omit<Reading, 'size'> = {}): string {
  return withFile(path, (descriptor) => readThrough(descriptor, { ...reading, size: fstatSync(descriptor).size }).hash);
}

export function readWhole(path: NativePath): Buffer {
  return withFile(path, (descriptor) => readFileSync(descriptor));
}

export function hashBytes(bytes: Uint8Array): string {
  // The call for one piece, which Node has from 20.12, costs half as much for a small file.
  return (
    (crypto as Partial<typeof crypto>).hash?.('sha256', bytes) ??
    crypto.createHash('sha256').update(bytes).digest('hex')
  );
}
