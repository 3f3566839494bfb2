// The rolling sum is a polynomial over evenly spaced samples of a block. Signing touches few bytes that way, and unlike
// a window at the start of the block, the samples tell apart blocks that begin with the same header or padding.
const SAMPLES = 256;
const FACTOR = 0x2c9277b5;
const LEAVING_FACTOR = Array.from({ length: SAMPLES }).reduce<number>((power) => Math.imul(power, FACTOR), 1);
const SPOTS = 8;

/** Odd, so that the samples do not all fall on the same field of a file made of pages. */
function strideOf(blockSize: number): number {
  return (Math.floor(blockSize / SAMPLES) - 2) | 1;
}

function sampledSum(bytes: Uint8Array, at: number, stride: number): number {
  let sum = 0;
  for (let sample = 0; sample < SAMPLES; sample++) {
    sum = (Math.imul(sum, FACTOR) + (bytes[at + sample * stride] as number)) | 0;
  }
  return sum;
}

export function rollingSum(bytes: Uint8Array, at: number, blockSize: number): number {
  return sampledSum(bytes, at, strideOf(blockSize));
}

const SUM_OF_ONES = sampledSum(Uint8Array.of(1), 0, 0);

/** The rolling sums of blocks whose samples are all one value. */
export const UNIFORM_SUMS: ReadonlySet<number> = new Set(
  Array.from({ length: 256 }, (_, value) => Math.imul(value, SUM_OF_ONES)),
);

/** A second weak sum, of a few words. In a file of many gigabytes 32 bits alone would match by chance too often. */
export function spotSum(view: DataView, at: number, blockSize: number): number {
  const step = Math.floor((blockSize - 4) / (SPOTS - 1));
  let sum = 0;
  for (let spot = 0; spot < SPOTS; spot++) {
    sum = Math.imul(sum ^ view.getInt32(at + spot * step, true), FACTOR);
    sum ^= sum >>> 15;
  }
  return sum;
}

/** Gives the rolling sums at consecutive offsets, a row at a time. Each follows from the one a row before it. */
export class RollingSums {
  readonly row: Int32Array;

  constructor(blockSize: number) {
    this.row = new Int32Array(strideOf(blockSize));
  }

  /** Fills the row for `count` offsets from `at`. A whole block must follow each. */
  start(bytes: Uint8Array, at: number, count: number): void {
    const { row } = this;
    for (let column = 0; column < count; column++) row[column] = 0;
    // Sample by sample and not sum by sum, to read the bytes in order.
    for (let sample = 0; sample < SAMPLES; sample++) {
      const entering = at + sample * row.length;
      for (let column = 0; column < count; column++) {
        row[column] = Math.imul(row[column] as number, FACTOR) + (bytes[entering + column] as number);
      }
    }
  }

  /** Like `start`, when the row holds the offsets just before `at`. */
  advance(bytes: Uint8Array, at: number, count: number): void {
    const { row } = this;
    const leaving = at - row.length;
    const entering = leaving + SAMPLES * row.length;
    for (let column = 0; column < count; column++) {
      const change =
        (bytes[entering + column] as number) - Math.imul(bytes[leaving + column] as number, LEAVING_FACTOR);
      row[column] = Math.imul(row[column] as number, FACTOR) + change;
    }
  }
}
