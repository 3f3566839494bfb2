import type { Entry } from '../../model/entry.js';

const FIELDS = 5;

/** Whether a file's entry holds nothing but its name, its stamps and its content. */
export function isPlainFile(entry: Entry): boolean {
  const { kind, racy, allocated, placeholder, metadata } = entry;
  return kind === 'file' && !racy && allocated === undefined && !placeholder && metadata === undefined;
}

/** Gathers the stamps of plain files in one array, which crosses between threads without being written as text. */
export class StampWriter {
  private all = new Float64Array(FIELDS * 1024);
  private at = 0;

  get stamps(): Float64Array {
    return this.all.slice(0, this.at);
  }

  add({ size, mtimeMs, ctimeMs, inode, mode }: Entry): void {
    if (this.at === this.all.length) {
      const full = this.all;
      (this.all = new Float64Array(this.at * 2)).set(full);
    }
    const { all } = this;
    all[this.at++] = size;
    all[this.at++] = mtimeMs;
    all[this.at++] = ctimeMs;
    all[this.at++] = inode;
    all[this.at++] = mode;
  }
}

/** Gives the entries back, in the order in which they were added. */
export class StampReader {
  private at = 0;

  constructor(private readonly stamps: Float64Array) {}

  next(name: string, content?: string): Entry {
    const [size, mtimeMs, ctimeMs] = [this.number(), this.number(), this.number()];
    return { kind: 'file', name, size, mtimeMs, ctimeMs, inode: this.number(), mode: this.number(), content };
  }

  private number(): number {
    return this.stamps[this.at++] as number;
  }
}
