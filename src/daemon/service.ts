import { EventEmitter } from 'node:events';
import { statSync, watch, type FSWatcher } from 'node:fs';
import { SavedPairs } from '../config/saved-pairs.js';
import { eventLog } from '../library/event-log.js';
import { recordCopies } from '../library/pair-record.js';
import { Synchronizer, type PairEvent } from '../library/synchronizer.js';
import type { SavedPair } from '../model/options/options.js';
import { toSettings } from '../model/options/settings.js';
import { messageOf, UsageError } from '../model/report/problem.js';
import type { Report } from '../model/report/report.js';
import { Alerts } from './alerts.js';
import { Job, Jobs } from './jobs.js';
import { ServiceLog } from './log.js';
import { Pauses } from './pauses.js';
import { restingStatusOf, type ServiceStatus } from './status.js';

/** For what the watch misses: a config.json that is a link, or a home that gives no events. */
const CONFIG_CHECK_MS = 5000;
/** An editor may empty the file before it writes it. */
const CONFIG_SETTLE_MS = 100;

interface Events {
  event: [PairEvent];
  /** The saved pairs, or whether they can be read, have changed. */
  config: [];
  /** Something about the service itself, as it goes into the log. */
  notice: [string];
  /** Someone has asked it to stop. */
  stop: [];
}

/** Keeps every enabled saved pair in step, and follows changes to config.json. */
export class Service extends EventEmitter<Events> {
  readonly savedPairs: SavedPairs;
  readonly jobs = new Jobs();
  private readonly synchronizer: Synchronizer;
  private readonly log: ServiceLog;
  private readonly alerts = new Alerts();
  private pairs: SavedPair[] = [];
  /** For each pair that was handed to the synchronizer, the config that it got. */
  private readonly running = new Map<string, string>();
  /** Why it would not take a pair. */
  private readonly refused = new Map<string, string>();
  private readonly pauses: Pauses;
  private revision?: string;
  private configError?: string;
  private reloading: Promise<void> = Promise.resolve();
  private timer?: NodeJS.Timeout;
  private watcher?: FSWatcher;

  constructor(readonly home: string) {
    super();
    this.savedPairs = new SavedPairs(home);
    this.log = new ServiceLog(home);
    this.pauses = new Pauses(home);
    this.synchronizer = new Synchronizer({ home }).on('event', (event) => this.hear(event));
  }

  async start(): Promise<void> {
    await this.reload();
    await this.synchronizer.start();
    try {
      // The folder, since editors replace the file.
      this.watcher = watch(
        this.home,
        () => void setTimeout(() => this.watcher && void this.reload(), CONFIG_SETTLE_MS).unref(),
      );
      this.watcher.on('error', () => undefined);
    } catch {
      // At the system's limit on watches, the timer alone has to do.
    }
    this.timer = setInterval(() => void this.reload(), CONFIG_CHECK_MS);
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.watcher?.close();
    this.watcher = undefined;
    await Promise.all([this.synchronizer.stop(), this.jobs.cancelAll()]);
  }

  /** Starts every pair afresh, in this process. */
  async restart(): Promise<void> {
    await this.stop();
    await this.start();
    this.tell('Restarted.');
  }

  tell(message: string): void {
    this.log.write({ type: 'service', message });
    this.emit('notice', message);
  }

  /** Takes up config.json if it has changed. A broken one is reported, and the last good one stays in force. */
  reload(): Promise<void> {
    return (this.reloading = this.reloading.then(async () => {
      try {
        const stats = statSync(this.savedPairs.file, { throwIfNoEntry: false });
        const revision = `${stats?.ino} ${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`;
        if (revision === this.revision) return;
        this.revision = revision;
        this.pairs = this.savedPairs.list();
        this.configError = undefined;
        await this.reconcile();
      } catch (error) {
        if (this.configError === messageOf(error)) return;
        this.configError = messageOf(error);
        this.tell(`${this.configError} The last config that could be read stays in force.`);
      }
      this.emit('config');
    }));
  }

  status(): ServiceStatus {
    const live = new Map(this.synchronizer.status().map((status) => [status.name, status]));
    const pairs = this.pairs.map((pair) => {
      const reason = this.refused.get(pair.name);
      const refusal = reason && { state: 'error' as const, reason };
      return { ...restingStatusOf(pair), ...live.get(pair.name), ...refusal, ...this.jobs.get(pair.name)?.status };
    });
    return { running: true, pid: process.pid, pairs, configError: this.configError };
  }

