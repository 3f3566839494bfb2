import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { onePairFrom, pairsFrom } from '../../src/cli/arguments/pair.js';
import { put, rig, tree } from '../support/rig.js';

test('a pair is added, listed, disabled, enabled and removed, and no file is touched', async () => {
  const { run, json, a, b, dir } = rig();
  put(a, { f: 'one' });
  const added = await run('add', 'a', 'b', '--name', 'docs', '--exclude', '*.log', '--trash-dir', 'old', '--no-delete');
  expect(added).toMatchObject({ code: 0, stdout: expect.stringContaining('Saved docs') });
  const pair = {
    name: 'docs',
    source: a,
    destination: b,
    exclude: ['*.log'],
    trashDir: join(dir, 'old'),
    noDelete: true,
  };
  expect(await json('list')).toEqual([pair]);
  await run('disable', '1');
  expect((await run('list')).stdout).toContain(`1  docs (disabled)  ${a}  ↔  ${b}  --no-delete --exclude "*.log"`);
  await run('enable', 'b', 'a');
  expect(await json('list')).toEqual([pair]);
  expect(await run('remove', 'dcos')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean "docs"?'),
  });
  expect(await run('remove', 'a', 'c')).toMatchObject({ code: 2, stderr: expect.stringContaining('not a saved pair') });
  expect((await run('remove', 'docs')).code).toBe(0);
  expect([await json('list'), tree(a), tree(b)]).toEqual([[], { f: 'one' }, {}]);
});

test('several destinations are saved together or not at all', async () => {
  const { run, json } = rig();
  expect((await run('add', 'a', 'b', 'away', '--mode', 'move')).code).toBe(2);
  expect((await run('add', 'a', 'b', 'a/inside')).code).toBe(2);
  expect((await run('add', 'a', '')).code).toBe(2);
  expect((await run('add', 'a', 'b', 'away', '--name', 'x')).code).toBe(0);
  expect((await json('list')).map(({ name }) => name)).toEqual(['x', 'x-2']);
});

test('a dry run saves nothing', async () => {
  const { run, json, home } = rig();
  expect((await run('add', 'a', 'b', '--dry-run')).stdout).toContain('Would save a');
  expect(existsSync(join(home, 'config.json'))).toBe(false);
  await run('add', 'a', 'b');
  await run('edit', 'a', '--mode', 'mirror', '--dry-run');
  expect((await json('list'))[0].mode).toBeUndefined();
});

test('edit sets values, adds to lists and unsets', async () => {
  const { run, json, a, dir } = rig();
  await run('add', 'a', 'b', '--exclude', 'one', '--only', 'old', '--no-delete', '--quick', '--without', 'newer');
  const flags =
    '--name x --destination c --exclude two --unset no-delete --unset only --only new --checksum --use newer=2';
  expect((await run('edit', 'a', ...flags.split(' '))).code).toBe(0);
  const lists = { exclude: ['one', 'two'], only: ['new'], use: ['newer=2'] };
  const pairs = [{ name: 'x', source: a, destination: join(dir, 'c'), checksum: true, ...lists }];
  expect(await json('list')).toEqual(pairs);
  expect((await run('edit', 'x', '--unset', 'exlude')).stderr).toContain('Did you mean "exclude"?');
  for (const wrong of [[], ['--every', '15'], ['--source', 'c'], ['--mode', 'mirror', '--merge', '*.md']]) {
    expect((await run('edit', 'x', ...wrong)).code).toBe(2);
  }
  expect(await json('list')).toEqual(pairs);
});

test('the working folder is saved only for hooks and npm plugins', async () => {
  const { run, json, dir } = rig();
  put(dir, { 'mine.js': '' });
  const saved = async (...args) => (await run(...args), (await json('list'))[0]);
  const first = await saved('add', 'a', 'b', '--plugin', 'mine.js');
  expect([first.plugin, first.cwd]).toEqual([[join(dir, 'mine.js')], undefined]);
  expect(await saved('edit', 'a', '--plugin', '@me/by-version')).toMatchObject({
    plugin: [join(dir, 'mine.js'), '@me/by-version'],
    cwd: dir,
  });
  expect((await saved('edit', 'a', '--unset', 'plugin')).cwd).toBeUndefined();
  expect((await saved('edit', 'a', '--after', 'make')).cwd).toBe(dir);
});

test('commands that run at once lose no update', async () => {
  const { run, json } = rig();
  await run('add', 'a', 'b');
  const numbers = ['1', '2', '3', '4'];
  await Promise.all(numbers.flatMap((n) => [run('add', 'a', `to${n}`), run('edit', 'a', '--exclude', n)]));
  const pairs = await json('list');
  expect(pairs.map(({ name }) => name)).toEqual(['a', 'a-2', 'a-3', 'a-4', 'a-5']);
  expect(pairs[0].exclude.sort()).toEqual(numbers);
});

test('words and typed flags become pairs', async () => {
  const { home, dir, a, b } = rig();
  vi.stubEnv('TWINFOLD_HOME', home);
  onTestFinished(() => vi.unstubAllEnvs());
  expect(await onePairFrom([a, b], {})).toEqual({ source: a, destination: b });
  const saved = { name: 'x', source: a, destination: b, cwd: dir, before: 'true', mode: 'mirror', exclude: 'one' };
  put(home, { 'config.json': JSON.stringify({ pairs: [saved] }) });

  const typed = { mode: 'both', exclude: ['two'], logFile: 'log', force: true };
  expect(await pairsFrom(['1'], typed)).toEqual([
    { ...saved, ...typed, exclude: ['one', 'two'], logFile: resolve('log') },
  ]);
  expect(await pairsFrom([a, b, 'c'], { wait: true })).toEqual([
    { ...saved, wait: true },
    { source: a, destination: resolve('c'), wait: true },
  ]);
  expect(await onePairFrom([b, a], {})).toEqual(saved);
  expect((await onePairFrom(['x'], { before: 'make' })).cwd).toBe(process.cwd());
  expect((await onePairFrom(['x'], { after: 'make' })).cwd).toBe(dir);
  await expect(pairsFrom([], {})).rejects.toThrow('Name a saved pair');
  await expect(onePairFrom([a, b, 'c'], {})).rejects.toThrow('takes one pair');
});
