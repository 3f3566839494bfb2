import type { Stage, Step } from '../model/step.js';
import type { Parcel } from './parcels.js';

const MOST_BYTES = 32 * 1024 * 1024;

/** Steps of one side, for one worker. */
export interface Load {
  steps: Step[];
  /** If they are parcels: how many steps each has. */
  parcels?: number[];
}

/**
 * Cuts a stage into batches of one side each, asking `admits` only as each batch is needed. Writes are grouped
 * by side, since their order is free. Everything else keeps its order.
 */
export function* batchesOf(
  stage: readonly Step[],
  mostSteps: number,
  admits: (step: Step) => boolean,
): Generator<Load> {
  const isWrite = (step: Step): boolean => step.operation.type === 'write';
  const bySide = (a: Step, b: Step): number => Number(a.side === 'source') - Number(b.side === 'source');
  let batch: Step[] = [];
  let bytes = 0;
  for (const step of stage.every(isWrite) ? stage.toSorted(bySide) : stage) {
    const [first] = batch;
    const size = step.change?.bytes ?? 0;
    const isFull = batch.length >= mostSteps || bytes + size > MOST_BYTES;
    if (first && (isFull || first.side !== step.side || isWrite(first) !== isWrite(step))) {
      yield { steps: batch };
      [batch, bytes] = [[], 0];
    }
    if (!admits(step)) continue;
    batch.push(step);
    bytes += size;
  }
  if (batch.length > 0) yield { steps: batch };
}

/** As `batchesOf`, for parcels and then writes. A parcel with a step that is not admitted is left out. */
export function* parcelBatchesOf(
  parcels: readonly Parcel[],
  writes: Stage,
  mostSteps: number,
  admits: (step: Step) => boolean,
): Generator<Load> {
  let [steps, sizes, bytes]: [Step[], number[], number] = [[], [], 0];
  for (const parcel of parcels) {
    const size = parcel.reduce((sum, { change }) => sum + (change?.bytes ?? 0), 0);
    const isFull = steps.length + parcel.length > mostSteps || bytes + size > MOST_BYTES;
    if (steps[0] && (isFull || steps[0].side !== parcel[0]?.side)) {
      yield { steps, parcels: sizes };
      [steps, sizes, bytes] = [[], [], 0];
    }
    if (!parcel.every(admits)) continue;
    steps.push(...parcel);
    sizes.push(parcel.length);
    bytes += size;
  }
  if (steps.length > 0) yield { steps, parcels: sizes };
  yield* batchesOf(writes, mostSteps, admits);
}
