import { BlockTable, NO_BLOCK } from './block-table.js';
import { recordOffset, ROLLING_OFFSET, viewOf } from './format.js';
import type { OldBlocks } from './old-blocks.js';
import { RollingSums, spotSum, UNIFORM_SUMS } from './weak-sums.js';

/** Setting up a strong sum takes about as long as summing this many bytes. */
const SETUP_COST = 32 * 1024;
/** How many bytes may be summed in vain for each offset searched, and how many such sums may come in a row. */
const WASTE_PER_OFFSET = 8;
const WASTE_IN_A_ROW = 32;
const FILTER_BITS_PER_BLOCK = 128;

export interface Match {
  at: number;
  block: number;
}

/** Looks for old blocks at every offset: a bit filter, then both weak sums, then the strong sum within a budget. */
export class Search {
  private readonly rolling: RollingSums;
  private readonly filter: Int32Array;
  private readonly filterShift: number;
  private readonly table: BlockTable;
  /** Marks the blocks whose weak sums have matched in vain. */
  private readonly misled: Uint8Array;
  private readonly cost: number;
  private readonly fullBudget: number;
  private budget: number;

  constructor(private readonly old: OldBlocks) {
    const filterLog = Math.min(25, Math.max(16, Math.ceil(Math.log2(old.whole * FILTER_BITS_PER_BLOCK))));
    this.rolling = new RollingSums(old.blockSize);
    this.filter = new Int32Array(2 ** filterLog / 32);
    this.filterShift = 32 - filterLog;
    this.table = new BlockTable(old.records, ROLLING_OFFSET, old.whole);
    this.misled = new Uint8Array(old.whole);
    this.cost = old.blockSize + SETUP_COST;
    this.budget = this.fullBudget = WASTE_IN_A_ROW * this.cost;

    for (let block = 0; block < old.whole; block++) {
      const sum = old.records.getInt32(recordOffset(block) + ROLLING_OFFSET, true);
      // A block of padding would match anywhere in a run, and lead away from the offsets where its neighbours match.
      if (UNIFORM_SUMS.has(sum)) continue;
      const bit = sum >>> this.filterShift;
      this.filter[bit >>> 5] = (this.filter[bit >>> 5] as number) | (1 << bit);
      this.table.add(block);
    }
  }

  /** The first match at an offset from `from` to before `to`. A whole block must follow each of those offsets. */
  find(bytes: Uint8Array, from: number, to: number): Match | undefined {
    const { rolling } = this;
    const view = viewOf(bytes);
    for (let first = from; first < to; first += rolling.row.length) {
      const count = Math.min(rolling.row.length, to - first);
      if (first === from) rolling.start(bytes, first, count);
      else rolling.advance(bytes, first, count);

      for (let column = this.nextInFilter(0, count); column < count; column = this.nextInFilter(column + 1, count)) {
        const at = first + column;
        const likely = this.table.find(rolling.row[column] as number, spotSum(view, at, this.old.blockSize));
        const block = likely === NO_BLOCK ? NO_BLOCK : this.confirm(bytes, at, likely);
        if (block !== NO_BLOCK) return { at, block };
      }
      this.budget = Math.min(this.fullBudget, this.budget + count * WASTE_PER_OFFSET);
    }
    return undefined;
  }

  private nextInFilter(from: number, count: number): number {
    const { filter, filterShift } = this;
    const { row } = this.rolling;
    for (let column = from; column < count; column++) {
      const bit = (row[column] as number) >>> filterShift;
      if (((filter[bit >>> 5] as number) & (1 << bit)) !== 0) return column;
    }
    return count;
  }

  private confirm(bytes: Uint8Array, at: number, likely: number): number {
    // Weak sums that match everywhere get half of the budget, so that they cannot crowd out the others.
    if (this.budget < (this.misled[likely] ? this.fullBudget / 2 : this.cost)) return NO_BLOCK;
    const block = this.old.find(bytes, at);
    if (block === NO_BLOCK) {
      this.budget -= this.cost;
      this.misled[likely] = 1;
    }
    return block;
  }
}
