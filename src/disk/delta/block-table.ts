import { randomInt } from 'node:crypto';
import { recordOffset } from './format.js';

export const NO_BLOCK = -1;

/** A hash table from two adjacent words of a signature's records to the first block added with them. */
export class BlockTable {
  private readonly slots: Int32Array;
  // Unknown to the far side, which could otherwise choose sums that all fall into one slot.
  private readonly seed = randomInt(2 ** 32) | 0;
  private readonly factor = randomInt(2 ** 32) | 1;

  constructor(
    private readonly records: DataView,
    private readonly offset: number,
    capacity: number,
  ) {
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * capacity + 1))).fill(NO_BLOCK);
  }

  add(block: number): void {
    const slot = this.slotOf(this.word(block, 0), this.word(block, 4));
    if (this.slots[slot] === NO_BLOCK) this.slots[slot] = block;
  }

  find(first: number, second: number): number {
    return this.slots[this.slotOf(first, second)] as number;
  }

  private slotOf(first: number, second: number): number {
    const mask = this.slots.length - 1;
    for (let slot = this.mix(this.mix(first ^ this.seed) ^ second) & mask; ; slot = (slot + 1) & mask) {
      const block = this.slots[slot] as number;
      if (block === NO_BLOCK || (this.word(block, 0) === first && this.word(block, 4) === second)) return slot;
    }
  }

  private mix(word: number): number {
    const once = Math.imul(word ^ (word >>> 16), this.factor);
    const twice = Math.imul(once ^ (once >>> 15), 0x2c9277b5);
    return twice ^ (twice >>> 16);
  }

  private word(block: number, offset: number): number {
    return this.records.getInt32(recordOffset(block) + this.offset + offset, true);
  }
}
