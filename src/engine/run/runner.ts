import { inject, injectable } from 'tsyringe';
import { heardWithoutScores } from '../../compare/selection.js';
import type { RunKind } from '../../history/run-log.js';
import { isCorruption, loadSqlite } from '../../history/sqlite.js';
import type { Clock } from '../../model/clock.js';
import { idleOptionsOf } from '../../model/options/contradictions.js';
import type { Settings } from '../../model/options/settings.js';
import type { Report } from '../../model/report/report.js';
import { SIDES } from '../../model/side.js';
import { CLOCK } from '../../model/tokens.js';
import { inspectPlaces } from '../../root/places.js';
import { Roots } from '../../root/roots.js';
import { Histories } from '../session/histories.js';
import type { Session } from '../session/session.js';
import { Sessions } from '../session/sessions.js';
import { runAfterHook, runBeforeHook } from './hooks.js';
import { Memory, type Orders } from './orders.js';
import { Passes } from './passes.js';
import { withPatternNotes } from './pattern-notes.js';
import { Plugins, notePlugins } from './plugins.js';
import { Run, type Observer } from './run.js';
import { Upkeep } from './upkeep.js';

export interface Result extends Pick<Memory, 'pending' | 'lost' | 'differing'>, Pick<Run, 'revisits'> {
  report: Report;
}

/** The one engine behind the command, the watcher, the service and the library. One run at a time. */
@injectable()
export class Runner {
  constructor(
    @inject(Sessions) private readonly sessions: Sessions,
    @inject(Passes) private readonly passes: Passes,
    @inject(Plugins) private readonly plugins: Plugins,
    @inject(Histories) private readonly histories: Histories,
    @inject(Upkeep) private readonly upkeep: Upkeep,
    @inject(Roots) private readonly roots: Roots,
    @inject(CLOCK) private readonly clock: Clock,
  ) {}

  /** Whatever happens is in the report. Only wrong usage is thrown. */
  async sync(settings: Settings, orders: Orders & Observer = {}): Promise<Result> {
    this.roots.warm();
    loadSqlite();
    const run = new Run(settings, this.clock.now(), orders);
    const memory = new Memory();
    try {
      await runBeforeHook(run);
      await this.roots.checkOptions(settings);
      run.notes.push(
        ...idleOptionsOf(settings, heardWithoutScores(await this.plugins.load(run, false), settings.mode)),
      );
      await this.withSession(run, async (session) => {
        run.emit({ type: 'state', state: 'scanning' });
        notePlugins(session, run);
        const paths = await this.pathsToScan(orders, session);
        const work = (): Promise<void> => this.passes.run(session, run, { ...orders, paths }, memory);
        await withPatternNotes(session, run, work);
      });
    } catch (error) {
      run.halt(error);
    }
    const isFinal = !orders.waitsOut?.includes(run.status);
    if (isFinal && run.problems[0]?.code !== 'BEFORE_FAILED') await runAfterHook(run);
    const { pending, lost, differing } = memory;
    return { report: run.finish(isFinal), pending, lost, differing, revisits: run.revisits };
  }

  /** A run of another kind, such as an undo, with the same locks, history, trash and report. */
  async perform(
    kind: RunKind,
    settings: Settings,
    observer: Observer,
    work: (session: Session, run: Run) => Promise<void>,
  ): Promise<Report> {
    const run = new Run(settings, this.clock.now(), observer, kind);
    await this.withSession(run, (session) => work(session, run)).catch((error: unknown) => run.halt(error));
    return run.finish();
  }

  /** Opens the pair to look at it. Writes nothing, and throws if it is offline. */
  async look<T>(
    settings: Settings,
    observer: Observer,
    work: (session: Session, run: Run) => Promise<T>,
    kind: RunKind = 'sync',
  ): Promise<T> {
    const run = new Run({ ...settings, dryRun: true }, this.clock.now(), observer, kind);
    const session = await this.sessions.open(run);
    return work(session, run).finally(() => session.close());
  }

  /** A file event names one of a file's hard links. The others change with it, and can be anywhere. */
  private async pathsToScan({ paths }: Orders, session: Session): Promise<Orders['paths']> {
    const places = SIDES.flatMap((side) => paths?.map((path) => ({ side, path })) ?? []);
    const found = await inspectPlaces(session.roots, places, { inodes: true });
    return found.some(({ linkCount = 1 }) => linkCount > 1) ? undefined : paths;
  }

  /** History that turns out to be damaged is set aside, and the work starts over as a first run. */
  private async withSession(run: Run, work: (session: Session) => Promise<void>, isSecondTry = false): Promise<void> {
    let session: Session | undefined;
    try {
      session = await this.sessions.open(run, { withoutHistory: isSecondTry });
      await work(session).catch((error: unknown) => {
        if (isCorruption(error)) throw error;
        run.halt(error);
      });
      if (!run.settings.dryRun) await this.conclude(session, run);
      return;
    } catch (error) {
      if (!isCorruption(error) || isSecondTry) throw error;
      const aside = run.settings.dryRun ? '' : ` It is set aside as ${this.histories.setAside()}.`;
      const message = `The history of these folders is damaged.${aside} This is a first run again.`;
      run.notes.push({ path: '', code: 'HISTORY_DAMAGED', message });
    } finally {
      session?.close();
    }
    return this.withSession(run, work, true);
  }

  /** The log keeps runs that changed something, and runs whose problems are news. */
  private async conclude(session: Session, run: Run): Promise<void> {
    const { runs } = session.history;
    const changed = runs.find(run.id) !== undefined;
    const summary = run.summary();
    const messagesOf = ({ problems }: { problems: { message: string }[] }): string =>
      problems
        .slice(0, 20)
        .map(({ message }) => message)
        .join();
    if (changed) runs.record(summary, []);
    else if (
      summary.status === 'problems' &&
      runs.list({ limit: 1 }).every((last) => messagesOf(last) !== messagesOf(summary))
    ) {
      runs.record(summary, []);
    }
    if (changed && summary.status !== 'offline') await this.upkeep.tidy(session, run);
  }
}
