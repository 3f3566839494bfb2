import { inject, injectable } from 'tsyringe';
import type { Answers, Hook } from '../../compare/asking.js';
import { matcherOf } from '../../compare/description.js';
import type { Question, Reply, Terms } from '../../compare/questions.js';
import { having, type Selected } from '../../compare/selection.js';
import { rootedPatterns } from '../../filter/rules.js';
import { advise } from '../../model/report/advice.js';
import type { Problem } from '../../model/report/problem.js';
import { SIDES } from '../../model/side.js';
import { HOME } from '../../model/tokens.js';
import type { Failed } from '../../model/verdict.js';
import { Roots } from '../../root/roots.js';
import type { Session } from '../session/session.js';
import { Comparators } from './comparators.js';
import { withLocalCopies, type Inquiry } from './local-copies.js';
import type { Run } from './run.js';

/** The patterns of `--merge`, with absolute paths as seen from the roots. */
export function mergeTextsOf({ settings, roots }: Session): string[] {
  return rootedPatterns(
    settings.merge,
    SIDES.flatMap((side) => [roots[side].folder, roots[side].path, settings[side]]),
  );
}

/** The plugins that merge in this run. */
export function mergersOf(selection: readonly Selected[], session: Session): Selected[] {
  const { mode, noOverwrite, merge } = session.settings;
  const all = mode === 'both' && !noOverwrite ? having(selection, 'merge') : [];
  return all.map((plugin) => (plugin.match === merge ? { ...plugin, match: mergeTextsOf(session) } : plugin));
}

/** The plugins that may tell a mirror that two files are the same. */
export function mirrorJudgesOf(selection: readonly Selected[] = []): Selected[] {
  return having(selection, 'compare').filter(({ isNamed }) => isNamed);
}

/** Has every folder looked into if other plugins merge than before, or if others judge for a mirror. */
export function notePlugins(session: Session, run: Run): void {
  const { settings, history } = session;
  const own = mergersOf(run.selection ?? [], session).map(({ match }) => match);
  run.mergeable = run.selection || settings.merge.length === 0 ? own : [mergeTextsOf(session)];
  const judges =
    settings.mode === 'mirror' ? mirrorJudgesOf(run.selection).map(({ name, options }) => [name, options]) : [];
  const added = run.mergeable.filter((match) => String(match) !== String(mergeTextsOf(session)) || match.length === 0);
  const fact = added.length + judges.length > 0 ? JSON.stringify([added, judges]) : '';
  if (fact === (history.fact<string>('plugins') ?? '')) return;
  session.areDigestsStale = true;
  if (settings.dryRun) return;
  history.database.transaction(() => {
    history.clearDigests();
    history.setFact('plugins', fact);
  });
}

export function loadingProblems(selection: readonly Selected[] = []): Problem[] {
  return selection
    .filter(({ active, error }) => active && error !== undefined)
    .map(({ name, file, error, stack }) => ({
      path: '',
      code: 'PLUGIN_FAILED',
      ...advise({ code: 'leave-out-comparator', fact: `Cannot load ${file}: ${error}.`, name }),
      ...(stack !== undefined && { stack }),
    }));
}

/** For a path that a plugin which did not load would have been asked about. */
export function undecided(path: string, { name }: Selected): Failed {
  return {
    kind: 'failed',
    message: `${path} is left as it is on both sides, since it cannot be decided without ${name}.`,
  };
}

/** Each plugin's answer by its name, or why there is none. */
export type Outcome<T> = { kind: 'answered'; answers: [name: string, answer: T][] } | Failed;

/** Puts a run's questions to its plugins. */
@injectable()
export class Plugins {
  constructor(
    @inject(Comparators) private readonly comparators: Comparators,
    @inject(Roots) private readonly roots: Roots,
    @inject(HOME) private readonly home: string,
  ) {}

  /** Brings `run.selection` up to date. Unless `isNeeded`, the built-in plugins alone are not loaded. */
  async load(run: Run, isNeeded: boolean): Promise<Selected[]> {
    const { settings, signal, selection } = run;
    if (selection) run.selection = await this.comparators.currentSelection(settings, signal);
    else if (isNeeded || this.comparators.isCustomised(settings))
      run.selection = await this.comparators.selection(settings, signal);
    return run.selection ?? [];
  }

  /** For questions that hand over no file. */
  put<H extends Hook>(
    hook: H,
    questions: Question[],
    plugins: Selected[],
    { settings, roots }: Session,
    run: Run,
    more?: Partial<Terms>,
  ): Promise<Reply<H>[]> {
    const granularityMs = Math.max(...SIDES.map((side) => roots[side].volume.granularityMs));
    const terms = { mode: settings.mode, granularityMs, timeoutMs: settings.pluginTimeout, ...more };
    return this.comparators.ask(hook, questions, plugins, terms, run.signal);
  }

  /** One outcome for each inquiry. What a plugin may read of a far root is fetched first. */
  async ask<H extends Exclude<Hook, 'group'>>(
    hook: H,
    inquiries: Inquiry[],
    given: Selected[],
    session: Session,
    run: Run,
  ): Promise<Outcome<Answers[H]>[]> {
    const broken = given.find(({ error }) => error !== undefined);
    if (broken) return inquiries.map(({ path }) => undecided(path, broken));
    if (given.length === 0) return inquiries.map(() => ({ kind: 'answered', answers: [] }));
    // Copies, since one that keeps hanging is marked as failed.
    const plugins = given.map((plugin) => ({ ...plugin }));
    const readers = plugins.filter(({ readsFiles }) => readsFiles).map(matcherOf);
    const fetching = { roots: session.roots, finder: this.roots, home: this.home, control: run.control };
    const outcomes: Outcome<Answers[H]>[] = [];
    for await (const some of withLocalCopies(inquiries, (path) => readers.some((matches) => matches(path)), fetching)) {
      const questions = some.flatMap((one) =>
        'files' in one ? { path: one.path, files: one.files, context: one.context, base: one.base } : [],
      );
      const replies = (await this.put(hook, questions, plugins, session, run)).values();
      for (const one of some) {
        const reply = 'files' in one ? (replies.next().value as Exclude<Reply<H>, { kind: 'unread' }>) : one;
        if (reply.kind === 'failed') outcomes.push({ kind: 'failed', message: reply.message, stack: reply.stack });
        else
          outcomes.push({
            kind: 'answered',
            answers: reply.answers.map(([index, answer]) => [plugins[index]?.name ?? '', answer]),
          });
      }
    }
    run.throwIfCancelled();
    return outcomes;
  }
}
