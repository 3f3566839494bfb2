import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { linesOf, stampsOf, trashOf } from './traces.js';

const posix = testWith('posix');
const modeOf = (...parts: string[]) => fs.statSync(join(...parts)).mode & 0o777;

describe('modes', () => {
  /** One change of each kind on each side. */
  async function diverged(...flags: string[]) {
    const r = rig();
    await r.given({ same: '1', editedA: '2', editedB: '3', goneA: '4', goneB: '5' }, ...flags);
    put(r.a, { editedA: 'by a', 'new/a': 'a' });
    put(r.b, { editedB: 'by b', 'empty/': '' });
    fs.rmSync(join(r.a, 'goneA'));
    fs.rmSync(join(r.b, 'goneB'));
    const source = stampsOf(r.a);
    const report = await r.report(...flags);
    expect(report.status).toBe('ok');
    expect((await r.report(...flags)).changes).toEqual([]);
    return { ...r, source, notes: report.notes };
  }
  const merged = { same: '1', editedA: 'by a', editedB: 'by b', 'new/a': 'a', 'empty/': '' };

  test('both carries every change across, and keeps what it displaces in the trash', async () => {
    const { a, b } = await diverged();
    expect([tree(a), tree(b)]).toEqual([merged, merged]);
    expect([trashOf(a), trashOf(b)]).toEqual([
      { editedB: '3', goneB: '5' },
      { editedA: '2', goneA: '4' },
    ]);
  });

  test('both with --no-delete copies deleted files back', async () => {
    const { a, b } = await diverged('--no-delete');
    expect([tree(a), tree(b)]).toEqual(Array(2).fill({ ...merged, goneA: '4', goneB: '5' }));
  });

  test('one-way deletes nothing, leaves an edit in the destination and never touches the source', async () => {
    const { a, b, source, notes } = await diverged('--mode', 'one-way');
    expect(tree(b)).toEqual({ ...merged, goneA: '4', goneB: '5' });
    expect(notes).toMatchObject([{ path: 'editedB', code: 'DESTINATION_WINS' }]);
    expect(stampsOf(a)).toEqual(source);
    expect(fs.readdirSync(a)).not.toContain('.twinfold');
  });

  test('mirror makes the destination equal and never touches the source', async () => {
    const { a, b, source } = await diverged('--mode', 'mirror');
    expect(tree(b)).toEqual(tree(a));
    expect(trashOf(b)).toEqual({ editedA: '2', editedB: 'by b', goneA: '4' });
    expect(stampsOf(a)).toEqual(source);
  });

  test('mirror with --no-delete leaves extras', async () => {
    const { b } = await diverged('--mode', 'mirror', '--no-delete');
    expect(tree(b)).toEqual({ ...merged, editedB: '3', goneA: '4', goneB: '5' });
  });

  test('a deletion that one-way did not send is not sent by both later', async () => {
    const { a, given, sync } = rig();
    await given({ f: 'x', g: 'y' });
    fs.rmSync(join(a, 'f'));
    await sync('--mode', 'one-way');
    await sync();
    expect(tree(a)).toEqual({ f: 'x', g: 'y' });
  });

  test('move empties a source that was in step', async () => {
    const { a, b, given, sync } = rig();
    await given({ 'd/f': 'x' });
    await sync();
    expect((await sync('--mode', 'move')).code).toBe(0);
    expect([tree(a), tree(b)]).toEqual([{ 'd/': '' }, { 'd/f': 'x' }]);
  });

  test('history is the same whichever folder is named first', async () => {
    const { a, b, given, json } = rig();
    await given({ f: 'x', g: 'y', h: 'z' });
    fs.rmSync(join(a, 'f'));
    put(b, { g: 'edited' }, 99_000);
    expect(linesOf(await json('sync', b, a))).toEqual(['← delete f', '→ update g']);
    expect([tree(a), tree(b)]).toEqual(Array(2).fill({ g: 'edited', h: 'z' }));
  });
});

describe('conflicts', () => {
  async function conflicting(...flags: string[]) {
    const r = rig();
    await r.given({ 'plan.md': 'old' });
    put(r.a, { 'plan.md': 'earlier' }, 600);
    put(r.b, { 'plan.md': 'later' }, 60);
    return { ...r, result: await r.report(...flags) };
  }

  test('the newer edit keeps the name, and the other is kept on both sides', async () => {
    const { a, b, result, report } = await conflicting();
    const [{ copy }] = result.changes;
    expect(copy).toMatch(/^plan\.conflict-\d{8}-\d{6}\.md$/);
    expect(result).toMatchObject({ status: 'ok', changes: [{ scores: { history: 0, newer: -10, intact: 0 } }, {}] });
    expect([tree(a), tree(b)]).toEqual(Array(2).fill({ 'plan.md': 'later', [copy]: 'earlier' }));
    expect((await report()).changes).toEqual([]);
  });

  test('--conflict trash puts the loser in the trash', async () => {
    const { a } = await conflicting('--conflict', 'trash');
    expect([tree(a), trashOf(a)]).toEqual([{ 'plan.md': 'later' }, { 'plan.md': 'earlier' }]);
  });

  test('--conflict skip leaves both, for a later run to settle', async () => {
    const { a, b, result, report } = await conflicting('--conflict', 'skip');
    expect(result.notes).toMatchObject([{ code: 'CONFLICT_SKIPPED' }]);
    expect([tree(a), tree(b)]).toEqual([{ 'plan.md': 'earlier' }, { 'plan.md': 'later' }]);
    expect((await report()).changes[0].action).toBe('conflict');
  });

  test('a file that the user puts back stays, when the run that deleted it could not record that', async () => {
    const r = rig();
    await r.given({ f: 'x', g: 'y' });
    fs.renameSync(join(r.a, 'f'), join(r.dir, 'bin'));
    await under(r, { call: 'rename', path: /^b\/f$/, after: true, fail: 'EIO' }, () => r.sync('--retries', '0'));
    expect(tree(r.b)).toEqual({ g: 'y' });
    fs.renameSync(join(r.dir, 'bin'), join(r.a, 'f'));
    await r.sync();
    expect([tree(r.a), tree(r.b)]).toEqual(Array(2).fill({ f: 'x', g: 'y' }));
  });

  test('an edit outlasts the deletion of its folder', async () => {
    const { a, b, given, sync } = rig();
    await given({ 'd/f': 'x', 'd/g': 'y' });
    fs.rmSync(join(a, 'd'), { recursive: true });
    put(b, { 'd/f': 'edited' });
    await sync();
    expect([tree(a), tree(b)]).toEqual(Array(2).fill({ 'd/f': 'edited' }));
  });
});

