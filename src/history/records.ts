import type { Known, Tally } from '../model/entry.js';
import { wideFrom } from '../model/memory.js';
import { byPart, partOf, PARTS } from '../model/root/parts.js';

export type Sheet = Map<string, Known>;

const ALL_PARTS = Array.from({ length: PARTS }, (_, part) => part);

export function tallyOf(records: Sheet): Tally {
  const tally = { files: 0, bytes: 0 };
  for (const { source } of records.values()) {
    if (source.kind === 'folder') continue;
    tally.files++;
    tally.bytes += source.size;
  }
  return tally;
}

/** One folder's records, by name. Those of a wide folder are loaded and saved a part at a time. */
export class Records {
  /** Each part that has changed, with what it held when it was last saved. A folder that is not wide has only part 0. */
  readonly unsaved = new Map<number, Tally>();
  private parts = new Map<number, Sheet>();

  /** With `loadPart`, they are stored in parts. */
  constructor(
    whole: Sheet = new Map(),
    private loadPart?: (part: number) => Sheet,
  ) {
    if (!loadPart) this.parts.set(0, whole);
  }

  get isInParts(): boolean {
    return this.loadPart !== undefined;
  }

  get(name: string): Known | undefined {
    return this.part(this.numberOf(name)).get(name);
  }

  set(name: string, known: Known): void {
    this.touchPart(this.numberOf(name)).set(name, known);
  }

  delete(name: string): void {
    this.touchPart(this.numberOf(name)).delete(name);
  }

  /** All of them, or those in some parts. Not to be changed. */
  read(parts?: ReadonlySet<number>): ReadonlyMap<string, Known> {
    if (this.isInParts) return new Map([...(parts ?? ALL_PARTS)].flatMap((part) => [...this.part(part)]));
    return parts ? new Map([...this.part(0)].filter(([name]) => parts.has(partOf(name)))) : this.part(0);
  }

  /** Has them saved again. */
  touch(parts?: ReadonlySet<number>): void {
    for (const part of this.isInParts ? (parts ?? ALL_PARTS) : [0]) this.touchPart(part);
  }

  part(number: number): Sheet {
    let sheet = this.parts.get(number);
    if (!sheet) this.parts.set(number, (sheet = this.loadPart?.(number) ?? new Map<string, Known>()));
    return sheet;
  }

  /** To be called before they are saved. */
  splitIfWide(): void {
    if (this.isInParts || this.part(0).size < wideFrom()) return;
    this.parts = new Map(byPart(this.part(0), ([name]) => name).map((some, part) => [part, new Map(some)]));
    this.loadPart = () => new Map();
    this.touch();
  }

  private numberOf(name: string): number {
    return this.isInParts ? partOf(name) : 0;
  }

  private touchPart(number: number): Sheet {
    const sheet = this.part(number);
    if (!this.unsaved.has(number)) this.unsaved.set(number, this.isInParts ? tallyOf(sheet) : { files: 0, bytes: 0 });
    return sheet;
  }
}
