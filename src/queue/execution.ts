import { inject, injectable } from 'tsyringe';
import { adoptedBy, reliedOn } from '../apply/adoption.js';
import { restampMoved } from '../apply/learning.js';
import type { Tracker } from '../apply/tracker.js';
import type { Ledger } from '../history/ledger.js';
import { marks } from '../model/settings.js';
import { SIDES, type Sides } from '../model/side.js';
import type { Stage } from '../model/step.js';
import type { Plan } from '../plan/draft.js';
import { isAnyBehind } from '../plan/rules.js';
import { offline } from '../scan/identity.js';
import { Checkpoints } from './checkpoints.js';
import { Pools } from './pools.js';
import type { Run } from './run.js';
import type { Session } from './session.js';
import { SyncQueue, type Job } from './sync-queue.js';

export interface Work {
  ledger: Ledger;
  tracker: Tracker;
  /** Carried out before history takes the lessons, which speak of the paths as they are after these. */
  first?: Stage[];
  lessons?: Plan['lessons'];
  stages: Stage[];
  /** Carried out last: a stage that makes folders, one that writes, and any that follow those. */
  building?: Stage[];
}

/** Carries out a plan's stages through the sync queue, and keeps history and the report in step with the results. */
@injectable()
export class Execution {
  constructor(
    @inject(SyncQueue) private readonly queue: SyncQueue,
    @inject(Pools) private readonly pools: Pools,
  ) {}

  async perform(
    { ledger, tracker, first = [], lessons = [], stages, building = [] }: Work,
    session: Session,
    run: Run,
  ): Promise<void> {
    const checkpoints = new Checkpoints(session, run, ledger, this.pools);
    const job = this.jobFor(tracker, checkpoints, session, run);
    const inTurn = async (some: Stage[]): Promise<void> => {
      for (const stage of some) await this.queue.carryOut(stage, job);
    };
    const main = ([] as Stage).concat(...stages, ...building);
    const steps = first.flat().concat(main);
    const bytes = steps.reduce((sum, { change }) => sum + (change?.bytes ?? 0), 0);
    // Where a root is behind, history must have dropped what differs before its counter may catch up.
    let advance = isAnyBehind(session) && run.kind === 'sync';
    if (advance) await checkpoints.save();
    if (steps.some(({ change }) => change)) run.emit({ type: 'state', state: 'syncing' });
    try {
      await run.measuring('syncing', steps.filter(({ change }) => change).length, bytes, async () => {
        if (first.some(({ length }) => length > 0)) {
          await this.secure(reliedOn(new Map(), first.flat(), ledger), session);
          await inTurn(first);
          await checkpoints.save();
        }
        const taken = lessons.filter(([key]) => !tracker.isBlocked(key));
        const adopted = adoptedBy(taken, ledger);
        await this.secure(reliedOn(adopted, main, ledger), session);
        // A root that is restored from before this run lacks these paths, and must then be seen to be behind.
        advance ||= adopted.size > 0;
        for (const [key, known] of taken) {
          if (known) ledger.set(key, known);
          else ledger.forget(key);
        }
        await inTurn(stages);
        // A parcel that fails is looked into only after the others have arrived, which is too late to stop at.
        if (job.stopOnError) await inTurn(building);
        else await this.queue.carryOutInParcels(building, job);
      });
    } catch (error) {
      tracker.offline ??= await this.pools.files.call('firstOffline', Object.values(session.roots));
      if (tracker.offline === undefined) throw error;
    } finally {
      if (run.kind === 'sync' && session.settings.mode === 'both') checkpoints.doubtRest();
      const saved = tracker.offline === undefined ? checkpoints.save({ advance }) : Promise.resolve();
      await saved.finally(() => checkpoints.logRest());
    }
    if (tracker.offline !== undefined) throw offline(tracker.offline, 'went away during the run');
    if (run.kind === 'sync') session.behind = { source: false, destination: false };
    run.throwIfCancelled();
  }

  private async secure(paths: Sides<string[]>, { roots, settings }: Session): Promise<void> {
    await Promise.all(
      SIDES.filter((side) => marks(settings.mode, side)).map((side) => this.queue.flush(roots[side], paths[side])),
    );
  }

  private jobFor(tracker: Tracker, checkpoints: Checkpoints, { roots, settings }: Session, run: Run): Job {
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
      onStart: ([step]) => (run.path = step?.operation.path ?? ''),
      onOutcome(step, outcome) {
        if (outcome.status === 'done' || outcome.status === 'failed') checkpoints.tried(step);
        if (!tracker.settle(step, outcome)) return false;
        restampMoved(step);
        checkpoints.note(step);
        if (step.change) run.made(step.change);
        return true;
      },
      onDurable: (steps) => checkpoints.add(steps),
    };
  }
}
