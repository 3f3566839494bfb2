import { inject, injectable } from 'tsyringe';
import { matcherOf } from '../../compare/description.js';
import { Bases, LARGEST_MERGE } from '../../history/bases.js';
import type { HistoryCache } from '../../history/cache.js';
import { inBatches } from '../../model/batches.js';
import { hashOf, type Entry } from '../../model/entry.js';
import { writes } from '../../model/options/settings.js';
import { joinPath } from '../../model/path.js';
import { causeOf } from '../../model/report/problem.js';
import { DAY_MS, isWorthPruning, USUAL_DAYS } from '../../model/root/trash.js';
import { SIDES } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { SyncQueue } from '../../queue/sync-queue.js';
import { inspectPlaces, readFiles } from '../../root/places.js';
import type { Root } from '../../root/root.js';
import { hasTrash, type Session } from '../session/session.js';
import type { Run } from './run.js';

const PRUNE_EVERY_MS = 3_600_000;
const LEAST_LOG_DAYS = 90;

/** The housework around a run: what killed runs left, retention, and the bases of later merges. */
@injectable()
export class Upkeep {
  constructor(@inject(SyncQueue) private readonly queue: SyncQueue) {}

  /** After a run that changed something. */
  async tidy(session: Session, run: Run): Promise<void> {
    const { history, roots, settings } = session;
    const withTrash = SIDES.filter((side) => hasTrash(session, side)).map((side) => roots[side]);
    const days = settings.trashDays;
    for (const root of days === USUAL_DAYS ? [] : withTrash) {
      await this.tolerantly(run, root.trash, root.askTrash('keepFor', { run: run.id, days }));
    }
    // A whole run has resumed all that it could. A far or shared root waits for their expiry, which costs no request.
    if (run.kind === 'sync' && run.status === 'ok' && !run.control.cancelled) {
      const written = SIDES.filter((side) => writes(settings.mode, side)).map((side) => roots[side]);
      for (const root of written) if (root.isLocal && !root.volume.shared) await this.dropPartials(root);
    }
    const added = (history.fact<number>('trashedSincePrune') ?? 0) + run.trashedBytes;
    const isLate = Math.abs(run.timeMs - (history.fact<number>('prunedAt') ?? 0)) >= PRUNE_EVERY_MS;
    const isDue =
      !run.control.cancelled && (isLate || (run.trashedBytes > 0 && (await this.isFilling(withTrash, added))));
    if (!isDue) return history.setFact('trashedSincePrune', added);
    await Promise.all(withTrash.map((root) => this.prune(root, run)));
    history.database.transaction(() => {
      history.runs.forgetBefore(run.timeMs - Math.max(days, LEAST_LOG_DAYS) * DAY_MS);
      history.setFact('prunedAt', run.timeMs);
      history.setFact('trashedSincePrune', 0);
    });
  }

  /** Keeps the content of files that are in step and may have to be merged later. */
  async keepBases(session: Session, cache: HistoryCache, mergeable: string[][]): Promise<void> {
    if (mergeable.length === 0) return;
    const { history, roots } = session;
    const [bases, matchers] = [new Bases(history.database), mergeable.map((match) => matcherOf({ match }))];
    const missing: { path: string; entry: Entry; folder: string; hash: string }[] = [];
    history.database.transaction(() => {
      for (const [folder, records] of [...cache.opened()]) {
        const [stored, wanted] = [bases.hashesIn(folder), new Set<string>()];
        for (const [name, { source: entry, destination }] of records) {
          const [key, hash] = [joinPath(folder, name), hashOf(entry)];
          if (entry.kind !== 'file' || hash === undefined || hash !== destination.content) continue;
          if (entry.size > LARGEST_MERGE || !matchers.some((matches) => matches(key))) continue;
          wanted.add(hash);
          if (!stored.has(hash)) missing.push({ path: cache.pathOn(key, 'source'), entry, folder, hash });
        }
        for (const hash of stored) if (!wanted.has(hash)) bases.remove(folder, hash);
      }
    });
    for (const batch of inBatches(missing, 500, 16 * LARGEST_MERGE, ({ entry }) => entry.size)) {
      const found = await inspectPlaces(
        roots,
        batch.map(({ path }) => ({ side: 'source', path })),
      );
      const group = batch.filter((_, index) => !found[index]?.entry?.placeholder);
      const contents = await readFiles(
        roots.source,
        group.map(({ path, entry }) => ({ path, entry })),
      );
      history.database.transaction(() =>
        group.forEach(({ folder, hash }, index) => contents[index] && bases.add(folder, hash, contents[index])),
      );
    }
  }

  /** Removes what a killed run left. */
  sweepUp(sweep: Step[], { roots }: Session, { id, control }: Run): Promise<void> {
    const always = (): boolean => true;
    const job = { roots, run: id, control, stopOnError: false, admits: always, onOutcome: always, onDurable: always };
    return this.queue.carryOut(sweep, job);
  }

  /** Removes what arrived of the copies that were cut short. */
  async dropPartials(root: Root): Promise<void> {
    await root.prepare({ sweeps: true, dropsPartials: true }).catch(() => undefined);
  }

  private async isFilling(roots: Root[], addedBytes: number): Promise<boolean> {
    // A root that has put nothing away yet has no trash folder.
    const spaces = roots.map((root) => root.askTrash('space', null).catch(() => undefined));
    return (await Promise.all(spaces)).some((space) => space && isWorthPruning(addedBytes, space));
  }

  async prune(root: Root, run: Run): Promise<void> {
    const pruning = { nowMs: run.timeMs, days: run.settings.trashDays };
    await this.tolerantly(run, root.trash, root.askTrash('prune', pruning));
  }

  /** Housework that fails loses nothing, so it is a note and no problem. */
  private async tolerantly(run: Run, where: string, work: Promise<unknown>): Promise<void> {
    await work.catch((error: unknown) => {
      run.notes.push({ path: '', code: 'NOT_TIDIED', message: `Cannot tidy ${where}: ${causeOf(error)}.` });
    });
  }
}
