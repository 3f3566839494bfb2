import { inject, injectable } from 'tsyringe';
import type { HistoryCache } from '../../history/cache.js';
import { forgetInOtherPairs, type Withdrawal } from '../../history/other-pairs.js';
import { absolutePath } from '../../model/absolute-path.js';
import { passOnLinks } from '../../model/hard-links.js';
import { marks } from '../../model/options/settings.js';
import { offline } from '../../model/report/problem.js';
import { SIDES, type Sides } from '../../model/side.js';
import type { Stage, Step } from '../../model/step.js';
import { SyncQueue, type Job } from '../../queue/sync-queue.js';
import { firstOffline } from '../../root/places.js';
import type { Plan } from '../plan/draft.js';
import { isAnyBehind } from '../plan/rules.js';
import type { Run } from '../run/run.js';
import type { Session } from '../session/session.js';
import { adoptedBy, reliedOn } from './adoption.js';
import { Checkpoints } from './checkpoints.js';
import { chooseDeltaSources } from './delta-sources.js';
import { restampMoved } from './history-updates.js';
import type { Tracker } from './tracker.js';

export interface Work {
  cache: HistoryCache;
  tracker: Tracker;
  /** Carried out before history takes the `updates`, which name the paths as they are after these. */
  first?: Stage[];
  updates?: Plan['updates'];
  stages: Stage[];
  /** Carried out last: a stage that makes folders, one that writes, and any that follow those. */
  building?: Stage[];
  /** More of the pass follows, so a root that is behind stays so. */
  isPartial?: boolean;
}

function withdrawalsOf(steps: readonly Step[], { roots }: Session): Withdrawal[] {
  return steps.flatMap(({ side, operation }) => {
    const isTaken = operation.type === 'remove' || (operation.type === 'write' && operation.expected);
    if (!isTaken || operation.expected?.kind === 'folder') return [];
    const copy = operation.type === 'remove' && operation.carried ? operation.precondition : undefined;
    return {
      path: absolutePath(roots[side].path, operation.path),
      copy: copy && absolutePath(roots[copy.side].path, copy.path),
    };
  });
}

/** Carries out a plan's stages through the sync queue, and keeps history and the report in step with the results. */
@injectable()
export class Execution {
  constructor(@inject(SyncQueue) private readonly queue: SyncQueue) {}

  async perform(
    { cache, tracker, first = [], updates = [], stages, building = [], isPartial = false }: Work,
    session: Session,
    run: Run,
  ): Promise<void> {
    const catchesUp = run.kind === 'sync' && !isPartial;
    const checkpoints = new Checkpoints(session, run, cache, catchesUp);
    const job = this.jobFor(tracker, checkpoints, session, run);
    const inTurn = async (some: Stage[]): Promise<void> => {
      for (const stage of some) await this.queue.carryOut(stage, job);
    };
    const main = ([] as Stage).concat(...stages, ...building);
    const steps = first.flat().concat(main);
    const bytes = steps.reduce((sum, { change }) => sum + (change?.bytes ?? 0), 0);
    // Where a root is behind, history must have dropped what differs before its counter may catch up.
    let advance = isAnyBehind(session) && catchesUp;
    if (advance) await checkpoints.save();
    if (steps.some(({ change }) => change)) run.emit({ type: 'state', state: 'syncing' });
    try {
      await run.measuring('syncing', steps.filter(({ change }) => change).length, bytes, async () => {
        if (first.some(({ length }) => length > 0)) {
          await this.secure(reliedOn(new Map(), first.flat(), cache), session);
          await inTurn(first);
          await checkpoints.save();
        }
        const taken = updates.filter(([key]) => !tracker.isBlocked(key));
        const adopted = adoptedBy(taken, cache);
        await this.secure(reliedOn(adopted, main, cache), session);
        // A root that is restored from before this run lacks these paths, and must then be seen to be behind.
        advance ||= adopted.size > 0;
        for (const [key, known] of taken) {
          if (known) cache.set(key, known);
          else cache.forget(key);
        }
        const withdrawals = run.kind === 'undo' || session.settings.mode === 'move' ? withdrawalsOf(main, session) : [];
        if (withdrawals.length > 0) {
          // No history may take these for the user's deletions, even if this run is killed and the home restored.
          await checkpoints.save({ advance: true });
          forgetInOtherPairs(session.history.database.file, withdrawals);
        }
        await inTurn(stages);
        await chooseDeltaSources(building.slice(1).flat(), session, cache, run);
        // A staged folder that fails is looked into only after the others are in place, which is too late to stop.
        if (job.stopOnError) await inTurn(building);
        else await this.queue.carryOutInFolders(building, job);
      });
    } catch (error) {
      tracker.offline ??= await firstOffline(Object.values(session.roots));
      if (tracker.offline === undefined) throw error;
    } finally {
      if (run.kind === 'sync' && session.settings.mode === 'both') checkpoints.doubtRest();
      const saved = tracker.offline === undefined ? checkpoints.save({ advance }) : Promise.resolve();
      await saved.finally(() => checkpoints.logRest());
      if (tracker.offline === undefined) checkpoints.close();
    }
    if (tracker.offline !== undefined) throw offline(tracker.offline, 'went away during the run');
    if (catchesUp) session.behind = { source: false, destination: false };
    run.throwIfCancelled();
  }

  private async secure(paths: Sides<string[]>, { roots, settings }: Session): Promise<void> {
    await Promise.all(
      SIDES.filter((side) => marks(settings.mode, side)).map((side) => this.queue.flush(roots[side], paths[side])),
    );
  }

  private jobFor(tracker: Tracker, checkpoints: Checkpoints, { roots, settings, unstored }: Session, run: Run): Job {
    const { stopOnError } = settings;
    return {
      roots,
      run: run.id,
      control: run.control,
      stopOnError,
      admits(step) {
        const isOver =
          run.control.cancelled || tracker.offline !== undefined || (stopOnError && tracker.failed.size > 0);
        if (isOver) tracker.block(step);
        return !isOver && tracker.admits(step);
      },
      onStart(steps) {
        run.path = steps[0]?.operation.path ?? '';
        checkpoints.intend(steps);
      },
      onOutcome(step, outcome) {
        // What is in use is refused before any of it is touched.
        if (
          outcome.status === 'done' ||
          (outcome.status === 'failed' && !['GROUP_IN_USE', 'EBUSY'].includes(outcome.code))
        )
          checkpoints.tried(step);
        if (!tracker.settle(step, outcome)) return false;
        restampMoved(step);
        passOnLinks(step);
        if (step.result?.kept !== undefined) run.trashedBytes += step.operation.expected?.size ?? 0;
        checkpoints.note(step);
        unstored?.noteResult(step);
        if (step.change) run.made(step.change);
        return true;
      },
      onDurable: (steps) => checkpoints.add(steps),
    };
  }
}
