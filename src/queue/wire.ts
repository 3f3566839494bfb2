import type { MessagePort } from 'node:worker_threads';
import type { Entry } from '../model/entry.js';
import type { Batch, Failure, Operation, Outcome } from '../model/operation.js';

// Many small objects cross between threads several times faster as JSON than as a structured clone.

export interface WiredBatch extends Omit<Batch, 'operations'> {
  operations: string | Operation[];
  /** For a bulk write. The worker says when the batch is staged, and is told once that is on disk, or why it is not. */
  flushPort?: MessagePort;
}

export type FlushReply = Failure | null;

function plannedOriginOf(operation: Operation | undefined): Entry | undefined {
  return operation?.type === 'write' && 'root' in operation.origin ? operation.origin.entry : undefined;
}

export function packBatch(batch: Batch): WiredBatch {
  const hasBytes = batch.operations.some((operation) => operation.type === 'write' && 'data' in operation.origin);
  return hasBytes ? batch : { ...batch, operations: JSON.stringify(batch.operations) };
}

export function unpackBatch({ operations, ...rest }: WiredBatch): Batch {
  return { ...rest, operations: typeof operations === 'string' ? (JSON.parse(operations) as Operation[]) : operations };
}

/** An origin that was copied as planned is left out, since the planner has all of it but the content. */
export function packOutcomes(outcomes: Outcome[], operations: readonly Operation[]): string {
  for (const [index, outcome] of outcomes.entries()) {
    if (outcome.status === 'done' && plannedOriginOf(operations[index])) outcome.origin = undefined;
  }
  return JSON.stringify(outcomes);
}

export function unpackOutcomes(text: string, operations: readonly Operation[]): Outcome[] {
  const outcomes = JSON.parse(text) as Outcome[];
  for (const [index, outcome] of outcomes.entries()) {
    const origin = plannedOriginOf(operations[index]);
    if (outcome.status !== 'done' || !origin) continue;
    origin.content = outcome.entry?.content;
    outcome.origin = origin;
  }
  return outcomes;
}
