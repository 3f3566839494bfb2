/** The most bytes in a literal, and in a piece that the decoder yields. */
export const MAX_PIECE = 256 * 1024;
/** Keeps the receiver writing while the sender still reads a long unchanged stretch. */
export const MAX_COPY = 8 * 1024 * 1024;

export const MIN_BLOCK_SIZE = 2048;
export const MAX_BLOCK_SIZE = MAX_COPY;
export const MAX_BLOCKS = 2 ** 20;

// `Signature.sums` is the key of the strong sum, then a record for each block, in little-endian 32-bit words:
// the rolling sum, the spot sum (both 0 for a short last block) and the two words of the strong sum.
export const KEY_BYTES = 16;
export const ROLLING_OFFSET = 0;
export const SPOT_OFFSET = 4;
export const STRONG_OFFSET = 8;
export const STRONG_BYTES = 8;
const RECORD_BYTES = STRONG_OFFSET + STRONG_BYTES;

/** Where a block's record starts. For the number of blocks, the length of the sums. */
export function recordOffset(block: number): number {
  return KEY_BYTES + block * RECORD_BYTES;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function isIntegerIn(value: unknown, least: number, most: number): value is number {
  return typeof value === 'number' && Number.isSafeInteger(value) && value >= least && value <= most;
}

export function badDelta(cause: string): Error {
  return Object.assign(new Error(cause), { code: 'BAD_DELTA' });
}
