import type { Tally } from '../model/entry.js';
import { onSides, type Sides } from '../model/side.js';

const WINDOW_MS = 600_000;

/** What a watched pair has deleted in the last ten minutes, so that the brake sees a slow deletion too. */
export class RecentLosses {
  private losses: { timeMs: number; lost: Sides<Tally> }[] = [];

  add(timeMs: number, lost: Sides<Tally>): void {
    if (lost.source.files + lost.destination.files > 0) this.losses.push({ timeMs, lost });
  }

  expire(nowMs: number): void {
    this.losses = this.losses.filter(({ timeMs }) => Math.abs(nowMs - timeMs) < WINDOW_MS);
  }

  clear(): void {
    this.losses = [];
  }

  total(): Sides<Tally> {
    return onSides((side) => ({
      files: this.losses.reduce((sum, { lost }) => sum + lost[side].files, 0),
      bytes: this.losses.reduce((sum, { lost }) => sum + lost[side].bytes, 0),
    }));
  }
}
