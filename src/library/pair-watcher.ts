import { isDeepStrictEqual } from 'node:util';
import type { DependencyContainer } from 'tsyringe';
import { SETTLING_MS } from '../engine/plan/carry.js';
import type { BeforeChange } from '../engine/run/consent.js';
import type { Orders } from '../engine/run/orders.js';
import { isNothingHeld, refuseOneWayRejection } from '../engine/run/rejection.js';
import type { Observer } from '../engine/run/run.js';
import { Runner, type Result } from '../engine/run/runner.js';
import type { Clock } from '../model/clock.js';
import type { Settings } from '../model/options/settings.js';
import type { Advice, Advised } from '../model/report/advice.js';
import { differencesOf, type Difference, type Differences } from '../model/report/differences.js';
import type { PairState, Progress, SyncEvent } from '../model/report/event.js';
import { adviceOf, codeOf, interruption, messageOf } from '../model/report/problem.js';
import type { Report } from '../model/report/report.js';
import { Control } from '../model/root/control.js';
import { CLOCK, HOME } from '../model/tokens.js';
import { MonitorQueue, type Request } from '../queue/monitor-queue.js';
import { Roots } from '../root/roots.js';
import { Hold } from './hold.js';
import { recordSync } from './pair-record.js';
import { StandingIssues } from './standing-issues.js';
import { PATIENCE_MS } from './sync.js';

export interface WatcherStatus {
  state: PairState;
  /** Why it is offline, held or in error. */
  reason?: string;
  /** The advice in `reason`, as data. */
  advice?: Advice;
  progress?: Progress;
  /** The paths that still differed after the last run that got through. */
  differences?: Differences;
  /** The last run that was worth telling of. `time` is when it ended, in ISO 8601. */
  lastRun?: Pick<Report, 'run' | 'status' | 'totals'> & { time: string };
}

interface Owner {
  emit: (event: SyncEvent) => void;
  /** Told when a root is locked, perhaps by another pair's paused run. */
  onBusy: () => void;
  beforeChange?: BeforeChange;
}

const ECHO_MS = 2000;
const CLAIM_MS = 3000;
const RETRY_MS = { least: 15_000, most: 3_600_000 };

/** Keeps one pair in step: takes requests from its monitor queue, one run at a time, for as long as it lives. */
export class PairWatcher {
  private readonly emit: Owner['emit'];
  private readonly runner: Runner;
  private readonly monitor: MonitorQueue;
  private readonly clock: Clock;
  private readonly hold = new Hold();
  private readonly problems = new StandingIssues();
  private readonly notes = new StandingIssues();
  private readonly differing = new StandingIssues<Difference>();
  private differences?: Differences;
  private current: WatcherStatus = { state: 'scanning' };
  private running?: { control: Control; stop: AbortController };
  private following?: Promise<void>;
  private paused = false;
  /** The file events of a cancelled run must not start it again. */
  private echo?: { untilMs: number; paths: Set<string> };
  /** Nor must a request that came before the cancel, such as that of a resume. */
  private isCalledOff = false;
  private patienceMs?: number;
  private retryMs = RETRY_MS.least;
  /** The next run must look at everything, since the last one did not get through. */
  private owesFullRun = true;
  /** How the last run ended, so that one that ends the same and changes nothing need not be recorded. */
  private recorded?: string;

  constructor(
    private readonly services: DependencyContainer,
    private settings: Settings,
    private readonly owner: Owner,
  ) {
    this.emit = owner.emit;
    this.runner = services.resolve(Runner);
    this.monitor = services.resolve(MonitorQueue);
    this.clock = services.resolve<Clock>(CLOCK);
  }

  get status(): WatcherStatus {
    const status: WatcherStatus = this.paused ? { state: 'paused', lastRun: this.current.lastRun } : this.current;
    return { ...status, differences: this.differences };
  }

  start(): void {
    this.following ??= (async () => {
      this.monitor.start(this.settings, (note) => this.emit({ type: 'note', note }));
      for (let request; (request = await this.monitor.next(this.paused ? undefined : this.patienceMs));) {
        const isWanted = request.wanted && !this.isCalledOff;
        if (this.paused || (!isWanted && this.isEcho(request))) this.owesFullRun = true;
        else await this.serve(request);
      }
    })();
  }

