import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { linesOf, stampsOf, trashOf } from './traces.js';

const PATIENCE = { timeout: 30_000 };

describe('the brake', () => {
  async function large(...flags: string[]) {
    const r = rig();
    await r.given({ ...many('big', 30), ...many('small', 10) }, ...flags);
    return r;
  }

  test.each(['both', 'mirror'])('holds a whole run in %s until --force', async (mode) => {
    const { a, b, sync } = await large('--mode', mode);
    fs.rmSync(join(a, 'big'), { recursive: true });
    put(a, { harmless: 'x' });
    const before = stampsOf(b);
    const held = await sync('--mode', mode);
    expect(held.code).toBe(4);
    expect(held.stderr).toMatch(/30 of the 40 files.*--force/);
    expect(stampsOf(b)).toEqual(before);
    expect((await sync('--mode', mode)).code).toBe(4);
    expect((await sync('--mode', mode, '--force')).code).toBe(0);
    expect([tree(b), trashOf(b)]).toEqual([tree(a), many('big', 30)]);
  });

  test('counts emptied files', async () => {
    const { b, report } = await large();
    for (const path of Object.keys(many('big', 30))) put(b, { [path]: '' });
    expect((await report()).status).toBe('held');
  });

  test('lets a rename of most files pass', async () => {
    const { a, report } = await large();
    fs.renameSync(join(a, 'big'), join(a, 'renamed'));
    expect(linesOf(await report())).toEqual(['→ move renamed']);
  });

  test('weighs a deletion against all files, also those in folders that are in step', async () => {
    const { a, given, sync } = rig();
    await given({ ...many('one', 25), ...many('two', 25), ...many('three', 25) });
    await sync();
    fs.rmSync(join(a, 'one'), { recursive: true });
    expect((await sync('--max-delete', '33%')).code).toBe(4);
    expect((await sync()).code).toBe(0);
  });

  test('does not count files that are gone from both sides, or that are now excluded, as still there', async () => {
    const { a, b, given, sync } = rig();
    await given({ ...many('gone/deep', 30), ...many('excluded', 30), ...many('rest', 20), last: 'x' });
    for (const path of [join(a, 'gone'), join(b, 'gone'), join(a, 'rest')]) fs.rmSync(path, { recursive: true });
    expect((await sync('--exclude', 'excluded')).stderr).toContain('20 of the 21 files');
  });
});

