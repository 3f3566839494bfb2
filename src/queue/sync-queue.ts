import { MessageChannel } from 'node:worker_threads';
import { inject, injectable, type Disposable } from 'tsyringe';
import { batchesOf, parcelBatchesOf, type Load } from '../apply/batching.js';
import { operationOf } from '../apply/learning.js';
import { parcelsOf, unpacked } from '../apply/parcels.js';
import { liesInMount, type Batch, type Outcome, type RootHandle } from '../model/operation.js';
import { onSides, onSidesAtOnce, type Sides } from '../model/side.js';
import type { Stage, Step } from '../model/step.js';
import type { Control } from '../root/control.js';
import { VolumeFlush } from '../root/volume-flush.js';
import { BoundedQueue } from './bounded-queue.js';
import { flushFailure, Flushing, type Flushes } from './flushing.js';
import { Pools } from './pools.js';
import { TASKS_PER_FILE_THREAD } from './threads.js';
import { packBatch, unpackOutcomes, type FlushReply } from './wire.js';

/** Who the sync queue works for. */
export interface Job {
  roots: Sides<RootHandle>;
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
const STEPS_PER_BATCH = { bulk: 600, single: 64 };

/** Carries steps out on the workers, each write in the order: temporary file, flush, rename, flush. */
@injectable()
export class SyncQueue implements Disposable {
  private readonly volumes = new Map<string, Promise<VolumeFlush | undefined>>();

  constructor(@inject(Pools) private readonly pools: Pools) {}

  async dispose(): Promise<void> {
    for (const volume of this.volumes.values()) (await volume)?.close();
  }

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
      stage.every(({ operation }) => operation.type === 'write'),
    );
  }

  /**
   * As `carryOut`, for a stage of `mkdir`s, one of writes and any after those, with new folders in parcels where one
   * flush covers a whole volume. What a parcel fails to deliver is done step by step, which finds the path at fault.
   */
  async carryOutInParcels(stages: Stage[], job: Job): Promise<void> {
    const flushes = await this.flushesFor(stages.slice(0, 2), job);
    const { parcels, rest } = parcelsOf(
      stages,
      ({ side, operation }) => flushes[side] !== undefined && !liesInMount(job.roots[side], operation.path),
    );
    const [folders = [], writes = [], ...later] = rest;
    await this.carryOut(folders, job);
    if (parcels.length === 0) await this.carryOut(writes, job);
    else
      await this.consume(
        parcelBatchesOf(parcels, writes, STEPS_PER_BATCH.bulk, (step) => job.admits(step)),
        job,
        flushes,
        true,
      );
    for (const stage of [...unpacked(parcels), ...later]) await this.carryOut(stage, job);
  }

  /** Puts files and folders on disk that this run found, and did not write. */
  async flush(root: RootHandle, paths: string[]): Promise<void> {
    const volume = await this.volumeFlushFor(root, paths.length);
    const single = paths.filter((path) => !volume || liesInMount(root, path));
    try {
      await volume?.flush();
      if (single.length > 0) await this.pools.files.call('flush', { root: root.path, paths: single });
    } catch (error) {
      throw flushFailure(root, error);
    }
  }

  private flushesFor(groups: Step[][], job: Job): Promise<Flushes> {
    const counts = onSides(() => 0);
    for (const steps of groups) for (const { side } of steps) counts[side]++;
    return onSidesAtOnce((side) => this.volumeFlushFor(job.roots[side], counts[side]));
  }

  private async consume(batches: Iterable<Load>, job: Job, flushes: Flushes, sideBySide: boolean): Promise<void> {
    const flushing = new Flushing(flushes, job.roots, (steps) => job.onDurable(steps));
    const queue = new BoundedQueue<Load>(
      sideBySide ? this.pools.files.threads * TASKS_PER_FILE_THREAD : 1,
      async (load) => {
        const [{ side }, { mark }] = [load.steps[0] as Step, flushing];
        const done = await this.change(load, job, flushes[side] && (() => flushing.flush(side, mark)));
        flushing.add(side, done, mark);
        if (!sideBySide || !flushes[side]) flushing.flushNames();
      },
    );
    const consumed = queue.consumeAll(batches);
    const finished = consumed.catch(() => undefined).then(() => flushing.finish());
    await finished.catch(() => undefined);
    await consumed;
    await finished;
  }

  private async volumeFlushFor(root: RootHandle, count: number): Promise<VolumeFlush | undefined> {
    if (count < BULK_FROM || process.platform !== 'linux' || root.volume.remote) return undefined;
    const known = await this.volumes.get(root.path);
    if (known?.isUsable) return known;
    this.volumes.set(root.path, VolumeFlush.open(root.path));
    return this.volumes.get(root.path);
  }

  private async change({ steps, parcels }: Load, job: Job, flush?: () => Promise<void>): Promise<Step[]> {
    const { side, operation } = steps[0] as Step;
    const batch: Batch = {
      root: job.roots[side],
      roots: [job.roots.source, job.roots.destination],
      run: job.run,
      operations: steps.map(operationOf),
      bulk: flush !== undefined,
      parcels,
      stopOnError: job.stopOnError,
      control: job.control.buffer,
    };
    job.onStart?.(steps);
    const channel = flush && (parcels || operation.type === 'write') ? new MessageChannel() : undefined;
    channel?.port1.once('message', () => {
      const flushed = job.control.cancelled ? undefined : flush?.();
      void Promise.resolve(flushed)
        .then((): FlushReply => null)
        .catch((error: unknown): FlushReply => {
          const { code, message } = flushFailure(batch.root, error);
          return { status: 'failed', code, message };
        })
        .then((reply) => channel.port1.postMessage(reply));
    });
    const flushPort = channel?.port2;
    const { unflushed, ...result } = await this.pools.files
      .call('carryOutBatch', { ...packBatch(batch), flushPort }, { transferList: flushPort && [flushPort] })
      .finally(() => channel?.port1.close());
    const outcomes = unpackOutcomes(result.outcomes, batch.operations);
    const done = steps.filter((step, index) => {
      const outcome = outcomes[index] ?? { status: 'cancelled' };
      return (!parcels || outcome.status === 'done') && job.onOutcome(step, outcome);
    });
    if (unflushed && done.length > 0) throw flushFailure(batch.root, Object.assign(new Error(), unflushed));
    return done;
  }
}
