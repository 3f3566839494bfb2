import { idOf } from '../apply/tracker.js';
import type { Tally } from '../model/entry.js';
import { onSides, type Sides } from '../model/side.js';
import type { Consent } from '../queue/consent.js';
import type { Result } from '../queue/runner.js';

const WINDOW_MS = 600_000;

/** The brake's memory for a watched pair: the last ten minutes' deletions, the plan that is held, and its approval. */
export class Hold {
  private losses: { timeMs: number; lost: Sides<Tally> }[] = [];
  private plan?: ReadonlySet<string>;
  private approved?: ReadonlySet<string>;

  get isHeld(): boolean {
    return this.plan !== undefined;
  }

  /** Approves the plan that is held now, and no later one. False if none is held. */
  approve(): boolean {
    this.approved = this.plan;
    return this.isHeld;
  }

  /** What the next run has to reckon with. */
  consent(nowMs: number): Consent {
    this.losses = this.losses.filter(({ timeMs }) => Math.abs(nowMs - timeMs) < WINDOW_MS);
    const recent = onSides((side) => ({
      files: this.losses.reduce((sum, { lost }) => sum + lost[side].files, 0),
      bytes: this.losses.reduce((sum, { lost }) => sum + lost[side].bytes, 0),
    }));
    return { approved: this.approved, recent };
  }

  /** Takes the result of a run that was given `consent`. */
  note({ report: { status }, pending, lost }: Result, consent: Consent, nowMs: number): void {
    if (lost.source.files + lost.destination.files > 0) this.losses.push({ timeMs: nowMs, lost });
    if (status !== 'ok' && status !== 'problems' && status !== 'held') return;
    // Someone has dealt with a hold, so the count starts again.
    if (this.isHeld && status !== 'held') this.losses = [];
    this.plan = status === 'held' ? new Set(pending.map(idOf)) : undefined;
    // An approval that came during this run is for the next.
    if (this.approved === consent.approved || status !== 'held') this.approved = undefined;
  }
}
