import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put, rig, tree, type Rig } from '../support/rig.js';
import { dashboard } from './dashboard.js';

/** A saved pair that only the test syncs. */
async function saved(r: Rig, files: Record<string, string>, ...flags: string[]) {
  put(r.a, files, 9000);
  await r.run('add', r.a, r.b, '--name', 'docs', ...flags);
  await r.run('sync', 'docs');
  await r.run('disable', 'docs');
  const { call } = await dashboard(r);
  return (name: string, input = {}) => call(name, { pair: 'docs', ...input });
}

test('a name is found in any case and spelling: in the folders, in the trash, and where a rename took it from', async () => {
  const r = rig();
  const files = {
    'Café menu': 'menu',
    'gone/cafe\u0301.txt': 'gone',
    'café old': 'renamed',
    'café.log': 'log',
    other: 'other',
  };
  const call = await saved(r, files, '--exclude', '*.log');
  fs.rmSync(join(r.a, 'gone'), { recursive: true });
  fs.renameSync(join(r.a, 'café old'), join(r.a, 'new'));
  await r.run('sync', 'docs');
  const found = async (text: string) =>
    Object.fromEntries((await call('find', { text })).matches.map(({ path, ...rest }) => [path.normalize(), rest]));
  expect(await found('café')).toEqual({
    'Café menu': { isFolder: false, sides: ['source', 'destination'], versions: 0 },
    'gone/café.txt': { isFolder: false, sides: [], versions: 1, trashedMs: expect.any(Number) },
    'café old': { isFolder: false, sides: [], versions: 0 },
    'café.log': { isFolder: false, sides: ['source'], versions: 0, isLeftOut: true },
  });
  expect(await found('GONE')).toMatchObject({ gone: { isFolder: true, versions: 1 } });
  expect(Object.keys(await found('gone/caf'))).toEqual(['gone/café.txt']);
  expect((await call('timeline', { path: 'café old' })).moments[0]).toMatchObject({ action: 'move', to: 'new' });
  expect((await call('timeline', { path: 'café.log' })).rule).toContain('*.log');
});

test('the timeline follows a file through the rename of its folder', async () => {
  const r = rig();
  const call = await saved(r, { 'old/deep/file': 'file' });
  fs.renameSync(join(r.a, 'old'), join(r.a, 'new'));
  await r.run('sync', 'docs');
  expect((await call('timeline', { path: 'old/deep/file' })).moments).toMatchObject([
    { to: 'new/deep/file' },
    { action: 'create' },
  ]);
  expect((await call('timeline', { path: 'new/deep/file' })).moments).toMatchObject([{ from: 'old/deep/file' }]);
});

test.each([[[]], [['--trash-dir']]])(
  'of two versions from one run, the chosen one is read and restored %j',
  async (flag) => {
    const r = rig();
    const call = await saved(
      r,
      { 'a.txt': '1\n2\n3\n' },
      '--merge',
      '*.txt',
      ...flag.flatMap((one) => [one, join(r.dir, 'bin')]),
    );
    const texts = { source: 'one\n2\n3\n', destination: '1\n2\nthree\n' };
    put(r.a, { 'a.txt': texts.source }, 500);
    put(r.b, { 'a.txt': texts.destination }, 100);
    await r.run('sync', 'docs');
    const kept = (await call('timeline', { path: 'a.txt' })).moments.filter(({ version }) => version);
    expect(kept).toHaveLength(2);
    for (const {
      run,
      side,
      version: { place },
    } of kept) {
      expect(await call('versions', { path: 'a.txt', versions: [{ side, place }] })).toEqual([
        { kind: 'text', text: texts[side] },
      ]);
      await call('restore', { path: 'a.txt', run, version: { side, place } });
    }
    expect([tree(r.a), tree(r.b)]).toEqual([{ 'a.txt': texts.source }, { 'a.txt': texts.destination }]);
  },
);

test('the side that is there can be searched and read while the other is away', async () => {
  const r = rig();
  const call = await saved(r, { file: 'old' });
  put(r.b, { file: 'new' }, 100);
  await r.run('sync', 'docs');
  fs.renameSync(r.b, `${r.b}-away`);
  fs.mkdirSync(r.b);
  expect(await call('find', { text: '' })).toMatchObject({
    offline: ['destination'],
    matches: [{ path: 'file', sides: ['source'] }],
  });
  const [{ version }] = (await call('timeline', { path: 'file' })).moments;
  expect(fs.readFileSync(version.location, 'utf8')).toBe('old');
  expect(fs.readdirSync(r.b)).toEqual([]);
});

test('nothing is read outside the pair, and nothing is restored into the home', async () => {
  const r = rig();
  const call = await saved(r, { 'plugins/mine.js': 'code', kept: 'kept' });
  put(r.dir, { secret: 'secret' });
  fs.rmSync(join(r.a, 'plugins'), { recursive: true });
  await r.run('sync', 'docs');
  const versions = [{ side: 'destination', place: '../../../secret' }];
  expect(await call('versions', { path: 'kept', versions })).toEqual([{ kind: 'other' }]);
  expect((await call('timeline', { path: '../secret' })).error).toContain('not a path inside');
  for (const to of [r.home, r.dir])
    expect((await call('restore', { path: '', to })).error).toContain('keeps its own files');
});

test('freeing the trash drops no more than was counted', async () => {
  const r = rig();
  const call = await saved(r, { early: 'early', late: 'late', kept: 'kept' });
  const trash = () => Object.values(tree(join(r.b, '.twinfold/trash'))).sort();
  fs.rmSync(join(r.a, 'early'));
  await r.run('sync', 'docs');
  expect(await call('freeTrash', { days: 0 })).toEqual({ versions: 1, bytes: 5 });
  fs.rmSync(join(r.a, 'late'));
  await r.run('sync', 'docs');
  expect((await call('freeTrash', { days: 0, counted: 1 })).error).toContain('Nothing was deleted');
  expect(trash()).toEqual(['early', 'late']);
  expect(await call('freeTrash', { days: 0, counted: 2 })).toEqual({ versions: 2, bytes: 9 });
  expect(trash()).toEqual([]);
});