describe('offline', () => {
  async function unplugged() {
    const r = rig();
    await r.given({ f: 'x', g: 'y' });
    const away = join(r.dir, 'away');
    fs.renameSync(r.b, away);
    return { ...r, plugIn: () => fs.renameSync(away, r.b) };
  }

  test('a missing folder gives exit 3, and is not made', async () => {
    const { a, b, sync } = await unplugged();
    const before = stampsOf(a);
    const { code, stderr } = await sync();
    expect(code).toBe(3);
    expect(stderr).toContain(`${b} is offline`);
    expect(stderr).toContain('--wait');
    expect([fs.existsSync(b), stampsOf(a)]).toEqual([false, before]);
  });

  test('an empty mount point is offline, even with --force, until --reset', async () => {
    const { a, b, sync } = await unplugged();
    fs.mkdirSync(b);
    expect(await sync('--force')).toMatchObject({ code: 3, stderr: expect.stringContaining('--reset') });
    expect(fs.readdirSync(b)).toEqual([]);
    expect((await sync('--reset')).code).toBe(0);
    expect([tree(a), tree(b)]).toEqual(Array(2).fill({ f: 'x', g: 'y' }));
  });

  test("a mirror's source that turned empty is offline", async () => {
    const { a, b, given, sync } = rig();
    await given({ f: 'x' }, '--mode', 'mirror');
    fs.rmSync(join(a, 'f'));
    expect((await sync('--mode', 'mirror')).code).toBe(3);
    expect(tree(b)).toEqual({ f: 'x' });
  });

  test('--wait syncs when the folder is back', async () => {
    const { a, b, start, plugIn } = await unplugged();
    fs.rmSync(join(a, 'f'));
    const { printed, done } = start('sync', a, b, '--wait');
    await expect.poll(() => printed.stderr, PATIENCE).toContain('Waiting');
    plugIn();
    expect((await done).code).toBe(0);
    expect(tree(b)).toEqual({ g: 'y' });
  });

  testWith('posix')('Ctrl-C ends --wait with exit 130', async () => {
    const { a, b, start } = await unplugged();
    const { child, printed, done } = start('sync', a, b, '--wait');
    await expect.poll(() => printed.stderr, PATIENCE).toContain('Waiting');
    child.kill('SIGINT');
    expect((await done).code).toBe(130);
  });

  test('--create makes a new destination, but no folder above it and no source', async () => {
    const { dir, a, run } = rig();
    put(a, { f: 'x' });
    expect(await run('sync', 'a', 'new')).toMatchObject({ code: 3, stderr: expect.stringContaining('--create') });
    expect((await run('sync', 'a', 'no/parent', '--create')).code).toBe(3);
    expect((await run('sync', 'nothing', 'a', '--create')).code).toBe(3);
    expect(['new', 'no', 'nothing'].filter((name) => fs.existsSync(join(dir, name)))).toEqual([]);
    expect((await run('sync', 'a', 'new', '--create')).code).toBe(0);
    expect(tree(join(dir, 'new'))).toEqual({ f: 'x' });
  });

  test('--create does not replace a folder that is merely away', async () => {
    const { b, sync } = await unplugged();
    expect([(await sync('--create')).code, fs.existsSync(b)]).toEqual([3, false]);
  });
});

describe('--dry-run', () => {
  test('writes nothing on a first run, not even a home', async () => {
    const { dir, a, b, report } = rig();
    put(a, { f: 'x' });
    fs.rmdirSync(b);
    const before = stampsOf(dir);
    const planned = await report('--dry-run', '--create');
    expect([planned.dryRun, linesOf(planned), stampsOf(dir)]).toEqual([true, ['→ create f'], before]);
  });

  test('shows just what the real run then does', async () => {
    const { a, b, given, report } = rig();
    await given({ f: 'one', g: 'two', h: 'three' });
    put(a, { f: 'edited', 'd/new': 'x' });
    fs.rmSync(join(b, 'g'));
    fs.renameSync(join(b, 'h'), join(b, 'i'));
    const before = [a, b].map(stampsOf);
    const { changes } = await report('--dry-run');
    expect([a, b].map(stampsOf)).toEqual(before);
    expect(changes).toHaveLength(5);
    expect((await report()).changes).toEqual(changes);
  });
});

test.each(['both', 'one-way', 'mirror'])('a run in %s with nothing to do writes into neither folder', async (mode) => {
  const { a, b, given, report } = rig();
  await given({ 'd/f': 'x', 'empty/': '' }, '--mode', mode);
  const before = [a, b].map(stampsOf);
  expect(await report('--mode', mode)).toMatchObject({ status: 'ok', changes: [], totals: { files: 1 } });
  expect([a, b].map(stampsOf)).toEqual(before);
});

testWith('posix').each([
  ['the same folder twice', 'a', './a/'],
  ['a destination inside the source', 'a', 'a/d'],
  ['a source inside the destination', 'a/d', 'a'],
  ['one inside the other through a link', 'a', 'link'],
  ['a destination that would be made inside the source', 'a', 'link/new'],
])('%s is refused before anything is written', async (_, source, destination) => {
  const { dir, a, run } = rig();
  put(dir, { 'a/d/f': 'x', link: '-> a/d' });
  const before = stampsOf(a);
  const { code, stderr } = await run('sync', source, destination, '--create');
  expect([code, stampsOf(a)]).toEqual([2, before]);
  expect(stderr).toMatch(/same folder|inside/);
});
