import type { Step } from '../model/step.js';

const MOST_BYTES = 32 * 1024 * 1024;

/**
 * Cuts a stage into batches of one side each, asking `admits` only as each batch is needed. Writes are grouped
 * by side, since their order is free. Everything else keeps its order.
 */
export function* batchesOf(
  stage: readonly Step[],
  mostSteps: number,
  admits: (step: Step) => boolean,
): Generator<Step[]> {
  const isWrite = (step: Step): boolean => step.operation.type === 'write';
  const bySide = (a: Step, b: Step): number => Number(a.side === 'source') - Number(b.side === 'source');
  let batch: Step[] = [];
  let bytes = 0;
  for (const step of stage.every(isWrite) ? stage.toSorted(bySide) : stage) {
    const [first] = batch;
    const size = step.change?.bytes ?? 0;
    const isFull = batch.length >= mostSteps || bytes + size > MOST_BYTES;
    if (first && (isFull || first.side !== step.side || isWrite(first) !== isWrite(step))) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    if (!admits(step)) continue;
    batch.push(step);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}
