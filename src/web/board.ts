import { EventEmitter } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Service } from '../daemon/service.js';
import type { ServiceStatus } from '../daemon/status.js';
import type { Observer } from '../engine/run/run.js';
import { recordCopies } from '../library/pair-record.js';
import type { PairEvent } from '../library/synchronizer.js';
import type { Progress, SyncEvent } from '../model/report/event.js';
import { UsageError } from '../model/report/problem.js';
import type { Report } from '../model/report/report.js';
import { Control } from '../model/root/control.js';
import { Swaps, type SwapView } from './swaps.js';

type PairStatus = ServiceStatus['pairs'][number];

/** What the dashboard knows of a pair beyond what the service does. */
interface Remarks {
  /** Goes up whenever the pair's past has changed, so that the page asks again. */
  revision: number;
  /** How many conflict copies there are, if they were counted since the last one came or went. */
  conflicts?: number;
  /** Why the dashboard has left the pair paused or disabled, in the page's words. */
  note?: string;
  /** Its last run was cancelled from the page, so it rests without being in step. */
  isCancelled?: boolean;
  lastRun?: PairStatus['lastRun'];
}

export interface PairView extends PairStatus, Remarks {
  /** The page has started a run of this pair, which is not over. */
  isWorking: boolean;
}

export interface Snapshot {
  pairs: PairView[];
  configError?: string;
  swap?: SwapView;
}

interface Job {
  stop: AbortController;
  control: Control;
  isPaused: boolean;
  progress?: Progress;
  done?: Promise<unknown>;
}

/** How long a run that was cancelled may take to tidy up. */
const PATIENCE_MS = 5000;

/** The state that pages are shown: the service's, together with the runs that a page has started. */
export class Board extends EventEmitter<{ change: [] }> {
  readonly swaps = new Swaps(() => this.emit('change'));
  private readonly remarks = new Map<string, Remarks>();
  private readonly jobs = new Map<string, Job>();

  constructor(private readonly service: Service) {
    super();
    this.setMaxListeners(0);
    service.on('event', (event) => this.hear(event));
    service.on('config', () => {
      const names = service.status().pairs.map(({ name }) => name);
      for (const name of this.remarks.keys()) {
        if (names.includes(name)) this.outdate(name);
        else this.remarks.delete(name);
      }
      this.emit('change');
    });
  }

  snapshot(): Snapshot {
    const { pairs, configError } = this.service.status();
    return { pairs: pairs.map((pair) => this.viewOf(pair)), configError, swap: this.swaps.view };
  }

  remark(name: string, remarks: Partial<Remarks>): void {
    this.remarks.set(name, { ...this.remarksOn(name), ...remarks });
    this.emit('change');
  }

  refuseIfWorking(name: string): void {
    if (this.jobs.has(name)) throw new UsageError(`${name} is in the middle of a run. Wait for it, or cancel it.`);
  }

  /** Shows a run on the pair's card while it lasts. It goes on if the page is closed. */
  async work(name: string, run: (observer: Observer) => Promise<Report>): Promise<Report> {
    this.refuseIfWorking(name);
    const job: Job = { stop: new AbortController(), control: new Control(), isPaused: false };
    const onEvent = (event: SyncEvent): void => {
      if (event.type === 'progress') job.progress = event.progress;
      if (event.type !== 'state') this.hear({ ...event, pair: name });
    };
    this.jobs.set(name, job);
    this.emit('change');
    try {
      const report = await (job.done = run({ signal: job.stop.signal, control: job.control, onEvent }));
      recordCopies(this.service.home, report);
      const { run: id, status, totals } = report;
      this.remark(name, { lastRun: { run: id, status, totals, time: new Date().toISOString() } });
      return report;
    } finally {
      this.jobs.delete(name);
      this.outdate(name);
    }
  }

  /** Pauses, resumes or cancels the run that a page has started. False if there is none. */
  steer(name: string, action: 'pause' | 'resume' | 'cancel'): boolean {
    const job = this.jobs.get(name);
    if (!job) return false;
    job.isPaused = action === 'pause';
    if (action === 'cancel') job.stop.abort();
    else job.control[action]();
    this.emit('change');
    return true;
  }

  async close(): Promise<void> {
    const jobs = [...this.jobs.values()];
    for (const { stop } of jobs) stop.abort();
    const ended = Promise.allSettled([this.swaps.cancel(), ...jobs.flatMap(({ done }) => done ?? [])]);
    await Promise.race([ended, setTimeout(PATIENCE_MS, undefined, { ref: false })]);
  }

  private remarksOn(name: string): Remarks {
    return this.remarks.get(name) ?? { revision: 0 };
  }

  private outdate(name: string): void {
    this.remark(name, { revision: this.remarksOn(name).revision + 1, conflicts: undefined });
  }

  private viewOf(pair: PairStatus): PairView {
    const [remarks, job] = [this.remarksOn(pair.name), this.jobs.get(pair.name)];
    const lastRun = (pair.lastRun?.time ?? '') > (remarks.lastRun?.time ?? '') ? pair.lastRun : remarks.lastRun;
    const view = { ...pair, ...remarks, lastRun, isWorking: job !== undefined };
    if (!job) return view;
    const state = job.isPaused ? 'paused' : job.progress?.phase === 'syncing' ? 'syncing' : 'scanning';
    return { ...view, state, reason: undefined, advice: undefined, note: undefined, progress: job.progress };
  }

  private hear(event: PairEvent): void {
    const { pair } = event;
    if (event.type === 'state' && event.state !== 'paused') this.remark(pair, { note: undefined });
    if (event.type === 'state' && event.state === 'scanning') this.remark(pair, { isCancelled: false });
    if (event.type === 'report') {
      if (event.report.status !== 'interrupted') this.remark(pair, { isCancelled: false });
      const touchesCopies = event.report.changes.some(({ copy, path }) => (copy ?? path).includes('.conflict-'));
      this.remark(pair, {
        revision: this.remarksOn(pair).revision + 1,
        ...(touchesCopies && { conflicts: undefined }),
      });
    }
    this.emit('change');
  }
}
