import { EventEmitter } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Job } from '../daemon/jobs.js';
import type { Service } from '../daemon/service.js';
import type { ServiceStatus } from '../daemon/status.js';
import type { PairEvent } from '../library/synchronizer.js';
import type { SavedPair } from '../model/options/options.js';
import type { Report } from '../model/report/report.js';
import { Previews } from './previews.js';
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

/** How long a swap that was cancelled may take to tidy up. */
const PATIENCE_MS = 5000;

/** The state that pages are shown: the service's, with what only the dashboard knows. */
export class Board extends EventEmitter<{ change: [] }> {
  readonly previews = new Previews();
  readonly swaps = new Swaps(() => this.emit('change'));
  private readonly remarks = new Map<string, Remarks>();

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

  /** Has the service make a run, and shows it on the pair's card. It goes on if the page is closed. */
  async work(pair: SavedPair, what: string, run: (job: Job) => Promise<Report>): Promise<Report> {
    this.service.jobs.refuseIfWorking(pair.name);
    try {
      const working = this.service.work(pair, `From the dashboard: ${what}.`, run);
      this.emit('change');
      const report = await working;
      const { run: id, status, totals } = report;
      this.remark(pair.name, { lastRun: { run: id, status, totals, time: new Date().toISOString() } });
      return report;
    } finally {
      this.outdate(pair.name);
    }
  }

  async close(): Promise<void> {
    await Promise.race([this.swaps.cancel(), setTimeout(PATIENCE_MS, undefined, { ref: false })]);
  }

  private remarksOn(name: string): Remarks {
    return this.remarks.get(name) ?? { revision: 0 };
  }

  private outdate(name: string): void {
    this.remark(name, { revision: this.remarksOn(name).revision + 1, conflicts: undefined });
  }

  private viewOf(pair: PairStatus): PairView {
    const [remarks, isWorking] = [this.remarksOn(pair.name), this.service.jobs.get(pair.name) !== undefined];
    const lastRun = (pair.lastRun?.time ?? '') > (remarks.lastRun?.time ?? '') ? pair.lastRun : remarks.lastRun;
    return { ...pair, ...remarks, lastRun, isWorking, ...(isWorking && { note: undefined }) };
  }

  private hear(event: PairEvent): void {
    const { pair } = event;
    const isOwnRun = this.service.jobs.get(pair) === undefined;
    if (event.type === 'state' && event.state !== 'paused' && isOwnRun) this.remark(pair, { note: undefined });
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
