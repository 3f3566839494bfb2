import { once } from 'node:events';
import type { MessagePort } from 'node:worker_threads';
import { commitBatch } from '../root/commit.js';
import { Courier } from '../root/parcel.js';
import { stageWrites } from '../root/stage.js';
import { packOutcomes, unpackBatch, type FlushReply, type Wired, type WiredBatch } from './wire.js';

async function volumeFlushed(port: MessagePort): Promise<FlushReply> {
  port.postMessage('staged');
  const [reply] = (await once(port, 'message')) as [FlushReply];
  return reply;
}

/** On a worker: stages a batch, waits until that is on disk, and commits it. The thread works on others meanwhile. */
export async function carryOutBatch(
  wired: WiredBatch,
): Promise<{ outcomes: Wired; unflushed?: { code: string; message: string } }> {
  const batch = unpackBatch(wired);
  if (batch.parcels && wired.flushPort) {
    const courier = new Courier(batch);
    courier.pack(batch.parcels);
    const isFlushed = (await volumeFlushed(wired.flushPort)) === null;
    return { outcomes: packOutcomes(courier.deliver(isFlushed), batch.operations) };
  }
  const staged = batch.operations[0]?.type === 'write' ? await stageWrites(batch) : undefined;
  const refusal = (wired.flushPort && (await volumeFlushed(wired.flushPort))) ?? undefined;
  const { outcomes, unflushed } = await commitBatch({ batch, staged, refusal });
  return { outcomes: packOutcomes(outcomes, batch.operations), unflushed };
}
