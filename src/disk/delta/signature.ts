import { randomFillSync } from 'node:crypto';
import type { Signature } from '../../model/root/delta.js';
import {
  isIntegerIn,
  KEY_BYTES,
  MAX_BLOCK_SIZE,
  MAX_BLOCKS,
  MAX_PIECE,
  MIN_BLOCK_SIZE,
  recordOffset,
  ROLLING_OFFSET,
  SPOT_OFFSET,
  STRONG_BYTES,
  STRONG_OFFSET,
  viewOf,
} from './format.js';
import { readFully, type ReadAt } from './read-at.js';
import { StrongSum } from './strong-sum.js';
import { rollingSum, spotSum } from './weak-sums.js';

/** The power of two nearest to twice the square root: it balances the signature against the bytes lost to each edit. */
export function blockSizeFor(size: number): number {
  const balanced = 2 ** Math.round(Math.log2(2 * Math.sqrt(size)));
  const fitting = 2 ** Math.ceil(Math.log2(size / MAX_BLOCKS));
  return Math.min(MAX_BLOCK_SIZE, Math.max(MIN_BLOCK_SIZE, balanced, fitting));
}

/** Signs the first `size` bytes, or fewer if the file is shorter or has more blocks than a signature holds. */
export function signatureOf(read: ReadAt, size: number): Signature {
  const blockSize = blockSizeFor(size);
  let end = Math.min(size, MAX_BLOCKS * blockSize);
  const sums = new Uint8Array(recordOffset(Math.ceil(end / blockSize)));
  const records = viewOf(randomFillSync(sums, 0, KEY_BYTES));
  const strong = new StrongSum(sums);
  const bytes = new Uint8Array(Math.min(end, Math.max(blockSize, MAX_PIECE)));
  const view = viewOf(bytes);

  let blocks = 0;
  for (let position = 0; position < end; position += bytes.length) {
    const wanted = Math.min(bytes.length, end - position);
    const filled = readFully(read, bytes.subarray(0, wanted), position);
    if (filled < wanted) end = position + filled;
    for (let at = 0; at < filled; at += blockSize) {
      const record = recordOffset(blocks++);
      const block = bytes.subarray(at, Math.min(at + blockSize, filled));
      strong.of(block).copy(sums, record + STRONG_OFFSET, 0, STRONG_BYTES);
      if (block.length < blockSize) break;
      records.setInt32(record + ROLLING_OFFSET, rollingSum(bytes, at, blockSize), true);
      records.setInt32(record + SPOT_OFFSET, spotSum(view, at, blockSize), true);
    }
  }
  const length = recordOffset(blocks);
  return { size: end, blockSize, sums: length < sums.length ? sums.slice(0, length) : sums };
}

/** Whether a value from the far side is safe to encode against. Wrong sums can only make a wrong or a large delta. */
export function isSignature(value: unknown): value is Signature {
  if (typeof value !== 'object' || value === null) return false;
  const { size, blockSize, sums } = value as Record<string, unknown>;
  return (
    isIntegerIn(blockSize, MIN_BLOCK_SIZE, MAX_BLOCK_SIZE) &&
    isIntegerIn(size, 0, MAX_BLOCKS * blockSize) &&
    sums instanceof Uint8Array &&
    sums.length === recordOffset(Math.ceil(size / blockSize))
  );
}
