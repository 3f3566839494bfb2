import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inventoryOf } from '../../src/library/inventory.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { unprivileged } from '../support/volumes.js';

/** Each file holds its own name. */
const named = (names: string) => Object.fromEntries(names.split(' ').map((name) => [name, name]));
const namesIn = (root: string) => Object.keys(tree(root)).sort();

test.each([
  ['--exclude *.log', 'a.log d/b.log c.LOG', 'c.LOG d/'],
  ['--exclude /top --exclude out/', 'top d/top d/out/x out', 'd/top out'],
  ['--exclude *.log --exclude !keep.log', 'a.log keep.log', 'keep.log'],
  ['--exclude #*# --exclude ./build', '#draft# build/x d/build/x', 'd/build/x'],
  ['--exclude re:^d/\\d+$', 'd/12 d/12a e/d/12', 'd/12a e/d/12'],
  ['--exclude build/ --include keep.txt', 'build/x build/deep/keep.txt build/other/y', 'build/deep/keep.txt'],
  ['--exclude build/ --include build/docs/', 'build/x build/docs/a build/docs/d/b', 'build/docs/a build/docs/d/b'],
  ['--exclude-ext tmp --include keep.tmp --include Thumbs.db', 'a.tmp keep.tmp Thumbs.db', 'Thumbs.db keep.tmp'],
  ['--only *.md', 'a.md b.txt d/c.md e/f.txt empty/', 'a.md d/c.md'],
  ['--only /docs/ --exclude *.bak', 'docs/a docs/b.bak docs/empty/ src/docs/c', 'docs/a docs/empty/'],
  ['--only *.md --include LICENSE', 'a.md LICENSE other', 'LICENSE a.md'],
  [
    '--exclude-ext tmp,.BAK --exclude-ext *.tar.gz',
    'a.TMP b.bak c.tar.gz d.gz tmp e.tmp/f g.new',
    'd.gz e.tmp/f g.new tmp',
  ],
  ['--no-recursive', 'top d/below', 'top'],
  ['--no-empty-dirs --exclude *.o', 'empty/ deep/er/ objects/x.o full/f', 'full/f'],
  [
    '--verbose',
    '$RECYCLE.BIN/x .Trash-1000/x .DS_Store d/Thumbs.db ~$cv.docx .~lock.a.odt# ~$notes d/f',
    'd/f ~$notes',
  ],
  ['--no-default-excludes', '.DS_Store .Trash-1000/x d/.twinfold/x d/f', '.DS_Store .Trash-1000/x d/f'],
  ['--exclude caf\u00e9', 'cafe\u0301 tea', 'tea'],
])('%s', async (flags, given, expected) => {
  const r = rig();
  put(r.a, named(given), 9000);
  expect((await r.sync(...flags.split(' '))).code).toBe(0);
  expect(namesIn(r.b)).toEqual(expected.split(' '));
  expect((await r.report(...flags.split(' '))).changes).toEqual([]);
  expect(namesIn(r.a)).toHaveLength(given.split(' ').filter((name) => !name.includes('.twinfold')).length);
});

test('an absolute path inside either root stands for just that path', async () => {
  const r = rig();
  put(r.a, named('[x]/f d/[x]/f g d/g'));
  await r.sync('--exclude', join(r.a, '[x]'), '--exclude', join(r.b, 'g'));
  expect(namesIn(r.b)).toEqual(['d/[x]/f', 'd/g']);
});

test('a saved pair keeps its filters', async () => {
  const r = rig();
  put(r.a, named('a.md b.txt d/c.md'));
  await r.run('add', 'a', 'b', '--name', 'docs', '--only', '*.md', '--no-recursive');
  await r.run('sync', 'docs');
  expect(namesIn(r.b)).toEqual(['a.md']);
});

test.each(['both', 'mirror'])('%s: a new exclusion deletes nothing', async (mode) => {
  const r = rig();
  await r.given(named('a.log d/b.log kept'), '--mode', mode);
  rmSync(join(r.a, 'a.log'));
  expect((await r.report('--mode', mode, '--exclude', '*.log')).changes).toEqual([]);
  expect(namesIn(r.b)).toEqual(['a.log', 'd/b.log', 'kept']);
});

