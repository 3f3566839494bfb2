import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Synchronizer } from 'twinfold';
import { describe, expect, onTestFinished, test } from 'vitest';
import { under } from '../support/faults.js';
import { put, rig, tree } from '../support/rig.js';
import { differing, source } from './differing.js';

const BUILT_IN = { history: 0, intact: 0, newer: -10 };

describe('where plugins come from', () => {
  test('the home: JavaScript and TypeScript, with or without an import of twinfold', async () => {
    const r = differing('f');
    const defined = (name: string, compare: string) =>
      `import { defineComparator } from 'twinfold';\nexport default defineComparator({ name: '${name}', compare: ${compare} });`;
    r.install({
      'plain.js': source('plain', 'return 1'),
      'module.mjs': defined('module', '() => 2'),
      'common.cjs': "module.exports = { name: 'common', compare: () => 3 };",
      'typed.ts': `import { Points } from './_points';\n${defined('typed', '(): number => Points.Four')}`,
      '_points.ts': 'export enum Points { Four = 4 }',
      'typed.test.ts': "throw new Error('a test')",
      'notes.md': 'no plugin',
    });
    const { stdout, stderr } = await r.sync('--json', '--dry-run');
    expect(JSON.parse(stdout).changes[0].scores).toEqual({ ...BUILT_IN, plain: 1, module: 2, common: 3, typed: 4 });
    expect(stderr).toBe('');
  });

  test('--plugin: a file, a folder, and one file named twice', async () => {
    const r = differing('f');
    put(r.dir, {
      'one.mjs': source('one', 'return 1'),
      'more [2]/two.mjs': source('two', 'return 2'),
      'more [2]/three.mjs': source('three', 'return 3'),
    });
    const flags = ['one.mjs', 'more [2]', './more [2]/two.mjs'].flatMap((plugin) => ['--plugin', plugin]);
    expect(await r.scores(...flags)).toEqual({ ...BUILT_IN, one: 1, two: 2, three: 3 });
  });

  test('--plugin: npm packages in the working folder and in the home, and the folder of one', async () => {
    const r = differing('f');
    const manifest = (fields: object) => JSON.stringify({ version: '1.0.0', ...fields });
    put(r.dir, {
      'node_modules/@team/modern/package.json': manifest({
        name: '@team/modern',
        type: 'module',
        exports: { '.': { import: './lib/main.js' } },
      }),
      'node_modules/@team/modern/lib/main.js': source('modern', 'return 1'),
      'home/node_modules/compiled/package.json': manifest({ name: 'compiled', main: 'out.js' }),
      'home/node_modules/compiled/out.js':
        "Object.defineProperty(exports, '__esModule', { value: true }); exports.default = { name: 'compiled', compare: () => 2 };",
      'checkout/package.json': manifest({ name: 'draft', type: 'module', exports: './main.js' }),
      'checkout/main.js': source('draft', 'return 3'),
      'checkout/build.js': "throw new Error('no plugin')",
    });
    const flags = ['@team/modern', 'compiled', 'checkout'].flatMap((plugin) => ['--plugin', plugin]);
    expect(await r.scores(...flags)).toEqual({ ...BUILT_IN, modern: 1, compiled: 2, draft: 3 });
  });

  test('never a synced folder, even if the command is typed there', async () => {
    const r = differing('f');
    put(r.dir, { 'plugins/comparators/p.mjs': source('p', 'return 1') });
    put(r.a, { 'plugins/comparators/p.mjs': source('p', 'return 1'), '.twinfold/plugins/comparators/q.mjs': '(' });
    expect(await r.scores()).toEqual(BUILT_IN);
  });
});

test.each(['git', 'json'])('a comparator may be named %s, and flags then mean that one', async (name) => {
  const r = differing('f');
  r.install({ [`${name}.mjs`]: source(name, 'return Number(context.options.n ?? 1)') });
  expect(await r.scores()).toEqual({ ...BUILT_IN, [name]: 1 });
  expect(await r.scores('--use', `${name}=2`, '--option', `${name}.n=21`)).toEqual({ ...BUILT_IN, [name]: 42 });
  const { comparators } = await r.json('plugins', 'list', '--without', name);
  expect(comparators.filter((one) => one.name === name)).toMatchObject([
    { origin: 'built-in', active: name === 'git' },
    { origin: 'home', active: false },
  ]);
  expect(await r.run('plugins', 'test', name, 'a/f', 'b/f')).toEqual({
    code: 0,
    stdout: `${name}: +1 (for the source, a/f)\n`,
    stderr: '',
  });
});

