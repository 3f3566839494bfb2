import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { under } from '../support/faults.js';
import { put, rig, tree } from '../support/rig.js';

const poll = (read: () => unknown) => expect.poll(read, { timeout: 30_000 });

function threeFolders() {
  const r = rig();
  const c = join(r.dir, 'c');
  mkdirSync(c);
  const unplug = (folder: string) => renameSync(folder, `${folder}-away`);
  const plugIn = (folder: string) => renameSync(`${folder}-away`, folder);
  return { ...r, c, unplug, plugIn, copies: () => [tree(r.b), tree(c)] };
}

describe('one file', () => {
  test('goes one way into each folder, and nothing else is touched', async () => {
    const r = threeFolders();
    put(r.a, { '[f].txt': 'one', other: 'not this', '.twinfoldignore': '*' }, 99);
    put(r.b, { theirs: 'stays' });
    const before = tree(r.a, { hidden: true });
    expect((await r.run('sync', 'a/[f].txt', 'b', 'c')).code).toBe(0);
    expect(r.copies()).toEqual([{ '[f].txt': 'one', theirs: 'stays' }, { '[f].txt': 'one' }]);

    put(r.c, { '[f].txt': 'edited there' });
    expect((await r.json('sync', 'a/[f].txt', 'b', 'c')).notes).toMatchObject([{ code: 'DESTINATION_WINS' }]);
    expect(tree(r.a, { hidden: true })).toEqual(before);
  });

  test('that is missing is offline, and its copies stay', async () => {
    const r = threeFolders();
    put(r.a, { f: 'one' });
    await r.run('sync', 'a/f', 'b', 'c');
    rmSync(join(r.a, 'f'));
    expect((await r.run('sync', 'a/f', 'b', 'c')).code).toBe(3);
    expect(r.copies()).toEqual([{ f: 'one' }, { f: 'one' }]);
  });

  test('is saved as one pair for each folder, beside another file of the same folder', async () => {
    const r = threeFolders();
    put(r.a, { f: 'one', g: 'other' }, 99);
    await r.run('add', 'a/f', 'b', 'c');
    await r.run('add', 'a/g', 'b');
    await r.run('sync', '--all');
    put(r.a, { f: 'two' });
    expect((await r.run('sync', '--all')).code).toBe(0);
    expect(r.copies()).toEqual([{ f: 'two', g: 'other' }, { f: 'two' }]);
  });

  test.each([
    [['a/f', 'b', '--mode', 'mirror'], 'needs a folder'],
    [['b', 'a/f'], 'must be a folder'],
  ])('%j is refused', async (words, message) => {
    const r = rig();
    put(r.dir, { 'a/f': 'f', 'b/g': 'g' });
    expect(await r.run('sync', ...words)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'f' }, { g: 'g' }]);
  });

  test('is offline, and not forgotten, if it goes away just as it is listed', async () => {
    const r = rig();
    const file = join(r.a, 'f');
    put(r.a, { f: '1' }, 100);
    await r.run('sync', file, r.b);
    const away = { call: 'readdir' as const, path: /^a\/?$/, meanwhile: () => renameSync(file, `${file}~`) };
    expect((await under(r, away, () => r.run('sync', file, r.b))).code).toBe(3);
    put(r.a, { f: 'saved again' });
    await r.run('sync', file, r.b);
    expect(tree(r.b)).toEqual({ f: 'saved again' });
  });

  test('is watched through saves by rename, and through a spell with one folder offline', async () => {
    const r = threeFolders();
    const file = join(r.a, 'f');
    const saveByRename = (content: string) => {
      writeFileSync(`${file}.new`, content);
      renameSync(`${file}.new`, file);
    };
    put(r.a, { f: '1' });
    const watch = r.start('watch', file, r.b, r.c);
    await poll(r.copies).toEqual([{ f: '1' }, { f: '1' }]);
    for (const f of ['2', '3']) {
      saveByRename(f);
      await poll(r.copies).toEqual([{ f }, { f }]);
    }
    // Other editors move the old version away first.
    renameSync(file, `${file}~`);
    await poll(() => watch.printed.stderr).toContain('offline');
    writeFileSync(file, '4');
    await poll(r.copies).toEqual([{ f: '4' }, { f: '4' }]);
    // A copy that is unplugged before history has it would come back as an edit. This waits for the run to end.
    expect((await r.run('sync', file, r.b, '--wait')).code).toBe(0);

    r.unplug(r.b);
    saveByRename('5');
    await poll(() => tree(r.c)).toEqual({ f: '5' });
    r.plugIn(r.b);
    await poll(() => tree(r.b)).toEqual({ f: '5' });
  });
});

describe('one folder', () => {
  test('brings what any destination has to all the others in one command', async () => {
    const r = threeFolders();
    put(r.dir, { 'a/1': '1', 'b/2': '2', 'c/3': '3' });
    expect((await r.run('sync', 'a', 'b', 'c')).code).toBe(0);
    const all = { 1: '1', 2: '2', 3: '3' };
    expect([tree(r.a), ...r.copies()]).toEqual([all, all, all]);
    expect((await r.json('sync', 'a', 'b', 'c')).changes).toEqual([]);
  });

  test('goes on past a destination that is offline, and reports on each', async () => {
    const r = threeFolders();
    put(r.a, { f: 'f' });
    r.unplug(r.b);
    const { code, stdout } = await r.run('sync', 'a', 'b', 'c', '--json');
    expect(code).toBe(3);
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'offline',
      totals: { changes: 1 },
      reports: [
        { destination: r.b, status: 'offline' },
        { destination: r.c, status: 'ok' },
      ],
    });
    expect(tree(r.c)).toEqual({ f: 'f' });
  });

  test('goes on past a destination that is refused, and says so in the report', async () => {
    const r = threeFolders();
    put(r.a, { 'inner/f': 'f' });
    const { code, stdout } = await r.run('sync', 'a', 'a/inner', 'c', '--json');
    expect([code, tree(r.c)]).toEqual([2, { 'inner/f': 'f' }]);
    expect(JSON.parse(stdout)).toMatchObject({ status: 'problems', problems: [{ code: 'USAGE' }] });
  });

  test('with --wait, serves those that are there first, and passes on what the late one brings', async () => {
    const r = threeFolders();
    put(r.dir, { 'a/f': 'f', 'b/late': 'late' });
    r.unplug(r.b);
    const { done } = r.start('sync', 'a', 'b', 'c', '--wait');
    await poll(() => tree(r.c)).toEqual({ f: 'f' });
    r.plugIn(r.b);
    expect((await done).code).toBe(0);
    const all = { f: 'f', late: 'late' };
    expect(r.copies()).toEqual([all, all]);
  });

  test('is watched, so that an edit in one destination reaches the other', async () => {
    const r = threeFolders();
    put(r.a, { f: 'one' });
    r.start('watch', r.a, r.b, r.c);
    await poll(r.copies).toEqual([{ f: 'one' }, { f: 'one' }]);
    put(r.c, { f: 'two' });
    await poll(r.copies).toEqual([{ f: 'two' }, { f: 'two' }]);
  });
});
