import { EventEmitter } from 'node:events';
import { statSync, watch, type FSWatcher } from 'node:fs';
import { SavedPairs } from '../config/saved-pairs.js';
import { Synchronizer, type PairEvent } from '../library/synchronizer.js';
import type { SavedPair } from '../model/options/options.js';
import { messageOf, UsageError } from '../model/report/problem.js';
import { Alerts } from './alerts.js';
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
    this.synchronizer = new Synchronizer({ home }).on('event', (event) => {
      const isRoutine =
        event.type === 'state' && (event.state === 'scanning' || event.state === 'syncing' || event.state === 'idle');
      if (!isRoutine) this.log.write(event);
      this.alerts.hear(event);
      this.emit('event', event);
    });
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
    await this.synchronizer.stop();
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
      return { ...restingStatusOf(pair), ...live.get(pair.name), ...(reason && { state: 'error' as const, reason }) };
    });
    return { running: true, pid: process.pid, pairs, configError: this.configError };
  }

  /** With `release`, a run in progress gives up its folders, so that something else can work on them. */
  pause(name?: string, release = false): void {
    for (const one of this.chosen(name)) this.synchronizer.pause(one, { release });
    this.pauses.set(this.pairs, this.chosen(name), true);
  }

  resume(name?: string): void {
    for (const one of this.chosen(name)) this.synchronizer.resume(one);
    this.pauses.set(this.pairs, this.chosen(name), false);
  }

  /** Ends the runs that are paused halfway, since they hold their folders. Their pairs stay paused. */
  makeWay(): void {
    for (const { name, state } of this.synchronizer.status()) {
      if (state === 'paused') this.synchronizer.pause(name, { release: true });
    }
  }

  syncNow(name?: string): void {
    for (const one of this.chosen(name)) this.synchronizer.syncNow(one);
  }

  cancel(name: string): void {
    for (const one of this.chosen(name)) this.synchronizer.cancel(one);
  }

  approve(name: string): void {
    if (this.chosen(name).every((one) => this.synchronizer.approve(one))) return;
    throw new UsageError(`${name} is not held, so there is nothing to approve.`);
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
