import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { put, rig, tree } from '../support/rig.js';
import { differing, source } from './differing.js';

describe('plugins new', () => {
  test.each([[[]], [['--typescript']]])('%j writes a comparator that works at once', async (flags) => {
    const r = differing('n.txt');
    put(r.a, { 'n.txt': 'one\ntwo\n' }, 9000);
    const { file } = await r.json('plugins', 'new', 'longer', ...flags);
    expect(file).toBe(join(r.plugins, flags.length > 0 ? 'longer.ts' : 'longer.mjs'));
    expect((await r.run('plugins', 'test', 'longer', 'a/n.txt', 'b/n.txt')).stdout).toBe(
      'longer: +5 (for the source, a/n.txt)\n',
    );
    expect((await r.scores('--option', 'longer.points=50')).longer).toBe(50);
  });

  describe.each([[[]], [['--typescript']]])('%j with --hook', (flags) => {
    async function created(hook: string) {
      const r = rig();
      expect((await r.run('plugins', 'new', 'mine', '--hook', hook, ...flags)).code).toBe(0);
      return { ...r, trial: async (...words: string[]) => (await r.run('plugins', 'test', 'mine', ...words)).stdout };
    }

    test('keep', async () => {
      const r = await created('keep');
      put(r.a, { 'lease.signed.pdf': 'terms' });
      expect(await r.trial('a/lease.signed.pdf')).toBe('mine: +1000 (for keeping a/lease.signed.pdf)\n');
    });

    test('merge', async () => {
      const r = await created('merge');
      put(r.dir, { old: 'ant\nbee\n', 'a/my.words': 'ant\nbee\ncat\n', 'b/my.words': 'bee\ndog\n' });
      expect(await r.trial('a/my.words', 'b/my.words', '--base', 'old')).toBe(
        'mine: merged (12 bytes)\nbee\ncat\ndog\n',
      );
    });

    test('group', async () => {
      const r = await created('group');
      put(r.a, { 'roads.shp': '', 'roads.dbf': '', 'staff.dbf': '' });
      expect(await r.trial('a/roads.dbf', 'a/staff.dbf')).toBe(
        'mine: a/roads.dbf is in the group roads.shp\nmine: no group for a/staff.dbf\n',
      );
    });
  });

  test('says that the name of a built-in is taken', async () => {
    expect(await rig().run('plugins', 'new', 'git')).toMatchObject({
      code: 2,
      stderr: 'The name git is taken by a built-in plugin. Choose another.\n',
    });
  });

  test.each(['newer', 'mine', 'other', '../up', '_hidden', "it's"])('refuses the name %s', async (name) => {
    const r = differing();
    const files = { 'other.mjs': source('mine', 'return 0') };
    r.install(files);
    expect((await r.run('plugins', 'new', name)).code).toBe(2);
    expect(tree(join(r.home, 'plugins'))).toEqual({ 'comparators/other.mjs': files['other.mjs'] });
  });
});

test('plugins list shows origin, weight, match and load errors, also as a saved pair has them', async () => {
  const r = differing();
  r.install({ 'p.mjs': source('p', 'return 0', "match: '*.json', weight: 2,"), 'bad.mjs': "throw new Error('boom')" });
  const { code, stdout } = await r.run('plugins', 'list');
  expect(code).toBe(1);
  expect(stdout).toMatch(/^p +on +2 +\*\.json +home +compare$/m);
  expect(stdout).toMatch(/^larger +off +1 +\* +built-in/m);
  expect(stdout).toMatch(/^history +on +1 +\* +built-in +compare keep +100 /m);
  expect(stdout).toContain(`Cannot load ${join(r.plugins, 'bad.mjs')}: boom, at ${join(r.plugins, 'bad.mjs')}:1.`);

  await r.run('add', 'a', 'b', '--name', 'docs', '--use', 'larger=3', '--without', 'bad');
  const saved = await r.run('plugins', 'list', 'docs', '--json');
  expect(saved.code).toBe(0);
  expect(JSON.parse(saved.stdout).comparators).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ name: 'larger', origin: 'built-in', active: true, weight: 3 }),
      expect.objectContaining({
        name: 'bad',
        origin: 'home',
        active: false,
        error: `boom, at ${join(r.plugins, 'bad.mjs')}:1`,
      }),
    ]),
  );
});