describe('steering', () => {
  test('--use, --without, --option, weight and optIn', async () => {
    const r = differing('f');
    r.install({
      'heavy.mjs': source('heavy', 'return 2', 'weight: 3,'),
      'shy.mjs': source('shy', 'return context.options.text.length', 'optIn: true,'),
    });
    expect(await r.scores()).toEqual({ ...BUILT_IN, heavy: 6 });
    const flags = '--use heavy=-0.5 --use shy --use larger --without newer --option shy.text=a=b.c'.split(' ');
    expect(await r.scores(...flags)).toEqual({ history: 0, intact: 0, larger: -20, heavy: -1, shy: 5 });
  });

  test('a saved pair and the library steer in the same way', async () => {
    const r = differing('f');
    put(r.dir, { 'p.mjs': source('p', 'return Number(context.options.n)') });
    await r.run('add', 'a', 'b', '--name', 'docs', '--plugin', 'p.mjs', '--use', 'p=2', '--option', 'p.n=21');
    expect((await r.json('sync', 'docs', '--dry-run')).changes[0].scores.p).toBe(42);

    const { sync } = await import('twinfold');
    const options = { plugin: 'p.mjs', use: 'p=2', option: ['p.n=21'], cwd: r.dir, home: r.home };
    expect((await sync({ source: 'a', destination: 'b', ...options })).changes[0].scores.p).toBe(42);
  });

  test('match keeps a comparator to its files', async () => {
    const r = differing('a.json', 'deep/b.json', 'c.txt', 'lock.json');
    r.install({ 'p.mjs': source('p', 'return 1000', "match: ['*.json', '!lock.json'],") });
    await r.sync('--conflict', 'trash');
    expect(tree(r.b)).toEqual({ 'a.json': 'ours', 'deep/b.json': 'ours', 'c.txt': 'theirs', 'lock.json': 'theirs' });
  });

  test('--prefer settles a conflict, and does not undo a plain edit', async () => {
    const r = differing('f');
    await r.sync('--prefer', 'source', '--conflict', 'trash');
    expect(tree(r.b)).toEqual({ f: 'ours' });
    put(r.b, { f: 'an edit' });
    await r.sync('--prefer', 'source');
    expect(tree(r.a)).toEqual({ f: 'an edit' });
  });

  test('a comparator is told what changed since the last sync', async () => {
    const r = rig();
    await r.given({ 'd/f': 'one' });
    const { mtimeMs } = statSync(join(r.a, 'd/f'));
    put(r.a, { 'd/f': 'three' });
    const tell =
      "console.log(JSON.stringify([source, destination, context.mode, await source.read('utf8')])); return 0";
    put(r.dir, { 'p.mjs': source('p', tell) });
    expect(JSON.parse((await r.sync('--plugin', 'p.mjs', '--dry-run')).stderr)).toMatchObject([
      { path: 'd/f', absolutePath: join(r.a, 'd/f'), size: 5, changed: true, previous: { size: 3, mtimeMs } },
      { path: 'd/f', absolutePath: join(r.b, 'd/f'), size: 3, changed: false, birthtimeMs: expect.any(Number) },
      'both',
      'three',
    ]);
  });

  test.each([
    [['--use', 'lager'], '--use names "lager", but the plugins are: bundles, git, history, intact, json, larger'],
    [['--without', 'never'], '--without names "never"'],
    [['--option', 'nobody.a=1'], '--option names "nobody"'],
    [['--use', 'larger=much'], 'NAME=NUMBER'],
    [['--plugin', 'not-installed'], 'not-installed is neither a file, a folder nor an installed npm package'],
    [['--plugin', 'empty'], 'holds no .js'],
    [['--plugin', 'torn'], 'package.json'],
    [['--plugin', 'twin.mjs'], 'Two comparators are named newer'],
  ])('%j is refused before anything is written', async (flags, message) => {
    const r = rig();
    put(r.dir, { 'a/f': 'f', 'empty/': '', 'torn/package.json': '{', 'twin.mjs': source('newer', 'return 0') });
    expect(await r.sync(...flags)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    expect(tree(r.b, { hidden: true })).toEqual({});
  });
});

test("'same' leaves both files, and is remembered until one of them is edited", async () => {
  const r = differing('f');
  r.install({ 'p.mjs': source('p', "console.log('asked'); return source.size > 4 ? 0 : 'same'") });
  expect(await r.sync()).toMatchObject({ code: 0, stderr: 'asked\n' });
  expect(await r.sync()).toMatchObject({ code: 0, stderr: '' });
  expect((await r.report('--without', 'p', '--checksum')).changes).toEqual([]);
  expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'ours' }, { f: 'theirs' }]);

  put(r.a, { f: 'edited' });
  await r.sync();
  expect(tree(r.b)).toEqual({ f: 'edited' });
  expect(Object.values(tree(r.b, { hidden: true }))).toContain('theirs');
});

test('a plugin that is edited while a run lists the folders scores what that run finds', async () => {
  const r = differing('f');
  r.install({ 'p.mjs': source('p', 'return 1') });
  const meanwhile = () => r.install({ 'p.mjs': source('p', 'return 2') });
  expect(await under(r, { call: 'lstat', path: /^a\/f$/, meanwhile }, () => r.scores())).toHaveProperty('p', 2);
});

test('a running Synchronizer picks up a new plugin, an edit, an edit of shared code, and a repair', async () => {
  const r = differing();
  await r.given({ f: '0' });
  const synchronizer = new Synchronizer({ home: r.home });
  onTestFinished(() => synchronizer.stop());
  let scores: object | undefined;
  synchronizer.on('changed', ({ change }) => (scores = change.scores));
  await synchronizer.add({ source: r.a, destination: r.b });
  await synchronizer.start();
  const poll = (read: () => unknown) => expect.poll(read, { timeout: 30_000 });
  const edit = async (content: string) => {
    scores = undefined;
    put(r.a, { f: content });
    await poll(() => scores).toBeDefined();
    return scores;
  };

  expect(await edit('1')).not.toHaveProperty('p');
  r.install({ 'p.mjs': source('p', 'return 1') });
  expect(await edit('2')).toHaveProperty('p', 1);
  r.install({ 'p.mjs': `import n from './_n.mjs';\n${source('p', 'return n')}`, '_n.mjs': 'export default 2' });
  expect(await edit('3')).toHaveProperty('p', 2);
  r.install({ '_n.mjs': 'export default 3' });
  expect(await edit('4')).toHaveProperty('p', 3);

  r.install({ 'p.mjs': 'throw new Error()' });
  put(r.a, { f: '5' });
  await poll(() => synchronizer.status()[0].state).toBe('error');
  expect(tree(r.b)).toEqual({ f: '4' });
  r.install({ 'p.mjs': source('p', 'return 4') });
  expect(await edit('6')).toHaveProperty('p', 4);
  await poll(() => synchronizer.status()[0].state).toBe('idle');
});
