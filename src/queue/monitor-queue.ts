import { MessageChannel } from 'node:worker_threads';
import { inject, injectable } from 'tsyringe';
import type { Clock } from '../model/clock.js';
import type { Note } from '../model/problem.js';
import type { Settings } from '../model/settings.js';
import { SIDES, type Side, type Sides } from '../model/side.js';
import type { Sighting } from '../root/sighting.js';
import { filterRulesOf, ownPathsOf } from '../scan/filter-rules.js';
import { Gatherer } from '../watch/gatherer.js';
import { POLL_MS, Schedule, TICK_MS } from '../watch/schedule.js';
import { Pools } from './pools.js';
import { CLOCK, HOME } from './tokens.js';
import type { SideHint } from './workers/monitor.js';

/** A reason to run. */
export interface Request {
  /** The only paths that may have changed. Without them, everything is looked at. */
  paths?: Set<string>;
  /** Someone or the clock asked for it, as opposed to a hint that may come to nothing. */
  wanted?: boolean;
}

/** With more paths than this waiting, one full scan is cheaper, and the queue stays bounded. */
const MOST_PATHS = 2000;

function signatureOf(sightings: Sides<Sighting>): string {
  const facts = (one: Sighting): unknown => one.present && [one.path, one.device, one.inode, one.marker?.id, one.bare];
  return JSON.stringify([facts(sightings.source), facts(sightings.destination)]);
}

/** Waits, for one pair, for a folder to come or go, for file events and for the clock. Requests coalesce. */
@injectable()
export class MonitorQueue {
  private waiting?: Request;
  private wake?: () => void;
  private signature?: string;
  private polls = false;
  private lastRunMs = 0;
  private timer?: NodeJS.Timeout;
  private stopped = false;
  private gatherer?: Gatherer;
  private schedule?: Schedule;
  private readonly told = new Set<Side>();

  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(HOME) private readonly home: string,
    @inject(CLOCK) private readonly clock: Clock,
  ) {}

  /** Begins to monitor. The first request follows as soon as the watches stand. */
  start(settings: Settings, onNote: (note: Note) => void = () => undefined): void {
    this.gatherer = new Gatherer(settings.delay, (paths) => this.request({ paths: new Set(paths) }));
    this.schedule = new Schedule(settings, this.clock.now());
    const tick = async (): Promise<void> => {
      // Whatever keeps the monitor from looking, a run meets too, and reports.
      await this.tick(settings, onNote).catch(() => this.changedTo('unknown') && this.request({}));
      if (!this.stopped) this.timer = setTimeout(() => void tick(), TICK_MS);
    };
    void tick();
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
    this.gatherer?.close();
    this.wake?.();
  }

  request({ paths, wanted }: Request): void {
    const waiting = (this.waiting ??= { paths: new Set() });
    for (const path of paths ?? []) waiting.paths?.add(path);
    if (!paths || (waiting.paths?.size ?? 0) > MOST_PATHS) waiting.paths = undefined;
    waiting.wanted ||= wanted;
    this.wake?.();
  }

  /** The next request, one for everything after `patienceMs` without any, or nothing once stopped. */
  async next(patienceMs?: number): Promise<Request | undefined> {
    const timer = patienceMs === undefined ? undefined : setTimeout(() => this.request({}), patienceMs);
    while (!this.waiting && !this.stopped) await new Promise<void>((resolve) => (this.wake = resolve));
    clearTimeout(timer);
    const { waiting } = this;
    this.waiting = undefined;
    return this.stopped ? undefined : waiting;
  }

  /** Told after each full run, so that timed rescans count from it and polling stays a small share of the time. */
  noteFullRun(milliseconds: number): void {
    this.lastRunMs = milliseconds;
    this.schedule?.noteFullRun(this.clock.now());
  }

  private changedTo(signature: string): boolean {
    const changed = signature !== this.signature;
    this.signature = signature;
    return changed;
  }

  private async tick(settings: Settings, onNote: (note: Note) => void): Promise<void> {
    const { source, destination, mode } = settings;
    const isFirst = this.signature === undefined;
    const sightings = await this.pools.monitor.call('sightPair', { source, destination, mode });
    if (this.stopped) return;
    if (this.changedTo(signatureOf(sightings))) {
      if (!settings.noWatch) await this.watch(settings, sightings, onNote);
      this.request({ wanted: isFirst });
    }
    const pollMs = this.polls ? Math.min(600_000, Math.max(POLL_MS, this.lastRunMs * 10)) : undefined;
    const due = this.schedule?.due(this.clock.now(), pollMs);
    if (!due) return;
    this.schedule?.noteFullRun(this.clock.now());
    this.request({ wanted: due === 'clock' });
  }

  private async watch(
    settings: Settings,
    { source, destination }: Sides<Sighting>,
    onNote: (note: Note) => void,
  ): Promise<void> {
    this.polls = false;
    if (!source.present || !destination.present) return this.pools.monitor.call('unwatch', undefined);
    const poll = (side: Side, reason: string): void => {
      this.polls = true;
      const message = `${settings[side]} is checked every few seconds instead of at once: ${reason}.`;
      if (!this.told.has(side)) onNote({ path: '', code: 'POLLING', message });
      this.told.add(side);
    };
    const roots: Partial<Sides<string>> = {};
    for (const side of SIDES) {
      const { path, volume } = side === 'source' ? source : destination;
      // On Windows a watch is an open handle, which would keep a drive from being ejected.
      const wouldPin = process.platform === 'win32' && !volume.stableIds;
      if (volume.remote || wouldPin) poll(side, 'its volume does not report every change');
      if (!wouldPin) roots[side] = path;
    }
    const own = await this.pools.monitor.call('realPaths', ownPathsOf(settings, this.home));
    const rules = filterRulesOf(settings, [source.path, destination.path], own, source.file);
    const { port1, port2: port } = new MessageChannel();
    port1.on('message', (hint: SideHint) => {
      if (hint.type === 'blind') poll(hint.side, hint.reason);
      else if (hint.type === 'lost') this.signature = 'lost';
      else if (!this.stopped) for (const path of hint.paths) this.gatherer?.add(path, hint.side);
    });
    await this.pools.monitor.call('watch', { roots, rules, port }, { transferList: [port] });
  }
}
