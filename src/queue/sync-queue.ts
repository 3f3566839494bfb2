import { injectable } from 'tsyringe';
import { batchesOf, folderBatchesOf, type StepBatch } from '../engine/apply/batching.js';
import { flushFailure, Flushing, type Flushes } from '../engine/apply/flushing.js';
import { transferGroup } from '../engine/apply/group-transfer.js';
import { operationOf } from '../engine/apply/history-updates.js';
import { fallbackStagesOf, stagedFoldersOf } from '../engine/apply/staged-folders.js';
import { transfer } from '../engine/apply/transfer.js';
import { liesInMount, type Batch, type Outcome } from '../model/operation.js';
import { TASKS_PER_FILE_THREAD } from '../model/root/capacity.js';
import type { Control } from '../model/root/control.js';
import { onSides, onSidesAtOnce, type Side, type Sides } from '../model/side.js';
import type { Stage, Step } from '../model/step.js';
import { areBothLocal, type Root } from '../root/root.js';
import { BoundedQueue } from './bounded-queue.js';

/** Who the sync queue works for. */
export interface Job {
  roots: Sides<Root>;
  /** Names the run's folder in the trash. */
  run: string;
  control: Control;
  stopOnError: boolean;
  /** Asked just before a step is sent to a worker. */
  admits(step: Step): boolean;
  /** Told of a batch as it starts. */
  onStart?(steps: Step[]): void;
  /** Told of each step as soon as its name has changed, or has not. Returns whether it was done. */
  onOutcome(step: Step, outcome: Outcome): boolean;
  /** Told of the steps that were done, once they are on disk. */
  onDurable(steps: Step[]): void;
}

/** From this many steps on one volume, one flush of all of it is faster than one for each file. */
const BULK_FROM = 200;
/** The batches whose content is on its way over a wire at once. */
const STREAMS = 6;
const STEPS_PER_BATCH = { bulk: 600, single: 64 };

/** Carries steps out on the workers, each write in the order: temporary file, flush, rename, flush. */
@injectable()
export class SyncQueue {
  /** Resolves when every step of the stage is on disk, or is known not to have been done. Rejects if a flush fails. */
  async carryOut(stage: Stage, job: Job): Promise<void> {
    if (stage.length === 0) return;
    const flushes = await this.flushesFor([stage], job);
    const most = STEPS_PER_BATCH[(flushes.source ?? flushes.destination) ? 'bulk' : 'single'];
    const batches = batchesOf(stage, most, (step) => job.admits(step));
    await this.consume(
      batches,
      job,
      flushes,
      stage.every(
        ({ operation, transaction }) => operation.type === 'write' || (transaction && operation.type !== 'move'),
      ),
    );
  }

  /**
   * As `carryOut`, for a stage of `mkdir`s, one of writes and any after those, with new folders staged whole where one
   * flush covers the volume. A staged folder that fails is done again step by step, which finds the path at fault.
   */
  async carryOutInFolders(stages: Stage[], job: Job): Promise<void> {
    const flushes = await this.flushesFor(stages.slice(0, 2), job);
    const { stagedFolders, rest } = stagedFoldersOf(
      stages,
      ({ side, operation }) =>
        areBothLocal(job.roots) && flushes[side] !== undefined && !liesInMount(job.roots[side], operation.path),
    );
    const [folders = [], writes = [], ...later] = rest;
    await this.carryOut(folders, job);
    if (stagedFolders.length === 0) await this.carryOut(writes, job);
    else
      await this.consume(
        folderBatchesOf(stagedFolders, writes, STEPS_PER_BATCH.bulk, (step) => job.admits(step)),
        job,
        flushes,
        true,
      );
    for (const stage of [...fallbackStagesOf(stagedFolders), ...later]) await this.carryOut(stage, job);
  }

  /** Puts files and folders on disk that this run found, and did not write. */
  async flush(root: Root, paths: string[]): Promise<void> {
    const volume = await this.volumeFlushFor(root, paths.length);
    const single = paths.filter((path) => !volume || liesInMount(root, path));
    try {
      await volume?.flush();
      if (single.length > 0) await root.flush(single);
    } catch (error) {
      throw flushFailure(root, error);
    }
  }

  private flushesFor(groups: Step[][], job: Job): Promise<Flushes> {
    const counts = onSides(() => 0);
    for (const steps of groups) for (const { side } of steps) counts[side]++;
    return onSidesAtOnce((side) => this.volumeFlushFor(job.roots[side], counts[side]));
  }

  private async consume(batches: Iterable<StepBatch>, job: Job, flushes: Flushes, sideBySide: boolean): Promise<void> {
    const flushing = new Flushing(flushes, job.roots, (steps) => job.onDurable(steps));
    // A staged batch keeps its place on a thread until it is committed, so one place stays free for its checks.
    const places = job.roots.source.threads * TASKS_PER_FILE_THREAD - 1;
    const queue = new BoundedQueue<StepBatch>(
      !sideBySide ? 1 : areBothLocal(job.roots) ? places : STREAMS,
      async (batch) => {
        const [{ side }, { mark }] = [batch.steps[0] as Step, flushing];
        const done = await this.change(batch, job, flushes[side] && (() => flushing.flush(side, mark)));
        flushing.add(side, done, mark);
        if (!sideBySide || !flushes[side]) flushing.flushNames();
      },
    );
    try {
      await queue.consumeAll(batches);
    } finally {
      await flushing.finish();
    }
    await flushing.expectDurable();
  }

  private async volumeFlushFor(root: Root, count: number): Promise<Flushes[Side]> {
    const isWorthIt =
      count >= BULK_FROM && !root.volume.remote && (await root.prepare({ flushesVolume: true })).flushesVolume;
    return isWorthIt ? { flush: () => root.flush('volume') } : undefined;
  }

  private async change({ steps, stagedFolders }: StepBatch, job: Job, flush?: () => Promise<void>): Promise<Step[]> {
    const [{ side, transaction }, { run, stopOnError, roots }] = [steps[0] as Step, job];
    const batch: Batch = {
      side,
      run,
      operations: steps.map(operationOf),
      bulk: flush !== undefined,
      stagedFolders,
      stopOnError,
    };
    job.onStart?.(steps);
    const { outcomes, unflushed } = await (transaction
      ? transferGroup(batch, transaction, roots, job.control, flush)
      : transfer(batch, roots, job.control, flush));
    const done = steps.filter((step, index) => {
      const outcome = outcomes[index] ?? { status: 'cancelled' };
      return (!stagedFolders || outcome.status === 'done') && job.onOutcome(step, outcome);
    });
    if (unflushed && done.length > 0) throw flushFailure(roots[side], Object.assign(new Error(), unflushed));
    return done;
  }
}
