import { decodeName } from './native.js';

const SLASH = 0x2f;

function grown<T extends Uint16Array | Uint32Array>(full: T, least: number): T {
  const larger = new (full.constructor as new (length: number) => T)(2 * least);
  larger.set(full);
  return larger;
}

/** The names of one folder in UTF-16, side by side in one array. They can be sorted and hashed with no string made. */
export class NameTable {
  count = 0;
  private letters = new Uint16Array(64 * 1024);
  /** Where each name begins, and after the last, where the next would. */
  private starts = new Uint32Array(4096);
  private text = Buffer.from(this.letters.buffer);
  private spare: number[] = [];

  clear(): void {
    this.count = 0;
  }

  /** Takes the name that runs from `from` to the next zero, and has at most `most` bytes. */
  add(bytes: Buffer, from: number, most: number): void {
    const start = this.startOf(this.count);
    if (this.count + 2 > this.starts.length) this.starts = grown(this.starts, this.count + 2);
    if (start + most > this.letters.length)
      this.text = Buffer.from((this.letters = grown(this.letters, start + most)).buffer);
    const { letters } = this;
    let end = start;
    let bits = 0;
    for (let at = from, byte; (byte = bytes[at] as number) !== 0; at++) bits |= letters[end++] = byte;
    if (bits >= 0x80) {
      const name = decodeName(bytes.subarray(from, from + end - start));
      end = start + this.text.write(name, 2 * start, 'utf16le') / 2;
    }
    this.starts[++this.count] = end;
  }

  lengthOf(index: number): number {
    return this.startOf(index + 1) - this.startOf(index);
  }

  firstLetterOf(index: number): number {
    return this.letters[this.startOf(index)] as number;
  }

  lastLetterOf(index: number): number {
    return this.letters[this.startOf(index + 1) - 1] as number;
  }

  nameOf(index: number): string {
    return this.text.toString('utf16le', 2 * this.startOf(index), 2 * this.startOf(index + 1));
  }

  /** Writes a name and a slash, and returns where they end. */
  writeInto(target: Uint16Array, at: number, index: number): number {
    const { letters } = this;
    for (let from = this.startOf(index), end = this.startOf(index + 1); from < end;)
      target[at++] = letters[from++] as number;
    target[at] = SLASH;
    return at + 1;
  }

  /** The room that `writeInto` needs for all names. */
  get size(): number {
    return this.startOf(this.count) + this.count;
  }

  /** Sorts in place, as strings sort. A merge sort of its own takes half the time of one that calls back. */
  sort(indexes: number[], from = 0, to = indexes.length): void {
    if (to - from < 2) return;
    const middle = (from + to) >> 1;
    this.sort(indexes, from, middle);
    this.sort(indexes, middle, to);
    const { spare } = this;
    for (let at = from; at < middle; at++) spare[at - from] = indexes[at] as number;
    for (let left = 0, right = middle, at = from; left < middle - from; at++) {
      const takesRight = right < to && this.isBefore(indexes[right] as number, spare[left] as number);
      indexes[at] = (takesRight ? indexes[right++] : spare[left++]) as number;
    }
  }

  private isBefore(first: number, second: number): boolean {
    const { letters } = this;
    const firstEnd = this.startOf(first + 1);
    const secondEnd = this.startOf(second + 1);
    for (let a = this.startOf(first), b = this.startOf(second); b < secondEnd; a++, b++) {
      if (a === firstEnd) return true;
      if (letters[a] !== letters[b]) return (letters[a] as number) < (letters[b] as number);
    }
    return false;
  }

  private startOf(index: number): number {
    return this.starts[index] as number;
  }
}