describe('plugins test', () => {
  const trial = (r, plugin: string, ...flags: string[]) => r.json('plugins', 'test', plugin, 'a/f', 'b/f', ...flags);

  test('takes a name, also of a comparator that is off', async () => {
    const r = differing('f');
    expect((await trial(r, 'larger', '--use', 'larger=2')).results).toEqual([
      { name: 'larger', weight: 2, matches: true, score: -40 },
    ]);
    expect((await trial(r, 'prefer', '--prefer', 'source')).results[0].score).toBe(1000);
  });

  test('takes a file whose installed copy has the same name, and says if its match leaves the path out', async () => {
    const r = differing('f');
    r.install({ 'p.mjs': source('p', 'return 1') });
    put(r.dir, { 'draft.mjs': source('p', "return 'same'", "match: '*.md',") });
    expect((await trial(r, 'draft.mjs')).results).toEqual([{ name: 'p', weight: 1, matches: false, score: 'same' }]);
    expect((await trial(r, 'draft.mjs', '--path', 'x/y.md')).results[0].matches).toBe(true);
  });

  test('tries another hook of a comparator only with --hook', async () => {
    const r = differing('f');
    const history = { name: 'history', weight: 1, matches: true };
    expect((await trial(r, 'history')).results).toEqual([{ ...history, score: 0 }]);
    expect((await trial(r, 'history', '--hook', 'keep')).results).toEqual(
      ['a/f', 'b/f'].map((file) => ({ ...history, hook: 'keep', file, score: 100 })),
    );
    expect((await trial(r, 'history', '--hook', 'group')).results[0].error).toContain('has no `group` function');
    expect(await r.run('plugins', 'test', 'history', 'a/f')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('needs two files'),
    });
  });

  test('shows group the heads of the neighbours, and the folders that --path reaches', async () => {
    const r = rig();
    put(r.a, { 'n.db': 'SQLite format 3\0', 'n.db-shm': '', 'r/HEAD': '', 'r/objects/': '', 'r/refs/heads/x': '' });
    const claimOf = async (...words: string[]) => (await r.json('plugins', 'test', ...words)).results[0].group;
    expect(await claimOf('sqlite', 'a/n.db-shm')).toMatchObject({ key: 'n.db', role: 'local' });
    expect(await claimOf('git', 'a/r/refs/heads/x', '--path', 'r/refs/heads/x')).toMatchObject({ key: 'r' });
  });

  test('says when a plugin does not merge, and when it lacks a base', async () => {
    const r = differing('f');
    expect((await r.run('plugins', 'test', 'text-merge', 'a/f', 'b/f', '--base', 'old')).code).toBe(2);
    put(r.dir, { old: 'old' });
    expect((await trial(r, 'text-merge', '--base', 'old')).results).toMatchObject([{ hook: 'merge', merged: null }]);
    expect((await trial(r, 'text-merge')).results[0].error).toContain('--base FILE');
  });

  test.each([
    ['throws.mjs', 'b/f', 1, 'boom'],
    ['torn.mjs', 'b/f', 1, 'Cannot load'],
    ['nobody', 'b/f', 2, 'The comparators are: bundles, git, history'],
    ['newer', 'b/missing', 2, 'no such file'],
    ['newer', 'b', 2, 'not a file'],
  ])('%s on %s ends with %i', async (plugin, file, code, message) => {
    const r = differing('f');
    put(r.dir, { 'throws.mjs': source('p', "throw new Error('boom')"), 'torn.mjs': 'throw 1' });
    const result = await r.run('plugins', 'test', plugin, 'a/f', file);
    expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) });
  });
});

describe('explain', () => {
  const explain = (r, path: string, ...flags: string[]) => r.json('explain', 'a', 'b', '--path', path, ...flags);

  test('shows each score, the sum and the changes, and writes nothing', async () => {
    const r = differing('d/f', 'other');
    r.install({ 'p.mjs': source('p', 'return 77') });
    const before = tree(r.dir, { hidden: true });
    const { stdout } = await r.run('explain', 'a', 'b', '--path', './d/f');
    expect(stdout).toMatch(/newer +-10\n +p +\+77\n +sum +\+67 +the source wins\nThe next run:\n +→ conflict d\/f/);
    expect(await explain(r, join(r.b, 'd', 'f'), '--conflict', 'trash')).toMatchObject({
      path: 'd/f',
      outcome: 'changes',
      source: { size: 4 },
      destination: { size: 6 },
      scores: { newer: -10, p: 77 },
      sum: 67,
      changes: [{ action: 'update', path: 'd/f', side: 'destination' }],
    });
    expect(tree(r.dir, { hidden: true })).toEqual(before);
  });

  test('names the rule that ignores a path, down to its line, even if there is no such file', async () => {
    const r = rig();
    put(r.dir, { 'b/.twinfoldignore': '# output\nbuild/\n', 'a/build/x.o': '' });
    const rule = `${join(r.b, '.twinfoldignore')}:2: build/`;
    expect(await explain(r, 'build/x.o')).toMatchObject({ outcome: 'ignored', rule });
    expect(await explain(r, 'later.TMP', '--exclude-ext', 'tmp')).toMatchObject({ rule: '--exclude-ext tmp' });
    expect((await explain(r, 'build/x.o', '--include', '*.o')).outcome).toBe('changes');
  });

  test('tells the other outcomes apart', async () => {
    const r = rig();
    await r.given({ still: 's', 'd/edited': 'e', 'd/gone': 'g', 'from/moved': 'm', 'to/kept': 'k', text: 'a\n' });
    put(r.b, { extra: 'x', 'd/edited': 'edit', text: 'a\r\n' });
    rmSync(join(r.a, 'd/gone'));
    renameSync(join(r.a, 'from/moved'), join(r.a, 'to/moved'));

    expect((await explain(r, 'still')).outcome).toBe('in-step');
    expect((await explain(r, 'nowhere')).outcome).toBe('absent');
    expect((await explain(r, 'extra', '--mode', 'one-way')).outcome).toBe('left');
    expect(await explain(r, 'text', '--use', 'line-endings')).toMatchObject({
      outcome: 'same',
      sameBy: 'line-endings',
    });
    expect(await explain(r, 'd/edited', '--mode', 'one-way')).toMatchObject({
      outcome: 'left',
      notes: [{ code: 'DESTINATION_WINS' }],
    });
    expect((await explain(r, 'd/')).changes).toMatchObject([{ action: 'delete' }, { action: 'update' }]);
    expect((await explain(r, 'to/moved')).changes).toMatchObject([{ action: 'move', from: 'from/moved' }]);
  });

  test('exits with 1 for a failed comparator, 2 for a path outside, and 3 offline', async () => {
    const r = differing('f');
    r.install({ 'p.mjs': source('p', 'return NaN') });
    expect((await r.run('explain', 'a', 'b', '--path', 'f')).code).toBe(1);
    expect((await r.run('explain', 'a', 'b', '--path', '../f')).code).toBe(2);
    expect((await r.run('explain', 'a', 'b', '--path', r.home)).code).toBe(2);
    expect((await r.run('explain', 'a', 'away', '--path', 'f')).code).toBe(3);
  });
});
