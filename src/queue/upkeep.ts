import prettyBytes from 'pretty-bytes';
import { inject, injectable } from 'tsyringe';
import { LARGEST_MERGE } from '../compare/merging.js';
import { Bases } from '../history/bases.js';
import type { Ledger } from '../history/ledger.js';
import { hashOf } from '../model/entry.js';
import type { Place, RootHandle } from '../model/operation.js';
import { joinPath } from '../model/path.js';
import { causeOf, type Problem } from '../model/problem.js';
import { SIDES } from '../model/side.js';
import type { Step } from '../model/step.js';
import { overflowOf } from '../plan/space.js';
import { DAY_MS, USUAL_DAYS } from '../root/retention.js';
import { inGroups } from './bounded-queue.js';
import { Pools } from './pools.js';
import type { Run } from './run.js';
import type { Session } from './session.js';
import { SyncQueue } from './sync-queue.js';
import { mergePatternsOf } from './verdicts.js';

const PRUNE_EVERY_MS = 3_600_000;
const LEAST_LOG_DAYS = 90;

/** The housework around a run: room for its writes, retention, and the bases of later merges. */
@injectable()
export class Upkeep {
  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(SyncQueue) private readonly queue: SyncQueue,
  ) {}

  /** The writes that do not fit, each with a problem that says how much is missing. */
  async checkSpace(steps: readonly Step[], sweep: Step[], session: Session, run: Run): Promise<Map<Step, Problem>> {
    const refused = new Map<Step, Problem>();
    for (const side of session.imagined ? [] : SIDES) {
      const root = session.roots[side];
      const own = steps.filter((step) => step.side === side);
      if (!own.some(({ operation }) => operation.type === 'write')) continue;
      const measure = async (): Promise<ReturnType<typeof overflowOf>> =>
        overflowOf(own, root, await this.pools.files.call('spaceOf', root.path));
      let overflow = await measure();
      if (overflow.steps.length > 0 && !run.settings.dryRun) {
        await this.sweepUp(sweep, session, run);
        overflow = await this.prune(root, run).then(measure);
      }
      const missing = `${prettyBytes(overflow.missing)} more must be free for this run`;
      for (const step of overflow.steps) {
        const { path } = step.operation;
        refused.set(step, { path, code: 'NO_SPACE', message: `${path} does not fit in ${root.path}: ${missing}.` });
      }
    }
    return refused;
  }

  /** After a run that changed something. */
  async tidy({ history, roots, settings }: Session, run: Run): Promise<void> {
    const marked = Object.values(roots).filter(({ id }) => id !== undefined);
    const days = settings.trashDays;
    for (const { trash } of days === USUAL_DAYS ? [] : marked) {
      await this.tolerantly(run, trash, this.pools.files.call('noteKeepingTime', { trash, run: run.id, days }));
    }
    if (Math.abs(run.timeMs - (history.fact<number>('prunedAt') ?? 0)) < PRUNE_EVERY_MS || run.control.cancelled)
      return;
    await Promise.all(marked.map((root) => this.prune(root, run)));
    history.database.transaction(() => {
      history.runs.forgetBefore(run.timeMs - Math.max(days, LEAST_LOG_DAYS) * DAY_MS);
      history.setFact('prunedAt', run.timeMs);
    });
  }

  /** Keeps the content of files that are in step and may have to be merged later. */
  async keepBases(session: Session, ledger: Ledger): Promise<void> {
    if (session.settings.merge.length === 0) return;
    const { history, roots } = session;
    const [bases, patterns] = [new Bases(history.database), mergePatternsOf(session)];
    const missing: (Place & { folder: string; hash: string })[] = [];
    history.database.transaction(() => {
      for (const [folder, records] of [...ledger.opened()]) {
        const [stored, wanted] = [bases.hashesIn(folder), new Set<string>()];
        for (const [name, { source: entry, destination }] of records) {
          const [key, hash] = [joinPath(folder, name), hashOf(entry)];
          if (entry.kind !== 'file' || hash === undefined || hash !== destination.content) continue;
          if (entry.size > LARGEST_MERGE || patterns.match(key) === undefined) continue;
          wanted.add(hash);
          if (!stored.has(hash))
            missing.push({ root: roots.source.path, path: ledger.pathOn(key, 'source'), entry, folder, hash });
        }
        for (const hash of stored) if (!wanted.has(hash)) bases.remove(folder, hash);
      }
    });
    for (const group of inGroups(missing, 500, 16 * LARGEST_MERGE, ({ entry }) => entry?.size ?? 0)) {
      const contents = await this.pools.files.call('readFiles', group);
      history.database.transaction(() =>
        group.forEach(({ folder, hash }, index) => contents[index] && bases.add(folder, hash, contents[index])),
      );
    }
  }

  /** What a killed run left may be just what takes the room. */
  private sweepUp(sweep: Step[], { roots }: Session, { id, control }: Run): Promise<void> {
    const always = (): boolean => true;
    const job = { roots, run: id, control, stopOnError: false, admits: always, onOutcome: always, onDurable: always };
    return this.queue.carryOut(sweep, job);
  }

  private async prune({ trash }: RootHandle, run: Run): Promise<void> {
    const pruning = { trash, nowMs: run.timeMs, days: run.settings.trashDays };
    await this.tolerantly(run, trash, this.pools.files.call('pruneTrash', pruning));
  }

  /** Housework that fails loses nothing, so it is a note and no problem. */
  private async tolerantly(run: Run, where: string, work: Promise<unknown>): Promise<void> {
    await work.catch((error: unknown) => {
      run.notes.push({ path: '', code: 'NOT_TIDIED', message: `Cannot tidy ${where}: ${causeOf(error)}.` });
    });
  }
}
