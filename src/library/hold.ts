import { idOf } from '../engine/apply/tracker.js';
import type { Orders } from '../engine/run/orders.js';
import type { Result } from '../engine/run/runner.js';
import type { Tally } from '../model/entry.js';
import { onSides, type Sides } from '../model/side.js';

type Answer = Pick<Orders, 'approved' | 'recent' | 'rejects' | 'wantsSteps'>;

const WINDOW_MS = 600_000;

/** The brake's memory for a watched pair: the last ten minutes' deletions, the plan that is held, and the answer to it. */
export class Hold {
  private losses: { timeMs: number; lost: Sides<Tally> }[] = [];
  private plan?: ReadonlySet<string>;
  private approved?: ReadonlySet<string>;
  private isBraked = false;
  private isRejected = false;

  get isHeld(): boolean {
    return this.plan !== undefined;
  }

  /** Approves the plan that is held now, and no later one. False if none is held. */
  approve(): boolean {
    [this.approved, this.isRejected] = [this.plan, false];
    return this.isHeld;
  }

  /** Has the next run put the files back. False if the brake holds no plan. */
  reject(): boolean {
    if (this.isBraked) [this.approved, this.isRejected] = [undefined, true];
    return this.isBraked;
  }

  /** What the next run has to reckon with. */
  consent(nowMs: number): Answer {
    this.losses = this.losses.filter(({ timeMs }) => Math.abs(nowMs - timeMs) < WINDOW_MS);
    const recent = onSides((side) => ({
      files: this.losses.reduce((sum, { lost }) => sum + lost[side].files, 0),
      bytes: this.losses.reduce((sum, { lost }) => sum + lost[side].bytes, 0),
    }));
    return { approved: this.approved, recent, rejects: this.isRejected, wantsSteps: true };
  }

  /** Takes the result of a run that was given `consent`. */
  note({ report: { status, problems }, pending, lost }: Result, consent: Answer, nowMs: number): void {
    if (lost.source.files + lost.destination.files > 0) this.losses.push({ timeMs: nowMs, lost });
    if (status !== 'ok' && status !== 'problems' && status !== 'held') return;
    // Someone has dealt with a hold, so the count starts again.
    if (this.isHeld && status !== 'held') this.losses = [];
    this.plan = status === 'held' ? new Set(pending.map(idOf)) : undefined;
    this.isBraked = problems.some(({ code }) => code === 'HELD');
    if (consent.rejects || !this.isBraked) this.isRejected = false;
    // An approval that came during this run is for the next.
    if (this.approved === consent.approved || status !== 'held') this.approved = undefined;
  }
}
