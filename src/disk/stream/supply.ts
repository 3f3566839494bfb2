import { closeSync, fstatSync, readSync } from 'node:fs';
import { absolutePath } from '../../model/absolute-path.js';
import { inBatches } from '../../model/batches.js';
import { sameStamps, type Entry } from '../../model/entry.js';
import type { RootHandle } from '../../model/operation.js';
import type { Chunk, Part, Wanted } from '../../model/root/content.js';
import type { Control } from '../../model/root/control.js';
import type { Signature } from '../../model/root/delta.js';
import { deltaOf } from '../delta/encoder.js';
import { readFully, type ReadAt } from '../delta/read-at.js';
import { Hasher, openToRead } from '../fs/content.js';
import { look } from '../fs/look.js';
import { nativePath, type NativePath } from '../fs/native.js';
import { Guard, Stale } from '../write/guard.js';

const PACED_CHUNKS_A_SECOND = 10;
const PIECE = 256 * 1024;
const CHUNK = { bytes: 512 * 1024, parts: 1000 };

function* piecesOfFile(read: ReadAt, size: number, take: (piece: Uint8Array) => void): Generator<Uint8Array> {
  for (let position = 0; position < size; position += PIECE) {
    const piece = Buffer.allocUnsafeSlow(Math.min(PIECE, size - position));
    if (readFully(read, piece, position) < piece.length) throw new Stale();
    take(piece);
    yield piece;
  }
}

function* partsOfFile(path: NativePath, entry: Entry, control: Control, signature?: Signature): Generator<Part> {
  const [descriptor, hasher] = [openToRead(path), new Hasher(Infinity)];
  const read: ReadAt = (into, position) => {
    control.proceed();
    // A file that is being written is given up early, so that it does not hold up the others.
    if (position > 0 && fstatSync(descriptor).mtimeMs !== entry.mtimeMs) throw new Stale();
    return readSync(descriptor, into, 0, into.length, position);
  };
  const take = (piece: Uint8Array): void => hasher.add(piece);
  try {
    yield* signature ? deltaOf(read, entry.size, signature, take) : piecesOfFile(read, entry.size, take);
  } finally {
    closeSync(descriptor);
  }
  yield { hash: hasher.finish() };
}

/** A copy is small on the wire, but the receiver should have it to work on while the next is found. */
function weightOf(part: Part): number {
  return part instanceof Uint8Array ? part.length : 'from' in part ? part.length / 16 : 0;
}

function* partsOf(handle: RootHandle, files: Wanted[], control: Control): Generator<Part> {
  const guard = new Guard([handle], control);
  for (const { trash: root = handle.path, path, entry: expected, signature } of files) {
    try {
      guard.approach(root, path);
      const entry = look(root, path);
      const isAsExpected = entry && (!expected || sameStamps(entry, expected, false));
      if (!isAsExpected || (entry.kind !== 'file' && entry.kind !== 'link')) throw new Stale();
      yield { entry };
      if (entry.kind === 'file') yield* partsOfFile(nativePath(root, path), entry, control, signature);
    } catch (error) {
      yield guard.failureOf(error, `read ${absolutePath(root, path)}`);
    }
  }
}

/** Cuts the bytes so small, and waits so long for each piece, that the link never sees more than the limit. */
function* paced(parts: Iterable<Part>, control: Control, most: number): Generator<Part> {
  for (const part of parts) {
    if (!(part instanceof Uint8Array)) yield part;
    else
      for (let at = 0; at < part.length && !control.cancelled; at += most) {
        const piece = new Uint8Array(part.subarray(at, at + most));
        control.pace(piece.length);
        yield piece;
      }
  }
}

/** The content of files, for a root that cannot read them by itself. Small files share a chunk. */
export function chunksOf(root: RootHandle, files: Wanted[], control: Control): Iterable<Chunk> {
  const parts = partsOf(root, files, control);
  const bytes = control.rate ? Math.min(CHUNK.bytes, Math.ceil(control.rate / PACED_CHUNKS_A_SECOND)) : CHUNK.bytes;
  return inBatches(control.rate ? paced(parts, control, bytes) : parts, CHUNK.parts, bytes, weightOf);
}
