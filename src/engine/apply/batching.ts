import type { Stage, Step } from '../../model/step.js';
import type { StagedFolder } from './staged-folders.js';

const MOST_BYTES = 32 * 1024 * 1024;

/** Steps of one side, for one worker. */
export interface StepBatch {
  steps: Step[];
  /** If the steps make staged folders: how many belong to each. */
  stagedFolders?: number[];
}

/**
 * Cuts a stage into batches of one side each, asking `admits` only as each batch is needed. Writes are grouped
 * by side, since their order is free. Everything else keeps its order. A transaction is one batch, however large.
 */
export function* batchesOf(
  stage: readonly Step[],
  mostSteps: number,
  admits: (step: Step) => boolean,
): Generator<StepBatch> {
  const isWrite = (step: Step): boolean => step.operation.type === 'write';
  const bySide = (a: Step, b: Step): number => Number(a.side === 'source') - Number(b.side === 'source');
  let batch: Step[] = [];
  let bytes = 0;
  const ordered = stage.every(isWrite) ? stage.toSorted(bySide) : stage;
  for (let at = 0; at < ordered.length;) {
    const [[first], step, start] = [batch, ordered[at] as Step, at++];
    const { transaction } = step;
    const size = step.change?.bytes ?? 0;
    const isFull = batch.length >= mostSteps || bytes + size > MOST_BYTES;
    if (first && (isFull || transaction || first.side !== step.side || isWrite(first) !== isWrite(step))) {
      yield { steps: batch };
      [batch, bytes] = [[], 0];
    }
    if (transaction) {
      while (ordered[at]?.transaction === transaction) at++;
      const steps = ordered.slice(start, at);
      // Once one is refused, asking again has them all count as not taken.
      if (steps.every(admits)) yield { steps };
      else steps.forEach(admits);
    } else if (admits(step)) {
      batch.push(step);
      bytes += size;
    }
  }
  if (batch.length > 0) yield { steps: batch };
}

/** As `batchesOf`, for staged folders and then writes. A folder with a step that is not admitted is left out. */
export function* folderBatchesOf(
  stagedFolders: readonly StagedFolder[],
  writes: Stage,
  mostSteps: number,
  admits: (step: Step) => boolean,
): Generator<StepBatch> {
  let [steps, sizes, bytes]: [Step[], number[], number] = [[], [], 0];
  for (const folder of stagedFolders) {
    const size = folder.reduce((sum, { change }) => sum + (change?.bytes ?? 0), 0);
    const isFull = steps.length + folder.length > mostSteps || bytes + size > MOST_BYTES;
    if (steps[0] && (isFull || steps[0].side !== folder[0]?.side)) {
      yield { steps, stagedFolders: sizes };
      [steps, sizes, bytes] = [[], [], 0];
    }
    if (!folder.every(admits)) continue;
    steps.push(...folder);
    sizes.push(folder.length);
    bytes += size;
  }
  if (steps.length > 0) yield { steps, stagedFolders: sizes };
  yield* batchesOf(writes, mostSteps, admits);
}
