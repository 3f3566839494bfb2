/** @module-tag slow */
// Metadata beside undo, restore, resolve and verify. Each is given two bare folders, and so none of the options.
import * as fs from 'node:fs';
import { expect, vi } from 'vitest';
import { resolveConflict } from '../../src/recover/resolve.js';
import { restore } from '../../src/recover/restore.js';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { codes, remove, rename } from '../support/outcome.js';
import { put, tree } from '../support/rig.js';
import { setXattrs, xattrsOf } from '../support/xattrs.js';
import { link } from './links.js';
import { pairWith } from './pair.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('../property/life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const test = testWith('root', 'xattrs');
const ALL = { xattrs: true, acls: true, owners: true, hardLinks: true };

const stateOf = (path: string) => [xattrsOf(path).tag, fs.statSync(path).uid, fs.statSync(path).mode & 0o777];

function give(path: string, tag: string, uid: number, mode: number) {
  setXattrs(path, { tag });
  fs.chownSync(path, uid, uid);
  fs.chmodSync(path, mode);
  return [tag, uid, mode];
}

test('undo brings back what a file had, and has nothing to remark', async () => {
  const p = pairWith(ALL);
  p.put({ f: 'one', stays: 'two' });
  const before = give(p.inA('f'), 'red', 11, 0o640);
  await p.sync();
  remove(p.a, 'f');
  await p.sync();
  expect([(await p.undo()).notes, stateOf(p.inB('f'))]).toEqual([[], before]);
});

test('undo leaves a copy, a new version and a folder that were given attributes since', async () => {
  const p = pairWith(ALL);
  p.put({ edited: 'one' });
  await p.sync();
  put(p.a, { edited: 'second', added: 'new', 'folder/undone': 'new too' });
  await p.sync();
  for (const path of ['added', 'edited', 'folder']) setXattrs(p.inB(path), { tag: 'later' });
  const { notes } = await p.undo();
  expect(notes.map(({ path, code }) => `${code} ${path}`).sort()).toEqual(
    ['added', 'edited', 'folder'].map((path) => `CHANGED_SINCE ${path}`),
  );
  expect([tree(p.b).edited, fs.readdirSync(p.inB('folder'))]).toEqual(['second', []]);
});

test('restore gives a version what it had, and not what the file has now', async () => {
  const p = pairWith(ALL);
  p.put({ f: 'one' });
  const before = give(p.inA('f'), 'red', 11, 0o640);
  await p.sync();
  put(p.a, { f: 'second' });
  give(p.inA('f'), 'blue', 22, 0o644);
  await p.sync();
  await restore(p.folders, { path: 'f', home: p.rig.home });
  await p.settle();
  expect(p.both('f').map(stateOf)).toEqual([before, before]);
});

test.each([
  [ALL, ['red', 11, 0o750]],
  [{}, [undefined, 0, 0o750]],
])('restore makes a folder as it was before a later run deleted it (%j)', async (options, expected) => {
  const p = pairWith(options);
  p.put({ 'private/inner/f': 'one', stays: 'two' });
  give(p.inA('private'), 'red', 11, 0o750);
  for (const path of [undefined, 'private/inner/f', 'private']) {
    if (path) remove(p.a, path);
    await p.sync();
  }
  await restore(p.folders, { path: 'private', home: p.rig.home });
  await p.settle();
  expect(p.both('private').map(stateOf)).toEqual([expected, expected]);
});

test('the conflict copy that is kept brings what it has', async () => {
  const p = pairWith(ALL);
  p.put({ f: 'one' });
  await p.sync();
  put(p.a, { f: 'earlier' }, 100);
  put(p.b, { f: 'LATER!!' });
  const loser = give(p.inA('f'), 'red', 11, 0o644);
  give(p.inB('f'), 'blue', 22, 0o644);
  await p.sync();
  await resolveConflict(p.folders, { path: 'f', keep: 'copy', home: p.rig.home });
  await p.settle();
  expect([tree(p.b), ...p.both('f').map(stateOf)]).toEqual([{ f: 'earlier' }, loser, loser]);
});

test('verify names what differs in the metadata that it is asked about', async () => {
  const { rig: r, ...p } = pairWith({});
  p.put({ 'd/f': 'one', same: 'two' });
  await r.sync('-X');
  for (const path of ['d', 'd/f']) setXattrs(p.inB(path), { tag: 'red' });
  expect((await r.json('verify', r.a, r.b, '--owners')).problems).toEqual([]);
  expect(codes((await r.json('verify', r.a, r.b, '-X')).problems)).toEqual(['DIFFERS d', 'DIFFERS d/f']);
});

test.each([undefined, 'b'] as const)(
  'undo gives a deleted folder what it had, with no option and %s far',
  async (far) => {
    const p = pairWith({}, far);
    p.put({ 'd/f': 'one', other: 'two' });
    await p.sync();
    const before = give(p.inB('d'), 'mine', 1000, fs.statSync(p.inB('d')).mode & 0o777);
    remove(p.a, 'd');
    await p.sync();
    expect([(await p.undo()).notes, stateOf(p.inB('d'))]).toEqual([[], before]);
  },
);

test('undo gives a moved file what it had, with no option', async () => {
  const p = pairWith({ mode: 'move' });
  p.put({ f: 'one' });
  const before = give(p.inA('f'), 'mine', 1000, 0o600);
  await p.sync();
  expect([(await p.undo()).notes, stateOf(p.inA('f'))]).toEqual([[], before]);
});

test('undo takes back a new name and an attribute that one file got together', async () => {
  const p = pairWith(ALL);
  p.put({ x: 'one' });
  await p.sync();
  link(p.a, 'x', 'y');
  setXattrs(p.inA('x'), { tag: 'red' });
  await p.sync();
  expect([(await p.undo()).notes, tree(p.b), xattrsOf(p.inB('x'))]).toEqual([[], { x: 'one' }, {}]);
});

test('a conflict copy that resolve gives an ordinary name keeps what it had, with no option', async () => {
  const p = pairWith({});
  put(p.a, { f: 'later' }, 50);
  put(p.b, { f: 'earlier' }, 100);
  const before = give(p.inB('f'), 'mine', 1000, 0o600);
  await p.sync();
  await resolveConflict(p.folders, { home: p.rig.home, path: 'f', keep: 'both' });
  expect(stateOf(p.inB('f (2)'))).toEqual(before);
});

test('an undo that was killed after it took a mode back goes on with the rename', async () => {
  const { rig: r, ...p } = pairWith({});
  p.put({ old: 'one' });
  await r.sync();
  rename(p.a, 'old', 'new');
  fs.chmodSync(p.inA('new'), 0o600);
  await r.sync();
  await under(r, { path: /^b\/old$/, signal: 'SIGKILL' }, () => r.run('undo', r.a, r.b));
  await r.run('undo', r.a, r.b);
  expect(tree(p.b)).toEqual({ old: 'one' });
});
