/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename } from '../support/outcome.js';
import { put, rig, tree, type Rig } from '../support/rig.js';

const posix = testWith('posix');
const killedAfter = (r: Rig, path: RegExp, command: () => Promise<unknown>) =>
  under(r, { call: 'rename', path, after: true, signal: 'SIGKILL' }, command);

test('two files that --quick left unread are not taken for each other', async () => {
  const r = rig();
  for (const root of [r.a, r.b]) {
    put(root, { 'old/f': 'one', 'new/f': 'two', other: 'other' });
    for (const path of ['old/f', 'new/f']) fs.utimesSync(join(root, path), 1e9, 1e9);
  }
  await r.sync('--quick');
  remove(r.a, 'old');
  rename(r.a, 'new', 'old');
  await r.sync();
  expectBoth(r, { 'old/f': 'two', other: 'other' });
});

test.each(['both', 'mirror'])('a home that is restored to before one run in %s makes a first run', async (mode) => {
  const r = rig();
  await r.given({ edited: 'v1', deleted: 'deleted', other: 'other' });
  fs.cpSync(r.home, join(r.dir, 'backup'), { recursive: true });
  put(r.a, { edited: 'a slip' }, 600);
  remove(r.a, 'deleted');
  await r.sync('--mode', mode);
  put(r.a, { edited: 'v1', deleted: 'deleted' });
  remove(r.dir, 'home');
  rename(r.dir, 'backup', 'home');
  expect(actions(await r.report('--dry-run'))).not.toContain('delete deleted');
  expect(codes((await r.report()).notes)).toEqual(['HISTORY_BEHIND']);
  expectBoth(r, { edited: 'v1', 'edited.conflict': 'a slip', deleted: 'deleted', other: 'other' });
  expect((await r.report()).notes).toEqual([]);
});

describe('after a kill', () => {
  posix('between the markers and history, that history still holds', async () => {
    const r = rig();
    await r.given({ f: 'f', g: 'g', other: 'other' });
    put(r.a, { fresh: 'fresh' });
    await killedAfter(r, /marker\.json$/, r.sync);
    remove(r.a, 'f');
    const report = await r.report();
    expect([actions(report), report.notes]).toEqual([['delete f'], []]);
  });

  posix('history lists the last changes that were made, and undo takes back just those', async () => {
    const r = rig();
    const before = { deleted: 'deleted', edited: 'v1', 'z-later': 'v1', renamed: 'renamed' };
    await r.given(before);
    remove(r.a, 'deleted');
    rename(r.a, 'renamed', 'named');
    put(r.a, { edited: 'version 2', 'z-later': 'version 2', 'd/fresh': 'fresh' });
    await killedAfter(r, /^b\/edited$/, r.sync);
    const [last] = await r.json('history', r.a, r.b);
    const made = actions(await r.json('history', r.a, r.b, '--run', last.run));
    expect(made).toEqual(expect.arrayContaining(['delete deleted', 'mkdir d', 'move named', 'update edited']));
    expect(made).not.toContain('update z-later');
    await r.run('undo', r.a, r.b);
    expect(tree(r.b)).toMatchObject(before);
  });

  posix('a first move that never reached a checkpoint can be undone', async () => {
    const r = rig();
    put(r.a, { f: 'f' }, 900);
    const kill = { call: 'unlink', path: /^a\/f$/, after: true, signal: 'SIGKILL' } as const;
    await under(r, kill, () => r.sync('--mode', 'move'));
    await r.run('undo', r.a, r.b);
    expect([tree(r.a, { hidden: true }), tree(r.b)]).toEqual([{ f: 'f' }, {}]);
  });

  posix('of a move, a run both ways does not delete what was moved', async () => {
    const r = rig();
    await r.given({ f: 'f', g: 'g', h: 'h' });
    const kill = { call: 'unlink', path: /^a\/f$/, after: true, signal: 'SIGKILL' } as const;
    await under(r, kill, () => r.sync('--mode', 'move'));
    await r.sync();
    expect(tree(r.b)).toEqual({ f: 'f', g: 'g', h: 'h' });
  });

  posix('a file that is put back by hand is not deleted again', async () => {
    const r = rig();
    await r.given({ f: 'f', other: 'other' });
    remove(r.a, 'f');
    await killedAfter(r, /^b\/f$/, r.sync);
    put(r.a, { f: 'f' });
    await r.sync();
    expectBoth(r, { f: 'f', other: 'other' });
  });

  posix('of an undo, the next run keeps both versions', async () => {
    const r = rig();
    await r.given({ f: 'v1' });
    put(r.a, { f: 'version 2' });
    await r.sync();
    await killedAfter(r, /^b\/f$/, () => r.run('undo', r.a, r.b));
    await r.sync();
    expectBoth(r, { f: 'v1', 'f.conflict': 'version 2' });
  });
});

test.each([
  ['deleted', (root: string) => remove(root, 'f')],
  ['emptied', (root: string) => put(root, { f: '' })],
  ['overwritten', (root: string) => put(root, { f: 'a slip' })],
])('undo keeps an updated file whose origin was %s since', async (_, slip) => {
  const r = rig();
  await r.given({ f: 'v1' });
  put(r.a, { f: 'version 2' });
  await r.sync();
  slip(r.a);
  expect([codes((await r.json('undo', r.a, r.b)).notes), tree(r.b)]).toEqual([['LAST_COPY f'], { f: 'version 2' }]);
});

test.each([
  ['both', 'one-way'],
  ['one-way', 'both'],
  ['one-way', 'one-way'],
])('a source that is restored to before a run in %s is seen by one in %s', async (earlier, later) => {
  const r = rig();
  await r.given({ f: 'v1', other: 'other' });
  fs.cpSync(r.a, join(r.dir, 'backup'), { recursive: true, preserveTimestamps: true });
  put(r.a, { f: 'new work', g: 'g' });
  await r.sync('--mode', earlier);
  rename(r.dir, 'a', 'lost');
  rename(r.dir, 'backup', 'a');
  expect(codes((await r.report('--mode', later)).notes)).toContain('ROOT_BEHIND');
  expect(tree(r.b)).toMatchObject({ f: 'new work', g: 'g' });
  const next = await r.report('--mode', later);
  expect(codes(next.notes)).not.toContain('ROOT_BEHIND');
  expect(next.changes).toEqual([]);
});
