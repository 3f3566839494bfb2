import type { MessagePort } from 'node:worker_threads';
import type { Entry } from '../../model/entry.js';
import { type Clearance, type Committed, type RootHandle, type Write } from '../../model/operation.js';
import { Channel, WINDOW } from '../../model/root/channel.js';
import { ContentReader, type Content, type Wanted } from '../../model/root/content.js';
import { Control } from '../../model/root/control.js';
import { commitGroup } from '../group/commit.js';
import { chunksOf } from '../stream/supply.js';
import type { DiskBatch } from '../write/batch.js';
import { commitBatch, type Commit } from '../write/commit.js';
import { readAhead } from '../write/read-ahead.js';
import { stageWrites } from '../write/stage.js';
import { FolderStager } from '../write/staged-folder.js';
import type { FromStager, FromSupplier, ToStager } from './messages.js';
import { packOutcomes, unpackBatch, type Packed, type PackedBatch } from './packing.js';

interface BatchTask {
  root: RootHandle;
  control: SharedArrayBuffer;
  batch: PackedBatch;
}

export type PackedCommit = Omit<Committed, 'outcomes'> & { outcomes: Packed };

type Caller = Channel<ToStager, FromStager>;

async function* contentFrom(caller: Caller): Content {
  for (let chunk; Array.isArray((chunk = await caller.receive().catch(() => null)));) {
    caller.send('more');
    yield chunk;
  }
}

/** Says that the batch is staged, and waits for the word. A caller that has gone wants nothing committed. */
async function clearanceFrom(caller: Caller, origins = new Map<number, Entry>()): Promise<Clearance> {
  caller.send({ origins });
  for (;;) {
    const message = await caller.receive().catch((): Clearance => ({ refusal: { status: 'cancelled' } }));
    if (message && !Array.isArray(message)) return message;
  }
}

function commitAll(commit: Commit): Promise<Committed> {
  return commit.batch.group ? commitGroup(commit, commit.batch.group) : commitBatch(commit);
}

async function stageAndCommit(batch: DiskBatch, caller: Caller): Promise<Committed> {
  readAhead(batch);
  if (batch.stagedFolders) {
    const stager = new FolderStager(batch);
    stager.stage(batch.stagedFolders);
    return { outcomes: stager.commit(!(await clearanceFrom(caller)).refusal) };
  }
  const staged = await stageWrites(batch, new ContentReader(contentFrom(caller)));
  const origins = new Map<number, Entry>();
  for (const [index, one] of batch.other && !batch.group ? [] : staged.entries()) {
    const { origin } = batch.operations[index] as Write;
    if (one?.status === 'staged' && one.origin && 'side' in origin && origin.side !== batch.side)
      origins.set(index, one.origin);
  }
  return commitAll({ batch, staged, ...(await clearanceFrom(caller, origins)) });
}

async function packing(
  { root, control, batch: packed }: BatchTask,
  work: (batch: DiskBatch) => Promise<Committed>,
): Promise<PackedCommit> {
  const batch = { ...unpackBatch(packed), root, control };
  const { outcomes, unflushed } = await work(batch);
  return { outcomes: packOutcomes(outcomes, batch.operations), unflushed };
}

/** Stages a batch, and commits it once the caller says so. The thread works on other batches meanwhile. */
export function stage(task: BatchTask & { port: MessagePort }): Promise<PackedCommit> {
  return packing(task, (batch) => stageAndCommit(batch, new Channel(task.port)));
}

/** For a batch that needs no staging. */
export function commit(task: BatchTask & { clearance: Clearance }): Promise<PackedCommit> {
  return packing(task, (batch) => commitAll({ batch, ...task.clearance }));
}

/** Sends the files' content for as long as the caller takes it. */
export async function supply(task: Omit<BatchTask, 'batch'> & { files: Wanted[]; port: MessagePort }): Promise<void> {
  const caller = new Channel<'more', FromSupplier>(task.port);
  let sent = 0;
  for (const chunk of chunksOf(task.root, task.files, new Control(task.control))) {
    if (sent++ >= WINDOW) await caller.receive();
    caller.send(chunk);
  }
  caller.send(null);
}
