import { join } from 'node:path';
import { foldersKey } from '../config/pair-paths.js';
import { readHomeFile, writeHomeFile } from '../history/home-file.js';
import type { SavedPair } from '../model/options/options.js';

type Paused = Pick<SavedPair, 'name' | 'source' | 'destination'>;

const isSamePair = (one: Paused, other: Paused): boolean =>
  one.name === other.name || foldersKey(one) === foldersKey(other);

/** Which pairs are paused. Whoever paused one expects neither a login nor a new name to resume it. */
export class Pauses {
  private readonly file: string;
  private paused: Paused[];

  constructor(home: string) {
    this.file = join(home, 'paused.json');
    const stored = readHomeFile<{ paused?: unknown }>(this.file)?.paused;
    this.paused = Array.isArray(stored) ? (stored as Paused[]) : [];
  }

  has(pair: Paused): boolean {
    return this.paused.some((other) => isSamePair(pair, other));
  }

  /** Pauses or resumes `some` of the saved pairs, and forgets pairs that are no longer saved. */
  set(saved: readonly SavedPair[], some: readonly string[], isPaused: boolean): void {
    this.paused = saved
      .filter((pair) => (some.includes(pair.name) ? isPaused : this.has(pair)))
      .map(({ name, source, destination }) => ({ name, source, destination }));
    writeHomeFile(this.file, { version: 1, paused: this.paused });
  }
}
