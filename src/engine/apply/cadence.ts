const INTERVAL_MS = 2000;
/** A fast run saves sooner, so that little is left for its last checkpoint, during which nothing is copied. */
const ENOUGH_STEPS = 5000;

export interface Saved {
  costMs: number;
  steps: number;
  /** A folder is saved whole, so there may be many more of these than steps. */
  records: number;
}

/** When a long run takes its next checkpoint. */
export class Cadence {
  private earliestMs = 0;

  constructor(private lastMs: number) {}

  /** Whether one is due, with this many steps unsaved. After that none is, until it has ended. */
  begins(nowMs: number, steps: number): boolean {
    const isDue = nowMs >= this.earliestMs && (nowMs >= this.lastMs + INTERVAL_MS || steps >= ENOUGH_STEPS);
    if (isDue) this.earliestMs = Infinity;
    return isDue;
  }

  /** No more than a tenth of a run goes into writing records again that had been saved before. */
  ended(nowMs: number, { costMs, steps, records }: Saved): void {
    const repeated = records > steps ? 1 - steps / records : 0;
    this.lastMs = nowMs;
    this.earliestMs = nowMs + costMs * repeated * 10;
  }
}
