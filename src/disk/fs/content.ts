import crypto from 'node:crypto';
import { closeSync, constants, fstatSync, lstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { hashBytes } from '../../model/hash.js';
import type { Control } from '../../model/root/control.js';
import { HOLE_SIZE } from '../../model/volume.js';
import { encodeName, type NativePath } from './native.js';

/** Small enough to stay in a core's cache from its read to its hash and its write. */
const CHUNK = 256 * 1024;
let buffer: Buffer | undefined;

/** Gets each piece of a file in turn, which is valid only during the call. */
export type Take = (piece: Uint8Array, position: number) => void;

/** Never through a link, and never waiting on a pipe that has taken the file's place. */
export const TO_READ = constants.O_RDONLY | (constants.O_NOFOLLOW ?? 0) | (constants.O_NONBLOCK ?? 0);

export function openToRead(path: NativePath): number {
  return openSync(path, TO_READ);
}

/** Reads no more than `size` bytes, so that a file that grows without end is not followed. Returns how many it read. */
export function readThrough(
  descriptor: number,
  size: number,
  control: Control | undefined,
  take: Take,
  from = 0,
): number {
  buffer ??= Buffer.allocUnsafeSlow(CHUNK);
  const step = control?.rate ? HOLE_SIZE : CHUNK;
  let position = from;
  while (position < size) {
    control?.proceed();
    const count = readSync(descriptor, buffer, 0, Math.min(step, size - position), position);
    if (count === 0) break;
    take(buffer.subarray(0, count), position);
    position += count;
  }
  return position;
}

export function withFile<T>(path: NativePath, use: (descriptor: number) => T): T {
  const descriptor = openToRead(path);
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** The SHA-256 of a file that is read in pieces, up to `size` bytes. */
export class Hasher {
  private whole?: string;
  private pieces?: crypto.Hash;

  constructor(private readonly size: number) {}

  add(piece: Uint8Array): void {
    if (piece.length === this.size) this.whole = hashBytes(piece);
    else (this.pieces ??= crypto.createHash('sha256')).update(piece);
  }

  finish(): string {
    return this.whole ?? this.pieces?.digest('hex') ?? hashBytes(new Uint8Array());
  }
}

export function hashFile(path: NativePath, { control, take }: { control?: Control; take?: Take } = {}): string {
  return withFile(path, (descriptor) => {
    const { size } = fstatSync(descriptor);
    const hasher = new Hasher(size);
    readThrough(descriptor, size, control, (piece, position) => {
      take?.(piece, position);
      hasher.add(piece);
    });
    return hasher.finish();
  });
}

export function readWhole(path: NativePath): Buffer {
  return withFile(path, (descriptor) => readFileSync(descriptor));
}

/** For comparators, which get files by their absolute paths. */
export const localFiles = {
  read: (path: string) => readWhole(encodeName(path)),
  hash: (path: string) => hashFile(encodeName(path)),
  bornMs: (path: string) => lstatSync(encodeName(path)).birthtimeMs,
};
