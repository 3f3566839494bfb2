import { inject, injectable } from 'tsyringe';
import type { Clock } from '../model/clock.js';
import type { Settings } from '../model/options/settings.js';
import type { Note } from '../model/report/problem.js';
import type { Hint, Watching } from '../model/root/hint.js';
import { filesOf, identityOf, type RootStatus } from '../model/root/status.js';
import { SIDES, type Side, type Sides } from '../model/side.js';
import { CLOCK } from '../model/tokens.js';
import { Filters } from '../root/filters.js';
import { Roots } from '../root/roots.js';
import { Gatherer } from '../watch/gatherer.js';
import { POLL_MS, Schedule, TICK_MS } from '../watch/schedule.js';

/** A reason to run. */
export interface Request {
  /** The only paths that may have changed. Without them, everything is looked at. */
  paths?: Set<string>;
  /** Someone or the clock asked for it, as opposed to a hint that may come to nothing. */
  wanted?: boolean;
}

/** With more paths than this waiting, one full scan is cheaper, and the queue stays bounded. */
const MOST_PATHS = 2000;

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
  private readonly later = new Map<string, number>();
  private watches: Watching[] = [];
  private readonly told = new Set<Side>();

  constructor(
    @inject(Roots) private readonly roots: Roots,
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
    this.unwatch();
    this.wake?.();
  }

  request({ paths, wanted }: Request): void {
    const waiting = (this.waiting ??= { paths: new Set() });
    for (const path of paths ?? []) waiting.paths?.add(path);
    if (!paths || (waiting.paths?.size ?? 0) > MOST_PATHS) waiting.paths = undefined;
    waiting.wanted ||= wanted;
    this.wake?.();
  }

  /** Asks for a look at each path once its time has come, since no file event will. */
  requestLater(times: ReadonlyMap<string, number>): void {
    for (const [path, timeMs] of times) this.later.set(path, timeMs);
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

  private requestDue(): void {
    const [paths, nowMs] = [new Set<string>(), this.clock.now()];
    for (const [path, timeMs] of this.later) if (timeMs <= nowMs && this.later.delete(path)) paths.add(path);
    if (paths.size > 0) this.request({ paths });
  }

  private changedTo(signature: string): boolean {
    const changed = signature !== this.signature;
    this.signature = signature;
    return changed;
  }

  private async tick(settings: Settings, onNote: (note: Note) => void): Promise<void> {
    const isFirst = this.signature === undefined;
    const statuses = await this.roots.statusOfPair(settings, 'monitor');
    if (this.stopped) return;
    if (this.changedTo(identityOf(statuses.source) + identityOf(statuses.destination))) {
      if (!settings.noWatch) await this.watch(settings, statuses, onNote);
      this.request({ wanted: isFirst });
    }
    this.requestDue();
    const pollMs = this.polls ? Math.min(600_000, Math.max(POLL_MS, this.lastRunMs * 10)) : undefined;
    const due = this.schedule?.due(this.clock.now(), pollMs);
    if (!due) return;
    this.schedule?.noteFullRun(this.clock.now());
    this.request({ wanted: due === 'clock' });
  }

  private async watch(
    settings: Settings,
    { source, destination }: Sides<RootStatus>,
    onNote: (note: Note) => void,
  ): Promise<void> {
    this.polls = false;
    this.unwatch();
    if (!source.present || !destination.present) return;
    const poll = (side: Side, reason: string): void => {
      this.polls = true;
      const message = `${settings[side]} is checked every few seconds instead of at once: ${reason}.`;
      if (!this.told.has(side)) onNote({ path: '', code: 'POLLING', message });
      this.told.add(side);
    };
    const roots = { source: this.roots.open(source, 'monitor'), destination: this.roots.open(destination, 'monitor') };
    const own = await this.roots.ownPaths(settings, 'monitor');
    // The other root's deeper ignore files can go with their folders, unheard of. The scan applies those.
    const walks = await Filters.of(settings, roots, own.all, filesOf(source)).forWalks({ only: new Set() });
    for (const side of SIDES) {
      const root = roots[side];
      // On Windows a watch is an open handle, which would keep a drive from being ejected.
      const wouldPin = process.platform === 'win32' && root.isLocal && !root.volume.stableIds;
      if (root.volume.remote || wouldPin) poll(side, 'its volume does not report every change');
      if (wouldPin) continue;
      const onHint = (hint: Hint): void => {
        if (hint.type === 'blind') poll(side, hint.reason);
        else if (hint.type === 'lost') this.signature = 'lost';
        else if (!this.stopped) for (const path of hint.paths) this.gatherer?.add(path, side);
      };
      this.watches.push(await root.watch(walks[side].rules, onHint));
    }
    if (this.stopped) this.unwatch();
  }

  private unwatch(): void {
    for (const watching of this.watches.splice(0)) watching.close();
  }
}
