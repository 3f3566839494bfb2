import { inject, injectable } from 'tsyringe';
import type { Hook } from '../../compare/asking.js';
import { BUNDLED } from '../../compare/bundled.js';
import { describe } from '../../compare/description.js';
import { discoverPlugins, hasHomePlugins, type PluginFile } from '../../compare/discovery.js';
import { failure, lineIn, TIMED_OUT } from '../../compare/failure.js';
import { unloadable } from '../../compare/loading.js';
import type { Asking, Question, Replies, Reply, Terms } from '../../compare/questions.js';
import { select, type ComparatorSettings, type Loaded, type Selected } from '../../compare/selection.js';
import { packageFile } from '../../model/package.js';
import { interruption, messageOf } from '../../model/report/problem.js';
import { HOME } from '../../model/tokens.js';
import { Pools } from '../../workers/pools.js';

const QUESTIONS_PER_TASK = 200;
/** A comparator that has hung or ended its thread this often is not asked again in the same run. */
const MOST_STRIKES = 3;
/** On top of the time limit, so that a worker that can still answer gets to say that time is up. */
const GRACE_MS = 300;
const LEAST_LOADING_MS = 10_000;

interface Crash {
  cause: string;
  stack?: string;
}

function causeOfEnd(error: unknown): string {
  const message = messageOf(error);
  return message.startsWith('worker exited') ? 'it ended its thread' : message;
}

/** A plugin's stray timer may throw during another's turn. Then the stack tells whose it was. */
function culpritOf({ stack }: Crash, plugins: Selected[]): Selected | undefined {
  return plugins.find(({ file }) => lineIn(file, stack) !== undefined);
}

/** Loads and asks plugins on a worker thread, and outlives those that hang or end it. */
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
  async selection(settings: ComparatorSettings, signal?: AbortSignal): Promise<Selected[]> {
    return this.selectionOf(await discoverPlugins(this.home, settings.plugin, settings.cwd), settings, signal);
  }

  /** As `selection`, later in the same run: a plugin that failed to load is tried again only if a file has changed. */
  async currentSelection(settings: ComparatorSettings, signal?: AbortSignal): Promise<Selected[]> {
    const files = await discoverPlugins(this.home, settings.plugin, settings.cwd);
    if (this.loaded?.revision === JSON.stringify(files)) return select(this.loaded.plugins, settings);
    return this.selectionOf(files, settings, signal);
  }

  /** As `selection`, with no plugins but these. */
  async selectionOf(files: PluginFile[], settings: ComparatorSettings, signal?: AbortSignal): Promise<Selected[]> {
    const revision = JSON.stringify(files);
    if (this.loaded?.revision !== revision || this.loaded.plugins.some((plugin) => 'error' in plugin)) {
      // A thread cannot forget a module, so it is replaced.
      if (this.loaded) await this.pools.comparators.close();
      const plugins: Loaded[] = [];
      for (const file of files) plugins.push(await this.load(file, settings, signal));
      this.loaded = { revision, plugins };
    }
    return select(this.loaded.plugins, settings);
  }

  /** One reply for each question. A plugin that fails leaves only the questions that it was asked unanswered. */
  async ask<H extends Hook>(
    hook: H,
    questions: Question[],
    plugins: Selected[],
    terms: Terms,
    signal?: AbortSignal,
  ): Promise<Reply<H>[]> {
    const replies: Reply<H>[] = [];
    const strikes = new Map<Selected, number>();
    const strike = (plugin: Selected | undefined, cause: string): void => {
      if (!plugin) return;
      strikes.set(plugin, (strikes.get(plugin) ?? 0) + 1);
      if (strikes.get(plugin) === MOST_STRIKES)
        plugin.error = `${cause} on ${MOST_STRIKES} files, so it was not asked again`;
    };
    // Surroundings are too large to send often.
    const most = terms.surroundings ? Infinity : QUESTIONS_PER_TASK;
    // The replies before a crash are lost with the thread, and are found again by a task that stops short of it.
    let crash: { at: number; reply: Reply<H> } | undefined;
    while (replies.length < questions.length) {
      const from = replies.length;
      if (crash?.at === from) {
        replies.push(crash.reply);
        crash = undefined;
        continue;
      }
      const result = await this.attempt(
        { ...terms, hook, questions: questions.slice(from, crash?.at ?? from + most), plugins },
        signal,
      );
      if ('replies' in result) {
        for (const reply of result.replies) replies.push(reply as Reply<H>);
        strike(plugins[result.late ?? -1], TIMED_OUT);
      } else {
        const at = from + Math.floor(Math.max(0, result.turn) / plugins.length);
        const plugin = culpritOf(result, plugins) ?? plugins[result.turn % plugins.length];
        if (!plugin) throw new Error(`The comparators' thread failed: ${result.cause}`);
        const failed = failure(plugin, questions[at]?.path ?? '', result.cause, result.stack);
        crash = { at, reply: { ...failed, plugin: plugins.indexOf(plugin) } };
        strike(plugin, result.cause);
      }
    }
    return replies;
  }

  private async load(file: PluginFile, { pluginTimeout }: ComparatorSettings, signal?: AbortSignal): Promise<Loaded> {
    if (file.origin === 'built-in' && BUNDLED.has(file.label)) return { ...file, ...describe(BUNDLED.get(file.label)) };
    const source = { file: file.file, library: this.library };
    const loading = (stop: AbortSignal): Promise<Loaded> =>
      this.pools.comparators.call('describePlugin', source, { signal: stop }).then((found) => ({ ...file, ...found }));
    const result = await this.watched(loading, Int32Array.of(0, 1), pluginTimeout, signal);
    return 'cause' in result ? { ...file, ...unloadable(file.file, result.cause, result.stack) } : result;
  }

  private async attempt(
    asking: Omit<Asking, 'library' | 'turn'>,
    signal?: AbortSignal,
  ): Promise<Replies | (Crash & { turn: number })> {
    const turn = new Int32Array(new SharedArrayBuffer(8)).fill(-1);
    const answering = (stop: AbortSignal): Promise<Replies> =>
      this.pools.comparators.call('answerQuestions', { ...asking, library: this.library, turn }, { signal: stop });
    const result = await this.watched(answering, turn, asking.timeoutMs, signal);
    return 'cause' in result ? { ...result, turn: Atomics.load(turn, 0) } : result;
  }

  /** Ends the task's thread when its turn stands still for too long. A negative turn has not begun. */
  private async watched<T>(
    task: (stop: AbortSignal) => Promise<T>,
    turn: Asking['turn'],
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
