import { setTimeout } from 'node:timers/promises';
import type { Observer } from '../engine/run/run.js';
import type { PairStatus } from '../library/synchronizer.js';
import type { Progress, SyncEvent } from '../model/report/event.js';
import { UsageError } from '../model/report/problem.js';
import type { Report } from '../model/report/report.js';
import { Control } from '../model/root/control.js';

/** How long a run that was cancelled may take to tidy up. */
const PATIENCE_MS = 5000;

/** A run that someone has asked the service for, such as an undo, beside those that keep a pair in step. */
export class Job {
  isPaused = false;
  /** Its pair was paused along with it, and so is to be resumed with it. */
  hasPausedPair = false;
  /** The last word on its pair was to resume it. */
  wasResumed = false;
  readonly observer: Observer;
  done?: Promise<unknown>;
  private readonly stop = new AbortController();
  private readonly control = new Control();
  private progress?: Progress;

  constructor(private readonly emit: (event: SyncEvent) => void) {
    const onEvent = (event: SyncEvent): void => {
      if (event.type === 'progress') this.progress = event.progress;
      if (event.type !== 'state') emit(event);
    };
    this.observer = { signal: this.stop.signal, control: this.control, onEvent };
  }

  get status(): Pick<PairStatus, 'state' | 'reason' | 'advice' | 'progress'> {
    const state = this.isPaused ? 'paused' : this.progress?.phase === 'syncing' ? 'syncing' : 'scanning';
    return { state, reason: undefined, advice: undefined, progress: this.progress };
  }

  steer(action: 'pause' | 'resume'): void {
    this.wasResumed = action === 'resume';
    if (this.isPaused === (action === 'pause')) return;
    this.isPaused = action === 'pause';
    this.control[action]();
    this.emit({ type: 'state', state: this.status.state });
  }

  cancel(): void {
    this.stop.abort();
  }
}

/** The jobs that are under way, one for each pair at most. */
export class Jobs {
  private readonly running = new Map<string, Job>();

  get(name: string): Job | undefined {
    return this.running.get(name);
  }

  /** That of one pair, or of all. */
  of(name?: string): Job[] {
    return [...this.running].flatMap(([own, job]) => (own === (name ?? own) ? job : []));
  }

  refuseIfWorking(name: string): void {
    if (this.running.has(name)) throw new UsageError(`${name} is in the middle of a run. Wait for it, or cancel it.`);
  }

  async run(name: string, job: Job, work: (job: Job) => Promise<Report>): Promise<Report> {
    this.refuseIfWorking(name);
    this.running.set(name, job);
    try {
      return await (job.done = work(job));
    } finally {
      this.running.delete(name);
    }
  }

  async cancelAll(): Promise<void> {
    const jobs = this.of();
    for (const job of jobs) job.cancel();
    const ended = Promise.allSettled(jobs.flatMap(({ done }) => done ?? []));
    await Promise.race([ended, setTimeout(PATIENCE_MS, undefined, { ref: false })]);
  }
}
