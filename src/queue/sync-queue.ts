import { inject, injectable } from 'tsyringe';
import { batchesOf } from '../apply/batching.js';
import { operationOf } from '../apply/learning.js';
import type { Batch, Failure, Outcome, RootHandle } from '../model/operation.js';
import { isAtOrBelow } from '../model/path.js';
import { causeOf, codeOf } from '../model/problem.js';
import { onSidesAtOnce, type Sides } from '../model/side.js';
import type { Stage, Step } from '../model/step.js';
import type { Control } from '../root/control.js';
import { VolumeFlush } from '../root/volume-flush.js';
import { BoundedQueue } from './bounded-queue.js';
import { Pools } from './pools.js';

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
const STEPS_PER_BATCH = { bulk: 1000, single: 64 };

type Flushes = Sides<VolumeFlush | undefined>;

function flushFailure({ path }: RootHandle, error: unknown): Error & { code: string } {
  const code = codeOf(error) === 'ERROR' ? 'FLUSH_FAILED' : codeOf(error);
  return Object.assign(new Error(`Cannot flush ${path}: ${causeOf(error)}.`), { code });
}

/** Carries steps out on the workers, each write in the order: temporary file, flush, rename, flush. */
@injectable()
export class SyncQueue {
  constructor(@inject(Pools) private readonly pools: Pools) {}

  /** Resolves when every step of the stage is on disk, or is known not to have been done. Rejects if a flush fails. */
  async carryOut(stage: Stage, job: Job): Promise<void> {
    if (stage.length === 0) return;
    const flushes = await onSidesAtOnce((side) =>
      this.volumeFlushFor(job.roots[side], stage.filter((step) => step.side === side).length),
    );
    const flushing: Promise<void>[] = [];
    const sideBySide = stage.every(({ operation }) => operation.type === 'write');
    // More batches than threads, so that the threads copy on while earlier batches wait for their flush.
    const queue = new BoundedQueue<Step[]>(sideBySide ? this.pools.files.threads * 3 : 1, async (steps) => {
      const done = await this.change(steps, job, flushes);
      const [first] = done;
      if (!first) return;
      const flushed = (flushes[first.side]?.flush() ?? Promise.resolve()).then(
        () => job.onDurable(done),
        (error: unknown) => Promise.reject(flushFailure(job.roots[first.side], error)),
      );
      flushed.catch(() => undefined);
      flushing.push(flushed);
    });
    const most = STEPS_PER_BATCH[(flushes.source ?? flushes.destination) ? 'bulk' : 'single'];
    try {
      await queue.consumeAll(batchesOf(stage, most, (step) => job.admits(step)));
    } finally {
      await Promise.allSettled(flushing);
    }
    await Promise.all(flushing);
  }

  /** Puts files and folders on disk that this run found, and did not write. */
  async flush(root: RootHandle, paths: string[]): Promise<void> {
    const volume = await this.volumeFlushFor(root, paths.length);
    const single = paths.filter((path) => !volume || root.mounts.some((mount) => isAtOrBelow(path, mount)));
    try {
      await volume?.flush();
      if (single.length > 0) await this.pools.files.call('flush', { root: root.path, paths: single });
    } catch (error) {
      throw flushFailure(root, error);
    }
  }

  private async volumeFlushFor(root: RootHandle, count: number): Promise<VolumeFlush | undefined> {
    if (count < BULK_FROM || process.platform !== 'linux' || root.volume.remote) return undefined;
    return (await VolumeFlush.isAvailable()) ? new VolumeFlush(root.path) : undefined;
  }

  private async change(steps: Step[], job: Job, flushes: Flushes): Promise<Step[]> {
    const { side, operation } = steps[0] as Step;
    const flush = flushes[side];
    const batch: Batch = {
      root: job.roots[side],
      roots: [job.roots.source, job.roots.destination],
      run: job.run,
      operations: steps.map(operationOf),
      bulk: flush !== undefined,
      stopOnError: job.stopOnError,
      control: job.control.buffer,
    };
    job.onStart?.(steps);
    const staged = operation.type === 'write' ? await this.pools.files.call('stage', batch) : undefined;
    let refusal: Failure | undefined;
    if (staged && flush && !job.control.cancelled) {
      await flush.flush().catch((error: unknown) => {
        const { code, message } = flushFailure(batch.root, error);
        refusal = { status: 'failed', code, message };
      });
    }
    const { outcomes, unflushed } = await this.pools.files.call('commit', { batch, staged, refusal });
    const done = steps.filter((step, index) => job.onOutcome(step, outcomes[index] ?? { status: 'cancelled' }));
    if (unflushed && done.length > 0) throw flushFailure(batch.root, Object.assign(new Error(), unflushed));
    return done;
  }
}
