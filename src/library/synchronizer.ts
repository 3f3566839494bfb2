import { EventEmitter } from 'node:events';
import { basename } from 'node:path';
import type { DependencyContainer } from 'tsyringe';
import { withLocalPaths } from '../config/pair-paths.js';
import { createContainer } from '../container.js';
import type { BeforeChange } from '../engine/run/consent.js';
import { refuseContradictions } from '../model/options/contradictions.js';
import type { OnceOptions, Pair } from '../model/options/options.js';
import { toSettings, type Settings } from '../model/options/settings.js';
import type { SyncEvent } from '../model/report/event.js';
import { UsageError } from '../model/report/problem.js';
import { eventLog } from './event-log.js';
import { PairWatcher, type WatcherStatus } from './pair-watcher.js';

export interface WatchedPair extends Pair, Omit<OnceOptions, 'dryRun'> {
  /** Made up from the source's name if it is left out. */
  name?: string;
  beforeChange?: BeforeChange;
}

/** An event, with the name of the pair that it is about. */
export type PairEvent = SyncEvent & { pair: string };

export interface PairStatus extends WatcherStatus {
  name: string;
  source: string;
  destination: string;
}

type EventOf<T> = PairEvent extends infer E ? (E extends { type: infer U } ? (T extends U ? E : never) : never) : never;
type Events = { event: [PairEvent] } & { [T in PairEvent['type']]: [EventOf<T>] };

interface Kept {
  settings: Settings;
  beforeChange?: BeforeChange;
  log: (event: SyncEvent) => void;
  paused: boolean;
  watcher?: PairWatcher;
}

/** Keeps pairs in step for as long as it runs. Each event is emitted as `event`, and under its own `type`. */
export class Synchronizer extends EventEmitter<Events> {
  readonly #container: DependencyContainer;
  readonly #pairs = new Map<string, Kept>();
  #isStarted = false;

  /** `home` is `TWINFOLD_HOME`, or the platform's usual folder, by default. Saved pairs are not read. */
  constructor({ home }: { home?: string } = {}) {
    super();
    this.#container = createContainer({ home });
  }

  start(): Promise<void> {
    this.#isStarted = true;
    for (const [name, kept] of this.#pairs) this.#follow(name, kept);
    return Promise.resolve();
  }

  /** Ends every run and thread, so that the process can exit. The pairs stay, for the next `start`. */
  async stop(): Promise<void> {
    this.#isStarted = false;
    await Promise.all([...this.#pairs.values()].map((kept) => this.#leave(kept)));
  }

  /**
   * Resolves with the pair's name, without touching its folders. Rejects wrong options, with the code `USAGE`. What
   * only a run can find, such as folders that overlap, puts the pair in the state `error`.
   */
  // eslint-disable-next-line @typescript-eslint/require-await -- so that wrong options reject instead of throwing
  async add({ name, beforeChange, ...pair }: WatchedPair): Promise<string> {
    const settings = toSettings(withLocalPaths(pair));
    refuseContradictions(settings);
    const chosen = name ?? this.#freeName(basename(settings.source) || 'pair');
    if (settings.dryRun) throw new UsageError('A pair that is kept in step cannot be a dry run.', 'dryRun');
    if (this.#pairs.has(chosen)) throw new UsageError(`There already is a pair named ${chosen}.`, 'name');
    const kept = { settings, beforeChange, log: eventLog(settings.logFile), paused: false };
    this.#pairs.set(chosen, kept);
    if (this.#isStarted) this.#follow(chosen, kept);
    return chosen;
  }

  /** Stops keeping the pair in step. No file is removed. */
  async remove(name: string): Promise<void> {
    const kept = this.#kept(name);
    this.#pairs.delete(name);
    await this.#leave(kept);
  }

  status(): PairStatus[] {
    return [...this.#pairs].map(([name, { settings, watcher, paused }]) => ({
      name,
      source: settings.source,
      destination: settings.destination,
      ...(watcher?.status ?? { state: paused ? 'paused' : 'idle' }),
    }));
  }

  /** Pauses one pair or all, also in the middle of a copy. With `release`, a run in progress gives up its folders. */
  pause(name?: string, { release = false } = {}): void {
    for (const kept of this.#chosen(name)) {
      kept.paused = true;
      kept.watcher?.pause();
      if (release) kept.watcher?.makeWay();
    }
  }

  resume(name?: string): void {
    for (const kept of this.#chosen(name)) {
      kept.paused = false;
      kept.watcher?.resume();
    }
  }

  /** Asks for a full run of one pair or all. */
  syncNow(name?: string): void {
    for (const { watcher } of this.#chosen(name)) watcher?.syncNow();
  }

  /** Ends the run in progress, if there is one. */
  cancel(name: string): void {
    this.#kept(name).watcher?.cancel();
  }

  /** Lets the plan that the brake holds go ahead. False if the pair is not held. */
  approve(name: string): boolean {
    return this.#kept(name).watcher?.approve() ?? false;
  }

  /**
   * Puts back the files that the held plan would delete or empty, and lets the rest of it go on. False if the brake
   * holds no plan. Throws, with the code `USAGE`, in a mode that puts nothing into the source.
   */
  reject(name: string): boolean {
    return this.#kept(name).watcher?.reject() ?? false;
  }

  #follow(name: string, kept: Kept): void {
    if (kept.watcher) return;
    const emit = (bare: SyncEvent): void => {
      const event = { ...bare, pair: name };
      kept.log(event);
      // Outside the run, so that a listener that throws is the caller's error and leaves the pair working.
      queueMicrotask(() => {
        this.emit('event', event);
        (this as EventEmitter).emit(event.type, event);
      });
    };
    const onBusy = (): void => this.#pairs.forEach(({ watcher }) => watcher?.makeWay());
    const services = this.#container.createChildContainer();
    kept.watcher = new PairWatcher(services, kept.settings, { emit, onBusy, beforeChange: kept.beforeChange });
    if (kept.paused) kept.watcher.pause();
    kept.watcher.start();
  }

  async #leave(kept: Kept): Promise<void> {
    const { watcher } = kept;
    kept.watcher = undefined;
    if (watcher) kept.settings = { ...kept.settings, create: false, reset: false, force: false };
    await watcher?.stop();
  }

  #kept(name: string): Kept {
    const kept = this.#pairs.get(name);
    if (!kept) throw new UsageError(`No pair named ${JSON.stringify(name)} is being kept in step.`);
    return kept;
  }

  #chosen(name: string | undefined): Kept[] {
    return name === undefined ? [...this.#pairs.values()] : [this.#kept(name)];
  }

  #freeName(stem: string): string {
    let name = stem;
    for (let number = 2; this.#pairs.has(name); number++) name = `${stem}-${number}`;
    return name;
  }
}