  /** Makes a run of a saved pair, which is shown, logged and steered like the service's own. `what` is for the log. */
  work(pair: SavedPair, what: string, run: (job: Job) => Promise<Report>): Promise<Report> {
    const log = eventLog(toSettings(pair).logFile);
    const job = new Job((event) => (log(event), this.hear({ ...event, pair: pair.name })));
    return this.jobs.run(pair.name, job, async () => {
      this.log.write({ type: 'service', pair: pair.name, message: what });
      this.makeWay();
      const report = await run(job);
      recordCopies(this.home, report);
      return report;
    });
  }

  /** With `release`, a run in progress gives up its folders, so that something else can work on them. */
  pause(name?: string, release = false): void {
    const [chosen, paused] = [this.steered(name), this.pausedPairs()];
    for (const one of chosen) {
      const job = this.jobs.get(one);
      if (job && !paused.includes(one)) job.hasPausedPair = true;
      this.synchronizer.pause(one, { release });
    }
    for (const job of this.jobs.of(name)) job.steer('pause');
    for (const job of release ? this.jobs.of(name) : []) job.cancel();
    this.pauses.set(this.pairs, chosen, true);
  }

  /** A pair that was paused before its job began stays so, since its own run could undo what the job is for. */
  resume(name?: string): void {
    const chosen = this.steered(name).filter((one) => this.jobs.get(one)?.hasPausedPair ?? true);
    for (const job of this.jobs.of(name)) job.steer('resume');
    for (const one of chosen) this.synchronizer.resume(one);
    this.pauses.set(this.pairs, chosen, false);
  }

  /** Ends the runs that are paused halfway, since they hold their folders. Their pairs stay paused. */
  makeWay(): void {
    for (const name of this.pausedPairs()) this.synchronizer.pause(name, { release: true });
    for (const job of this.jobs.of()) if (job.isPaused) job.cancel();
  }

  syncNow(name?: string): void {
    for (const one of this.chosen(name)) this.synchronizer.syncNow(one);
  }

  cancel(name: string): void {
    const job = this.jobs.get(name);
    if (job) job.cancel();
    else for (const one of this.chosen(name)) this.synchronizer.cancel(one);
  }

  approve(name: string): void {
    if (this.chosen(name).every((one) => this.synchronizer.approve(one))) return;
    throw new UsageError(`${name} is not held, so there is nothing to approve.`);
  }

  private hear(event: PairEvent): void {
    const isRoutine =
      event.type === 'state' && (event.state === 'scanning' || event.state === 'syncing' || event.state === 'idle');
    if (!isRoutine) this.log.write(event);
    this.alerts.hear(event);
    this.emit('event', event);
  }

  private pausedPairs(): string[] {
    return this.synchronizer.status().flatMap(({ name, state }) => (state === 'paused' ? name : []));
  }

  /** As `chosen`. A disabled pair may have a job, which is then all there is to steer. */
  private steered(name: string | undefined): string[] {
    return name !== undefined && this.jobs.get(name) && !this.running.has(name) ? [] : this.chosen(name);
  }

  private chosen(name: string | undefined): string[] {
    if (name === undefined) return [...this.running.keys()];
    if (this.running.has(name)) return [name];
    const cause =
      this.refused.get(name) ??
      (this.pairs.some((pair) => pair.name === name) ? 'It is disabled.' : 'It is not saved.');
    throw new UsageError(`The service is not keeping ${name} in step. ${cause}`);
  }

  private async reconcile(): Promise<void> {
    const wanted = new Map(this.pairs.filter(({ enabled }) => enabled !== false).map((pair) => [pair.name, pair]));
    for (const [name, config] of this.running) {
      if (config === JSON.stringify(wanted.get(name))) continue;
      this.running.delete(name);
      this.alerts.forget(name);
      // Not waited for: a pair that hangs must not delay the others. Its locks keep a successor waiting.
      this.synchronizer.remove(name).catch((error: unknown) => this.tell(messageOf(error)));
    }
    this.refused.clear();
    for (const [name, pair] of wanted) {
      if (this.running.has(name)) continue;
      try {
        await this.synchronizer.add(pair);
        if (this.pauses.has(pair)) this.synchronizer.pause(name);
        this.running.set(name, JSON.stringify(pair));
      } catch (error) {
        this.refused.set(name, messageOf(error));
        this.tell(`${name}: ${messageOf(error)}`);
      }
    }
  }
}
