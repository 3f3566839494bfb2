import { mkdirSync, renameSync, rmdirSync } from 'node:fs';
import { absolutePath } from '../../model/absolute-path.js';
import type { Committed, Done, Failure, Operation, Staged } from '../../model/operation.js';
import { parentOf } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import { Control } from '../../model/root/control.js';
import { flushFolders } from '../fs/flush.js';
import { nativePath } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { renameToFree } from '../fs/rename.js';
import { discard, discardTemporary } from '../fs/temporary.js';
import { keepCopy } from '../trash/keep.js';
import type { DiskBatch } from '../write/batch.js';
import { check } from '../write/check.js';
import { commitBatch, Committer, type Commit } from '../write/commit.js';
import { writeRecord, type RecordedChange } from './record.js';

type Group = NonNullable<DiskBatch['group']>;

function unmetIn({ root, control }: DiskBatch, { expectations }: Group): Failure | undefined {
  const { isOnline, failures } = check(root, expectations, control);
  const all = [...failures.values()];
  return isOnline ? (all.find(({ status }) => status !== 'stale') ?? all[0]) : { status: 'offline', root: root.path };
}

/** Leaves the group as it was before the operation, with its new file staged again. */
function takeBack({ root }: DiskBatch, operation: Operation, { kept }: Done, staged?: Staged): void {
  const { type, path, expected } = operation;
  const [at, control] = [nativePath(root.path, path), new Control()];
  withWritable(root.path, [parentOf(path), parentOf(staged?.temporary ?? path)], control, () => {
    if (type === 'mkdir') return rmdirSync(at);
    if (operation.type === 'move') return renameSync(at, nativePath(root.path, operation.from));
    if (staged) renameSync(at, nativePath(root.path, staged.temporary));
    if (expected?.kind === 'folder') mkdirSync(at, expected.mode);
    if (!expected || kept === undefined) return;
    try {
      renameToFree(nativePath(root.trash, kept), at);
    } catch (error) {
      if (!['EXDEV', 'EPERM'].includes(codeOf(error))) throw error;
      keepCopy(nativePath(root.trash, kept), expected, root.path, path, control);
      discard(nativePath(root.trash, kept));
    }
  });
}

async function recordOf(
  { root, run, operations, bulk }: DiskBatch,
  group: Group,
  staged: (Staged | undefined)[],
): Promise<string> {
  const changes = operations.map(({ type, path, expected, ...rest }, index): RecordedChange => {
    const { temporary, entry } = staged[index] ?? {};
    const mode = 'mode' in rest ? rest.mode : undefined;
    return {
      type: type as RecordedChange['type'],
      path,
      from: 'from' in rest ? rest.from : undefined,
      expected,
      mode,
      staged: temporary && entry ? { temporary, entry } : undefined,
    };
  });
  const folders = new Set(bulk ? [] : staged.flatMap((one) => (one ? parentOf(one.temporary) : [])));
  await flushFolders([...folders].map((folder) => nativePath(root.path, folder)));
  const touched = new Set(changes.flatMap(({ path, from = path }) => [path, from]));
  const expectations = group.expectations.filter(({ path, names }) => !names && !touched.has(path));
  return writeRecord(root.path, { version: 1, key: group.key, run, writer: root.writers?.[0], expectations, changes });
}

/** Makes all of a group's changes, or none. Once they have begun, neither a pause nor the other root can stop them. */
export async function commitGroup(commit: Commit, group: Group): Promise<Committed> {
  const { batch, refusal, refused } = commit;
  const { root, operations } = batch;
  const unstaged = commit.staged?.find((one): one is Failure => one !== undefined && one.status !== 'staged');
  let failure = refusal ?? unstaged ?? [...(refused?.values() ?? [])][0];
  // What `move` removes is whole on the other side, so it need not go all at once.
  if (failure || operations.some((one) => one.type === 'remove' && one.precondition))
    return commitBatch({ ...commit, refusal: failure ?? unmetIn(batch, group) });

  const staged = (commit.staged ?? []) as (Staged | undefined)[];
  const committer = new Committer({ ...batch, other: undefined, bulk: false, control: new Control().buffer });
  const done: Done[] = [];
  let record: string | undefined;
  try {
    if (operations.length > 1 && root.id !== undefined) record = await recordOf(batch, group, staged);
    failure = unmetIn(batch, group);
    for (const [index, operation] of failure ? [] : operations.entries()) {
      const outcome = committer.commit(operation, staged[index]);
      if (outcome.status !== 'done') {
        failure = outcome;
        break;
      }
      done.push(outcome);
      if (operation.type !== 'write') new Control(batch.control).countFile();
    }
    for (let at = done.length - 1; failure && at >= 0; at--)
      takeBack(batch, operations[at] as Operation, done[at] as Done, staged[at]);
    if (failure) done.length = 0;
  } catch (error) {
    failure ??= committer.guard.failureOf(error, `change ${absolutePath(root.path, group.key)}`);
    // Half of it stands. The record and the staged files stay, for the next run to go on from.
    if (done.length > 0) return { outcomes: operations.map(() => failure as Failure) };
  }
  const unflushed = await committer.flush();
  if (record !== undefined && !unflushed) discard(nativePath(root.path, record));
  if (!failure) return { outcomes: done, unflushed };
  for (const one of staged) if (one) discardTemporary(root.path, one.temporary, committer.control);
  return { outcomes: operations.map(() => failure) };
}
