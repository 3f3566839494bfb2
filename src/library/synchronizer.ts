import { EventEmitter } from 'node:events';
import { basename } from 'node:path';
import type { DependencyContainer } from 'tsyringe';
import { createContainer } from '../container.js';
import type { SyncEvent } from '../model/event.js';
import type { OnceOptions, Pair } from '../model/options.js';
import { UsageError } from '../model/problem.js';
import { toSettings, type Settings } from '../model/settings.js';
import type { BeforeChange } from '../queue/consent.js';
import { eventLog } from './event-log.js';
import { Follower, type FollowerStatus } from './follower.js';

export interface WatchedPair extends Pair, Omit<OnceOptions, 'dryRun'> {
  /** Made up from the source's name if it is left out. */
  name?: string;
  beforeChange?: BeforeChange;
}

/** An event, with the name of the pair that it is about. */
export type PairEvent = SyncEvent & { pair: string };

export interface PairStatus extends FollowerStatus {
  name: string;
  source: string;
  destination: string;
}

type EventOf<T> = PairEvent extends infer E ? (E extends { type: infer U } ? (T extends U ? E : never) : never) : never;
type Events = { event: [PairEvent] } & { [T in PairEvent['type']]: [EventOf<T>] };

interface Member {
  settings: Settings;
  beforeChange?: BeforeChange;
  log: (event: SyncEvent) => void;
  paused: boolean;
  follower?: Follower;
}

/** Keeps pairs in step for as long as it runs. Each event is emitted as `event`, and under its own `type`. */
export class Synchronizer extends EventEmitter<Events> {
  readonly #container: DependencyContainer;
  readonly #members = new Map<string, Member>();
  #isStarted = false;

  /** `home` is `TWINFOLD_HOME`, or the platform's usual folder, by default. Saved pairs are not read. */
  constructor({ home }: { home?: string } = {}) {
    super();
    this.#container = createContainer({ home });
  }

  start(): Promise<void> {
    this.#isStarted = true;
    for (const [name, member] of this.#members) this.#follow(name, member);
    return Promise.resolve();
  }

  /** Ends every run and thread, so that the process can exit. The pairs stay, for the next `start`. */
  async stop(): Promise<void> {
    this.#isStarted = false;
    await Promise.all([...this.#members.values()].map((member) => this.#leave(member)));
  }

  /**
   * Resolves with the pair's name, without touching its folders. Rejects wrong options, with the code `USAGE`. What
   * only a run can find, such as folders that overlap, puts the pair in the state `error`.
   */
  // eslint-disable-next-line @typescript-eslint/require-await -- so that wrong options reject instead of throwing
  async add({ name, beforeChange, ...pair }: WatchedPair): Promise<string> {
    const settings = toSettings(pair);
    const chosen = name ?? this.#freeName(basename(settings.source) || 'pair');
    if (settings.dryRun) throw new UsageError('A pair that is kept in step cannot be a dry run.', 'dryRun');
    if (this.#members.has(chosen)) throw new UsageError(`There already is a pair named ${chosen}.`, 'name');
    const member = { settings, beforeChange, log: eventLog(settings.logFile), paused: false };
    this.#members.set(chosen, member);
    if (this.#isStarted) this.#follow(chosen, member);
    return chosen;
  }

  /** Stops keeping the pair in step. No file is removed. */
  async remove(name: string): Promise<void> {
    const member = this.#member(name);
    this.#members.delete(name);
    await this.#leave(member);
  }

  status(): PairStatus[] {
    return [...this.#members].map(([name, { settings, follower, paused }]) => ({
      name,
      source: settings.source,
      destination: settings.destination,
      ...(follower?.status ?? { state: paused ? 'paused' : 'idle' }),
    }));
  }

  /** Pauses one pair or all, also in the middle of a copy. With `release`, a run in progress gives up its folders. */
  pause(name?: string, { release = false } = {}): void {
    for (const member of this.#chosen(name)) {
      member.paused = true;
      member.follower?.pause();
      if (release) member.follower?.makeWay();
    }
  }

  resume(name?: string): void {
    for (const member of this.#chosen(name)) {
      member.paused = false;
      member.follower?.resume();
    }
  }

  /** Asks for a full run of one pair or all. */
  syncNow(name?: string): void {
    for (const { follower } of this.#chosen(name)) follower?.syncNow();
  }

  /** Ends the run in progress, if there is one. */
  cancel(name: string): void {
    this.#member(name).follower?.cancel();
  }

  /** Lets the plan that the brake holds go ahead. False if the pair is not held. */
  approve(name: string): boolean {
    return this.#member(name).follower?.approve() ?? false;
  }

  #follow(name: string, member: Member): void {
    if (member.follower) return;
    const emit = (bare: SyncEvent): void => {
      const event = { ...bare, pair: name };
      member.log(event);
      // Outside the run, so that a listener that throws is the caller's error and leaves the pair working.
      queueMicrotask(() => {
        this.emit('event', event);
        (this as EventEmitter).emit(event.type, event);
      });
    };
    const onBusy = (): void => this.#members.forEach(({ follower }) => follower?.makeWay());
    const services = this.#container.createChildContainer();
    member.follower = new Follower(services, member.settings, { emit, onBusy, beforeChange: member.beforeChange });
    if (member.paused) member.follower.pause();
    member.follower.start();
  }

  async #leave(member: Member): Promise<void> {
    const { follower } = member;
    member.follower = undefined;
    if (follower) member.settings = { ...member.settings, create: false, reset: false, force: false };
    await follower?.stop();
  }

  #member(name: string): Member {
    const member = this.#members.get(name);
    if (!member) throw new UsageError(`No pair named ${JSON.stringify(name)} is being kept in step.`);
    return member;
  }

  #chosen(name: string | undefined): Member[] {
    return name === undefined ? [...this.#members.values()] : [this.#member(name)];
  }

  #freeName(stem: string): string {
    let name = stem;
    for (let number = 2; this.#members.has(name); number++) name = `${stem}-${number}`;
    return name;
  }
}