test.each([['--exclude', 'd/'], ['--only', 'top'], ['--no-recursive'], ['--no-empty-dirs']])(
  'dropping %s brings what it left out',
  async (...flags) => {
    const r = rig();
    await r.given(named('top d/f d/empty/'), ...flags);
    await r.sync();
    expect(namesIn(r.b)).toEqual(['d/empty/', 'd/f', 'top']);
  },
);

test('litter does not keep a deleted folder alive, and an excluded file does', async () => {
  const r = rig();
  await r.given(named('one/f two/f x y z'));
  put(r.b, named('one/.DS_Store two/private.key'));
  for (const folder of ['one', 'two']) rmSync(join(r.a, folder), { recursive: true });
  await r.sync('--exclude', '*.key');
  expect(namesIn(r.b)).toEqual(['two/private.key', 'x', 'y', 'z']);
});

testWith('linux')('an excluded folder is not opened unless an include could match inside it', async () => {
  const r = rig();
  put(r.a, named('closed/f other/keep'));
  chmodSync(join(r.a, 'closed'), 0);
  r.prefix.push(...unprivileged);
  expect((await r.sync('--exclude', 'closed', '--include', '/other/keep')).code).toBe(0);
  expect((await r.report('--exclude', 'closed', '--include', 'keep')).problems).toMatchObject([{ path: 'closed' }]);
  chmodSync(join(r.a, 'closed'), 0o700);
});

describe('ls', () => {
  function filled() {
    const r = rig();
    put(r.a, { 'a.JPG': '12345', 'd/b.jpg': '123', 'd/e/c.tmp': '1', 'out/x.o': '', README: '12' });
    put(r.b, { 'a.JPG': '12345', 'theirs.jpg': '1' });
    const flags = ['--exclude', 'out/', '--exclude-ext', 'tmp'];
    return { ...r, ls: (...more: string[]) => r.run('ls', 'a', 'b', ...flags, ...more) };
  }

  test('shows what is taken from either side, once, and writes nothing', async () => {
    const r = filled();
    const before = tree(r.dir, { hidden: true });
    expect((await r.ls()).stdout).toBe('README\na.JPG\nd/\nd/b.jpg\nd/e/\ntheirs.jpg\n');
    expect((await r.ls('--mode', 'one-way', '--only', '*.jpg')).stdout).toBe('d/b.jpg\n');
    expect(tree(r.dir, { hidden: true })).toEqual(before);
  });

  test('--ignored shows each rule', async () => {
    const r = filled();
    expect((await r.ls('--ignored')).stdout).toBe('d/e/c.tmp  (--exclude-ext tmp)\nout/  (--exclude out/)\n');
    expect(JSON.parse((await r.ls('--ignored', '--json')).stdout).paths[1]).toEqual({
      path: 'out',
      kind: 'folder',
      size: 0,
      rule: '--exclude out/',
    });
  });

  test('--extensions counts files and bytes, in any letter case', async () => {
    const r = filled();
    expect((await r.ls('--extensions')).stdout).toMatch(
      /^jpg +3 files +9 B\n\(none\) +1 file +2 B\ntmp +0 files .*1 ignored/,
    );
    expect(JSON.parse((await r.ls('--extensions', '--json')).stdout).extensions[2]).toEqual({
      extension: 'tmp',
      files: 0,
      bytes: 0,
      ignoredFiles: 1,
      ignoredBytes: 1,
    });
  });

  test('lists the side that is there, and says that the other is offline', async () => {
    const r = filled();
    rmSync(r.b, { recursive: true });
    expect(await r.ls()).toMatchObject({
      code: 3,
      stdout: expect.stringContaining('a.JPG'),
      stderr: expect.stringContaining('offline'),
    });
  });

  test("the inventory counts each folder's files with those below it", async () => {
    const r = filled();
    const { folders } = await inventoryOf({ source: r.a, destination: r.b, exclude: 'out/' }, { home: r.home });
    expect(folders).toEqual([
      { path: '', files: 5, bytes: 12 },
      { path: 'd', files: 2, bytes: 4 },
      { path: 'd/e', files: 1, bytes: 1 },
      { path: 'out', files: 0, bytes: 0, rule: '--exclude out/' },
    ]);
  });
});
