import { once } from 'node:events';
import type { MessagePort } from 'node:worker_threads';
import { commitBatch } from '../root/commit.js';
import { stageWrites } from '../root/stage.js';
import { packOutcomes, unpackBatch, type FlushReply, type WiredBatch } from './wire.js';

async function volumeFlushed(port: MessagePort): Promise<FlushReply> {
  port.postMessage('staged');
  const [reply] = (await once(port, 'message')) as [FlushReply];
  return reply;
}

/** On a worker: stages a batch, waits until that is on disk, and commits it. The thread works on others meanwhile. */
export async function carryOutBatch(
  wired: WiredBatch,
): Promise<{ outcomes: string; unflushed?: { code: string; message: string } }> {
  const batch = unpackBatch(wired);
  const staged = batch.operations[0]?.type === 'write' ? await stageWrites(batch) : undefined;
  const refusal = (wired.flushPort && (await volumeFlushed(wired.flushPort))) ?? undefined;
  const { outcomes, unflushed } = await commitBatch({ batch, staged, refusal });
  return { outcomes: packOutcomes(outcomes, batch.operations), unflushed };
}
