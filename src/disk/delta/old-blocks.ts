import type { Signature } from '../../model/root/delta.js';
import { BlockTable, NO_BLOCK } from './block-table.js';
import { recordOffset, STRONG_OFFSET, viewOf } from './format.js';
import { StrongSum } from './strong-sum.js';

/** The blocks of the old version, looked up by strong sum. */
export class OldBlocks {
  readonly blockSize: number;
  /** The number of whole blocks, which is also the index of the short last one. */
  readonly whole: number;
  /** The length of the short last block, or 0. */
  readonly tail: number;
  readonly records: DataView;
  private readonly strong: StrongSum;
  private table?: BlockTable;

  constructor({ size, blockSize, sums }: Signature) {
    this.blockSize = blockSize;
    this.whole = Math.floor(size / blockSize);
    this.tail = size % blockSize;
    this.records = viewOf(sums);
    this.strong = new StrongSum(sums);
  }

  /** The whole block that the bytes from `at` equal. Among equal blocks it is `preferred`, so that copies merge. */
  find(bytes: Uint8Array, at: number, preferred = this.whole): number {
    const sum = this.strong.of(bytes.subarray(at, at + this.blockSize));
    if (preferred < this.whole && this.has(preferred, sum)) return preferred;
    this.table ??= this.buildTable();
    return this.table.find(sum.readInt32LE(0), sum.readInt32LE(4));
  }

  /** Like `find`, for the short last block. */
  findTail(bytes: Uint8Array, at: number): number {
    const equal = this.tail > 0 && this.has(this.whole, this.strong.of(bytes.subarray(at, at + this.tail)));
    return equal ? this.whole : NO_BLOCK;
  }

  private has(block: number, sum: Buffer): boolean {
    const at = recordOffset(block) + STRONG_OFFSET;
    return (
      this.records.getInt32(at, true) === sum.readInt32LE(0) &&
      this.records.getInt32(at + 4, true) === sum.readInt32LE(4)
    );
  }

  private buildTable(): BlockTable {
    const table = new BlockTable(this.records, STRONG_OFFSET, this.whole);
    for (let block = 0; block < this.whole; block++) table.add(block);
    return table;
  }
}
