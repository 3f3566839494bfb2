import { pathToFileURL } from 'node:url';
import { inject, injectable } from 'tsyringe';
import { discoverPlugins, hasHomePlugins, type PluginFile } from '../compare/discovery.js';
import { lineUp, type ComparatorSettings, type Loaded, type Member } from '../compare/lineup.js';
import { failure, TIMED_OUT, type Contest, type Scored, type Scoring } from '../compare/scoring.js';
import { packageFile } from '../model/package.js';
import { interruption, messageOf } from '../model/problem.js';
import type { Verdict } from '../model/verdict.js';
import { Pools } from './pools.js';
import { HOME } from './tokens.js';

const CONTESTS_PER_TASK = 200;
/** A comparator that has hung or ended its thread this often is not asked again in the same run. */
const MOST_STRIKES = 3;
/** On top of the time limit, so that a worker that can still answer gets to say that time is up. */
const GRACE_MS = 300;
const LEAST_LOADING_MS = 10_000;

export type Terms = Pick<Scoring, 'mode' | 'granularityMs' | 'timeoutMs'> & { signal?: AbortSignal };

interface Crash {
  cause: string;
  stack?: string;
}

function causeOfEnd(error: unknown): string {
  const message = messageOf(error);
  return message.startsWith('worker exited') ? 'it ended its thread' : message;
}

/** A plugin's stray timer may throw during another's turn. Then the stack tells whose it was. */
function culpritOf({ stack = '' }: Crash, members: Member[]): Member | undefined {
  return members.find(({ file }) => stack.includes(`${file}:`) || stack.includes(`${pathToFileURL(file).href}:`));
}

/** Loads and asks comparators on a worker thread, and outlives those that hang or end it. */
@injectable()
export class Comparators {
  private loaded?: { revision: string; plugins: Loaded[] };
  private readonly library = packageFile('dist/index.js');

  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(HOME) private readonly home: string,
  ) {}

  /** Whether there is anything to check before a file has to be scored. The built-ins alone load only then. */
  isCustomised({ plugin, use, without, option }: ComparatorSettings): boolean {
    return plugin.length + use.length + without.length + option.length > 0 || hasHomePlugins(this.home);
  }

  /** Every plugin and its part. New and edited plugins are loaded afresh. */
  async members(settings: ComparatorSettings, signal?: AbortSignal): Promise<Member[]> {
    return this.membersOf(await discoverPlugins(this.home, settings.plugin, settings.cwd), settings, signal);
  }

  /** As `members`, with no plugins but these. */
  async membersOf(files: PluginFile[], settings: ComparatorSettings, signal?: AbortSignal): Promise<Member[]> {
    const revision = JSON.stringify(files);
    if (this.loaded?.revision !== revision || this.loaded.plugins.some((plugin) => 'error' in plugin)) {
      // A thread cannot forget a module, so it is replaced.
      if (this.loaded) await this.pools.comparators.close();
      const plugins: Loaded[] = [];
      for (const file of files) plugins.push(await this.load(file, settings, signal));
      this.loaded = { revision, plugins };
    }
    return lineUp(this.loaded.plugins, settings);
  }

  /** One verdict for each contest. A comparator that fails leaves only the files that it was asked about undecided. */
  async score(contests: Contest[], all: Member[], terms: Terms): Promise<Verdict[]> {
    const members = all.filter(({ active }) => active);
    const verdicts: Verdict[] = [];
    const strikes = new Map<Member, number>();
    const strike = (member: Member | undefined, cause: string): void => {
      if (!member) return;
      strikes.set(member, (strikes.get(member) ?? 0) + 1);
      if (strikes.get(member) === MOST_STRIKES)
        member.error = `${cause} on ${MOST_STRIKES} files, so it was not asked again`;
    };
    // The verdicts before a crash are lost with the thread, and are found again by a task that stops short of it.
    let crash: { at: number; verdict: Verdict } | undefined;
    while (verdicts.length < contests.length) {
      const from = verdicts.length;
      if (crash?.at === from) {
        verdicts.push(crash.verdict);
        crash = undefined;
        continue;
      }
      const batch = contests.slice(from, crash?.at ?? from + CONTESTS_PER_TASK);
      const result = await this.attempt(batch, members, terms);
      if ('verdicts' in result) {
        verdicts.push(...result.verdicts);
        strike(members[result.late ?? -1], TIMED_OUT);
      } else {
        const at = from + Math.floor(Math.max(0, result.turn) / members.length);
        const member = culpritOf(result, members) ?? members[result.turn % members.length];
        if (!member) throw new Error(`The comparators' thread failed: ${result.cause}`);
        crash = { at, verdict: failure(member, contests[at]?.source.path ?? '', result.cause) };
        strike(member, result.cause);
      }
    }
    return verdicts;
  }

  private async load(file: PluginFile, { pluginTimeout }: ComparatorSettings, signal?: AbortSignal): Promise<Loaded> {
    const source = { file: file.file, library: this.library };
    const loading = (stop: AbortSignal): Promise<Loaded> =>
      this.pools.comparators.call('describePlugin', source, { signal: stop }).then((found) => ({ ...file, ...found }));
    const result = await this.watched(loading, Int32Array.of(0, 1), pluginTimeout, signal);
    return 'cause' in result ? { ...file, error: result.cause } : result;
  }

  private async attempt(
    contests: Contest[],
    members: Member[],
    terms: Terms,
  ): Promise<Scored | (Crash & { turn: number })> {
    const { mode, granularityMs, timeoutMs } = terms;
    const turn = new Int32Array(new SharedArrayBuffer(8)).fill(-1);
    const task: Scoring = { contests, members, library: this.library, mode, granularityMs, timeoutMs, turn };
    const scoring = (stop: AbortSignal): Promise<Scored> =>
      this.pools.comparators.call('scoreContests', task, { signal: stop });
    const result = await this.watched(scoring, turn, timeoutMs, terms.signal);
    return 'cause' in result ? { ...result, turn: Atomics.load(turn, 0) } : result;
  }

  /** Ends the task's thread when its turn stands still for too long. A negative turn has not begun. */
  private async watched<T>(
    task: (stop: AbortSignal) => Promise<T>,
    turn: Scoring['turn'],
    timeoutMs: number,
    signal?: AbortSignal,
  ): Promise<T | Crash> {
    const stop = new AbortController();
    let last = { turn: -1, loading: 0, sinceMs: 0 };
    const watchdog = setInterval(() => {
      const now = { turn: Atomics.load(turn, 0), loading: Atomics.load(turn, 1), sinceMs: performance.now() };
      if (now.turn !== last.turn || now.loading !== last.loading) last = now;
      const limitMs = now.loading ? Math.max(timeoutMs, LEAST_LOADING_MS) : timeoutMs + GRACE_MS;
      if (signal?.aborted || (now.turn >= 0 && now.sinceMs - last.sinceMs > limitMs)) stop.abort();
    }, 50);
    try {
      return await task(stop.signal);
    } catch (error) {
      if (signal?.aborted) throw interruption();
      return stop.signal.aborted ? { cause: TIMED_OUT } : { cause: causeOfEnd(error), stack: (error as Error)?.stack };
    } finally {
      clearInterval(watchdog);
    }
  }
}
