import { renameSync } from 'node:fs';
import { sameStamps, type Entry } from '../../model/entry.js';
import type { Operation, RootHandle, Staged } from '../../model/operation.js';
import { parentOf } from '../../model/path.js';
import { Control } from '../../model/root/control.js';
import { awaitingExchange } from '../fs/exchange-name.js';
import { nativePath, readNames } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { find } from '../scan/inspect.js';
import { check } from '../write/check.js';
import { Committer } from '../write/commit.js';
import { recordsIn, removeRecord, type GroupRecord, type RecordedChange } from './record.js';

/** A younger record of another computer may be of changes that are under way. */
const ABANDONED_MS = 60_000;

/** Keeping a file in the trash has moved its change time. */
function isAlike(found: Entry | undefined, expected: Entry | undefined): boolean {
  if (!found || !expected) return false;
  return found.kind === 'file' ? sameStamps(found, expected, false) : found.kind === expected.kind;
}

/** Whether a staged file still waits. One that was about to be exchanged gets its recorded name back. */
function isStillStaged(root: string, temporary: string): boolean {
  if (find(root, temporary).entry) return true;
  const moved = awaitingExchange(root, temporary);
  if (moved === undefined) return false;
  const [from, to] = [nativePath(root, moved), nativePath(root, temporary)];
  withWritable(root, [parentOf(temporary)], new Control(), () => renameSync(from, to));
  return true;
}

/** The changes that are still to be made. Nothing if somebody has touched the group since. */
function restOf(root: string, changes: RecordedChange[]): [Operation, Staged?][] | undefined {
  const rest: [Operation, Staged?][] = [];
  const [removed, made] = [
    new Set<string>(),
    new Set(changes.flatMap(({ type, path }) => (type === 'remove' ? [] : path))),
  ];
  for (const { type, path, from, expected, mode, staged } of changes) {
    let found = removed.has(path) ? undefined : find(root, path).entry;
    // A share is asked whether a name is free by making a folder of it, which the kill may have left.
    const isTaking = from !== undefined || (type === 'write' && !expected);
    if (isTaking && found?.kind === 'folder' && readNames(nativePath(root, path)).length === 0) {
      rest.push([{ type: 'remove', path, expected: found }]);
      found = undefined;
    }
    if (from !== undefined) {
      const old = find(root, from).entry;
      if (!isAlike(old ?? found, expected) || (old && found && old.inode !== found.inode)) return undefined;
      if (old) rest.push([{ type: 'move', from, path, expected: old }]);
    } else if (type === 'mkdir') {
      if (!found) rest.push([{ type, path, mode }]);
      else if (found.kind !== 'folder') return undefined;
    } else if (staged && !isStillStaged(root, staged.temporary)) {
      if (!isAlike(found, staged.entry)) return undefined;
    } else if (found && !isAlike(found, expected)) {
      if (staged || !made.has(path)) return undefined;
    } else if (staged) {
      rest.push([
        { type: 'write', path, expected: found, origin: { data: new Uint8Array() } },
        { ...staged, status: 'staged' },
      ]);
    } else if (found) {
      rest.push([{ type: 'remove', path, expected: found }]);
      removed.add(path);
    }
  }
  return rest;
}

/** False if it should be tried again. A group that was edited meanwhile is left to the plan, which keeps both versions. */
async function complete(root: RootHandle, { run, expectations, changes }: GroupRecord): Promise<boolean> {
  const rest = restOf(root.path, changes);
  if (!rest || check(root, expectations).failures.size > 0) return true;
  const committer = new Committer({
    side: 'source',
    run,
    operations: [],
    bulk: false,
    stopOnError: true,
    root,
    control: new Control().buffer,
  });
  for (const [operation, staged] of rest) if (committer.commit(operation, staged).status !== 'done') return false;
  return (await committer.flush()) === undefined;
}

/** Completes the groups that a run had begun to replace. Returns the keys of those that are still unfinished. */
export async function completeGroups(root: RootHandle): Promise<string[]> {
  const unfinished: string[] = [];
  for (const { path, ageMs, record } of recordsIn(root.path)) {
    const isOurs = ageMs > ABANDONED_MS || !record || root.writers?.includes(record.writer ?? '');
    if (isOurs && (!record || (await complete(root, record)))) removeRecord(root.path, path);
    else if (record) unfinished.push(record.key);
  }
  return unfinished;
}