test('a renamed file or folder keeps its inode on the other side, and edits follow it', async () => {
  const { a, b, given, report } = rig();
  await given({ f: 'file', 'd/g': 'one', 'd/h': 'two' });
  const inodes = (...paths: string[]) => paths.map((path) => fs.statSync(path).ino);
  const before = inodes(join(a, 'f'), join(b, 'd'), join(b, 'd/g'));
  fs.renameSync(join(b, 'f'), join(b, 'renamed'));
  fs.renameSync(join(a, 'd'), join(a, 'e'));
  put(b, { 'd/h': 'edited' });
  expect(linesOf(await report())).toEqual(['→ move e', '← move renamed', '← update e/h']);
  expect(inodes(join(a, 'renamed'), join(b, 'e'), join(b, 'e/g'))).toEqual(before);
  expect([tree(a), tree(b)]).toEqual(Array(2).fill({ renamed: 'file', 'e/g': 'one', 'e/h': 'edited' }));
  expect(trashOf(b)).toEqual({});
});

test('a file that is edited at this moment is renamed and then replaced in one pass', async () => {
  const { a, b, given, report } = rig();
  await given({ f: 'old' }, '--mode', 'mirror');
  fs.renameSync(join(a, 'f'), join(a, 'g'));
  put(b, { f: 'edited' });
  // A whole second marks a coarse volume, where a stamp stays fresh for seconds.
  const second = Math.ceil(Date.now() / 1000) + 2;
  fs.utimesSync(join(b, 'f'), second, second);
  const result = await report('--mode', 'mirror', '--retries', '0');
  expect([result.problems, linesOf(result)]).toEqual([[], ['→ move g', '→ update g']]);
  expect([tree(b), trashOf(b)]).toEqual([{ g: 'old' }, { g: 'edited' }]);
});

describe('links', () => {
  posix('are copied as links, wherever they lead', async () => {
    const { dir, a, b, sync } = rig();
    put(dir, { 'outside/secret': 'x' });
    const links = { out: '-> ../outside', dangling: '-> nowhere', loop: '-> loop', up: '-> .' };
    put(a, links);
    expect((await sync()).code).toBe(0);
    expect(tree(b)).toEqual(links);
  });

  posix('are replaced, never written through', async () => {
    const { dir, a, b, given, sync } = rig();
    put(dir, { 'outside/f': 'x' });
    await given({ folder: '-> ../outside', file: '-> ../outside/f' });
    for (const name of ['folder', 'file']) fs.unlinkSync(join(a, name));
    put(a, { 'folder/f': 'one', file: 'two' });
    await sync();
    expect(tree(b)).toEqual({ 'folder/f': 'one', file: 'two' });
    expect(tree(join(dir, 'outside'))).toEqual({ f: 'x' });
  });
});

posix('permission bits arrive with a copy, and go across when they change', async () => {
  const { a, b, sync, report } = rig();
  put(a, { 'd/script': 'x' });
  fs.chmodSync(join(a, 'd/script'), 0o777);
  fs.chmodSync(join(a, 'd'), 0o750);
  await sync();
  expect([modeOf(b, 'd/script'), modeOf(b, 'd')]).toEqual([0o777, 0o750]);
  fs.chmodSync(join(b, 'd/script'), 0o600);
  expect(linesOf(await report())).toEqual(['← attributes d/script']);
  expect(modeOf(a, 'd/script')).toBe(0o600);
});

test('modification times arrive with a copy, and a new time alone is not sent across', async () => {
  const { a, b, sync, report } = rig();
  const time = new Date('2001-02-03T04:05:06.500Z');
  const timeOf = (path: string) => fs.statSync(join(b, path)).mtime;
  put(a, { 'd/f': 'x' });
  for (const path of ['d/f', 'd']) fs.utimesSync(join(a, path), time, time);
  await sync();
  expect([timeOf('d/f'), timeOf('d')]).toEqual([time, time]);
  fs.utimesSync(join(a, 'd/f'), new Date(), new Date());
  expect((await report()).changes).toEqual([]);
  expect(timeOf('d/f')).toEqual(time);
});
