import { readFully, type ReadAt } from './read-at.js';

/** Reads a file once, in order, and holds the part of it that is being encoded. */
export class ReadBuffer {
  readonly bytes: Uint8Array;
  /** How much of `bytes` is filled. */
  end = 0;
  private position = 0;

  constructor(
    private readonly read: ReadAt,
    private size: number,
    private readonly take: (piece: Uint8Array) => void,
    capacity: number,
  ) {
    this.bytes = new Uint8Array(Math.min(size, capacity));
  }

  get hasMore(): boolean {
    return this.position < this.size;
  }

  /** Moves the bytes from `keep` on to the front, and fills the rest. */
  refill(keep: number): void {
    this.bytes.copyWithin(0, keep, this.end);
    this.end -= keep;
    const free = this.bytes.subarray(this.end, Math.min(this.bytes.length, this.end + this.size - this.position));
    const count = readFully(this.read, free, this.position);
    this.position += count;
    this.end += count;
    if (count < free.length) this.size = this.position;
    if (count > 0) this.take(free.subarray(0, count));
  }
}