  /** Resolves once the run in progress has tidied up, or has been given up as hung. */
  async stop(): Promise<void> {
    this.monitor.stop();
    this.cancel();
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.following, new Promise((resolve) => (timer = setTimeout(resolve, 5000)))]);
    clearTimeout(timer);
    await this.services.dispose();
  }

  syncNow(): void {
    this.isCalledOff = false;
    this.services.resolve(Roots).dialAtOnce();
    this.monitor.request({ wanted: true });
  }

  cancel(): void {
    if (this.running) this.isCalledOff = true;
    this.running?.stop.abort();
  }

  /** A paused run keeps its locks. This gives them up; the run starts over on `resume`. */
  makeWay(): void {
    if (this.paused) this.cancel();
  }

  pause(): void {
    if (this.paused) return;
    this.paused = true;
    this.running?.control.pause();
    this.emit({ type: 'state', state: 'paused' });
  }

  resume(): void {
    if (!this.paused) return;
    this.paused = false;
    this.running?.control.resume();
    const { state, reason, advice } = this.current;
    this.emit({ type: 'state', state, reason, advice });
    this.syncNow();
  }

  /** Lets the plan that is held go ahead, and no later one. False if none is held. */
  approve(): boolean {
    if (this.hold.isHeld) this.syncNow();
    return this.hold.approve();
  }

  /** Has the files of the held plan put back. False if the brake holds none. */
  reject(): boolean {
    if (this.hold.isHeld) refuseOneWayRejection(this.settings);
    const isTaken = this.hold.reject();
    if (isTaken) this.syncNow();
    return isTaken;
  }

  private isEcho({ paths = new Set() }: Request): boolean {
    const { echo } = this;
    return echo !== undefined && performance.now() < echo.untilMs && [...paths].every((path) => echo.paths.has(path));
  }

  private enter(state: PairState, cause?: Advised): void {
    const { message: reason, advice } = cause ?? {};
    const isNews = state !== this.current.state || reason !== this.current.reason;
    this.current = { state, reason, advice, lastRun: this.current.lastRun };
    if (isNews && !this.paused) this.emit({ type: 'state', state, reason, advice });
  }

  private async serve(request: Request): Promise<void> {
    const paths = this.owesFullRun ? undefined : request.paths;
    const running = (this.running = { control: new Control(), stop: new AbortController() });
    const { settings } = this;
    const consent = this.hold.consent(this.clock.now());
    const { beforeChange } = this.owner;
    const common = {
      paths: paths && [...paths],
      control: running.control,
      signal: running.stop.signal,
      watching: !settings.noWatch,
    };
    const orders = { ...common, ...consent, waitsOut: ['busy' as const] };
    try {
      const onEvent = (event: SyncEvent): void => this.relay(event, paths);
      const hasHooks = settings.before !== undefined || settings.after !== undefined;
      const idle =
        hasHooks && !request.wanted && !consent.rejects ? await this.runIfIdle({ ...orders, onEvent }) : undefined;
      const result = idle ?? (await this.run({ ...orders, beforeChange, onEvent }));
      if (!settings.noWatch) this.monitor.requestLater(result.revisits);
      const wasHeld = this.hold.isHeld;
      this.hold.note(result, consent, this.clock.now());
      this.conclude(
        result,
        paths,
        wasHeld ? result.report.status !== 'held' : request.wanted === true || this.hold.isHeld,
      );
    } catch (error) {
      const problem = { path: '', code: codeOf(error), message: messageOf(error), ...adviceOf(error) };
      for (const one of this.problems.update([problem])) this.emit({ type: 'problem', problem: one });
      [this.owesFullRun, this.patienceMs] = [true, RETRY_MS.least];
      this.enter('error', problem);
    } finally {
      this.running = undefined;
    }
  }

  /** The files of a rejected plan may have come back by themselves, and then a plain run is left to do. */
  private async run(orders: Orders & Observer): Promise<Result> {
    try {
      return await this.runner.sync(this.settings, orders);
    } catch (error) {
      if (!isNothingHeld(error)) throw error;
      return this.runner.sync({ ...this.settings, before: undefined }, { ...orders, rejects: false });
    }
  }

  /**
   * Hooks are for runs that have something to change, or a hook that writes in a root would never let it rest. This
   * run has none, and gives up at its first change. It is no dry run, since history must still learn what it finds.
   */
  private async runIfIdle(orders: Orders & Observer): Promise<Result | undefined> {
    let isIdle = true;
    const beforeChange = (): never => {
      isIdle = false;
      throw interruption();
    };
    const result = await this.runner.sync(
      { ...this.settings, before: undefined, after: undefined },
      { ...orders, beforeChange },
    );
    return isIdle ? result : undefined;
  }

  /** Passes on what happens during a run. What it ends with is told afterwards, if it is news. */
  private relay(event: SyncEvent, paths: Set<string> | undefined): void {
    if (event.type === 'state') {
      // A look at a few paths, or at a pair that is held, is over before anyone could read about it.
      if (event.state === 'syncing' || (!paths && !this.hold.isHeld)) this.enter(event.state);
    } else if (event.type === 'progress') {
      this.current = { ...this.current, progress: event.progress };
      if (!this.paused) this.emit(event);
    } else if ('change' in event) this.emit(event);
  }

  /** With `isAwaited`, the report is told even if nothing was changed. */
  private conclude({ report, differing }: Result, paths: Set<string> | undefined, isAwaited: boolean): void {
    const { status } = report;
    const reason = report.problems.find(({ path }) => path === '');
    const isSettled = status === 'ok' || status === 'problems';
    this.owesFullRun = !isSettled || reason !== undefined;
    this.patienceMs = PATIENCE_MS[status];
    if (!paths && isSettled) this.monitor.noteFullRun(report.totals.milliseconds);
    if (status === 'interrupted') {
      const touched = report.changes.flatMap(({ path, from, copy }) => [path, from ?? path, copy ?? path]);
      this.echo = { untilMs: performance.now() + ECHO_MS + this.settings.delay, paths: new Set(touched) };
    }
    if (status === 'busy')
      return report.problems[0]?.code === 'CLAIMED' ? this.waitOutClaim(reason) : this.owner.onBusy();

    // These hold for the first run that gets through, not for as long as the pair is watched.
    if (isSettled) this.settings = { ...this.settings, create: false, force: false };
    if (status !== 'offline') this.settings = { ...this.settings, reset: false };

    const news = isSettled ? this.problems.update(report.problems, paths) : [];
    for (const problem of news) this.emit({ type: 'problem', problem });
    for (const note of isSettled ? this.notes.update(report.notes, paths) : []) this.emit({ type: 'note', note });
    const earlier = this.differences;
    if (isSettled && report.differences) report = this.forWholePair(report, differing, paths);
    const differsAnew = !isDeepStrictEqual(earlier ?? {}, this.differences ?? {});
    const hasChanged = status !== 'held' && report.changes.length > 0;
    const isTold = hasChanged || differsAnew || news.length > 0 || (isAwaited && status !== 'offline');
    const outcome = `${isSettled || status} ${this.problems.all.length} ${reason?.message}`;
    // A pair that is polled must not keep the home's disk awake.
    if (isTold || outcome !== this.recorded) recordSync(this.services.resolve<string>(HOME), report, this.problems.all);
    this.recorded = outcome;
    if (isTold) {
      const time = new Date(this.clock.now()).toISOString();
      this.current.lastRun = { run: report.run, status, totals: report.totals, time };
      this.emit({ type: 'report', report });
    }

    const [problem] = this.problems.all;
    if (status === 'offline' || status === 'held') return this.enter(status, reason);
    this.enter(problem ? 'error' : 'idle', problem);
    if (this.notes.all.some(({ code }) => code === 'STILL_WRITTEN' || code === 'GOES_ROUND'))
      this.patienceMs = SETTLING_MS / 2;
    else if (problem && !this.settings.noWatch) this.patienceMs = this.retryMs;
    this.retryMs = problem ? Math.min(RETRY_MS.most, this.retryMs * (paths ? 1 : 2)) : RETRY_MS.least;
  }

  /** A run that looked at a few paths knows of no others, so its report gets what still differs elsewhere. */
  private forWholePair(report: Report, differing: Difference[], paths: Set<string> | undefined): Report {
    this.differing.update(differing, paths);
    const reported = new Set(report.problems.map(({ path }) => path));
    const unmended = this.problems.all.filter(({ path }) => !reported.has(path));
    this.differences = differencesOf([
      ...this.differing.all,
      ...unmended.map(({ path }) => ({ path, code: 'EARLIER_PROBLEM' })),
    ]);
    return { ...report, differences: this.differences };
  }

  private waitOutClaim(reason: Advised | undefined): void {
    this.patienceMs = CLAIM_MS;
    this.enter('offline', reason);
  }
}
