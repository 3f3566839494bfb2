import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { actions, codes, expectBoth, remove, rename, temporaries, trashed } from '../support/outcome.js';
import { windowsNode } from '../support/programs.js';
import { many, put, tree } from '../support/rig.js';
import { PACKAGE, windows, windowsTest } from './wine.js';

const keep = many('keep', 8);

windowsTest('changes on two drives cross both ways, with no warning, and undo takes them back', async () => {
  const w = windows();
  await w.given({ ...keep, edited: 'one', gone: 'gone', 'old/name': 'moved', both: 'base' });
  put(w.a, { edited: 'two', both: 'mine' });
  put(w.b, { 'new/日本語.txt': 'new', both: 'theirs!' }, 100);
  remove(w.b, 'gone');
  rename(w.a, 'old', 'renamed');
  const before = [tree(w.a), tree(w.b)];
  expect(await w.sync()).toMatchObject({ code: 0, stderr: '' });
  const rest = { 'renamed/name': 'moved', 'new/日本語.txt': 'new', both: 'mine', 'both.conflict': 'theirs!' };
  expectBoth(w, { ...keep, edited: 'two', ...rest });
  expect((await w.report()).changes).toEqual([]);
  expect((await w.run('undo', w.A, w.B)).code).toBe(0);
  expect([tree(w.a), tree(w.b)]).toEqual(before);
});

windowsTest('one-way, mirror and move each leave what they should, and prune empties the trash', async () => {
  const w = windows();
  put(w.a, { ...keep, 'sub/f': 'f' }, 9000);
  put(w.b, { extra: 'extra' }, 9000);
  await w.sync('--mode', 'one-way');
  expect([tree(w.a).extra, tree(w.b)]).toEqual([undefined, { ...keep, 'sub/f': 'f', extra: 'extra' }]);
  await w.sync('--mode', 'mirror');
  expect([tree(w.b), trashed(w.b)]).toEqual([tree(w.a), ['extra: extra']]);
  put(w.a, { late: 'late' }, 9000);
  expect((await w.sync('--mode', 'move')).code).toBe(0);
  expect([Object.values(tree(w.a)).join(''), tree(w.b)]).toEqual(['', { ...keep, 'sub/f': 'f', late: 'late' }]);
  expect([(await w.run('prune', w.A, w.B, '--trash-days', '0')).code, trashed(w.b)]).toEqual([0, []]);
});

windowsTest(
  'the top of a drive is a root, and one that comes back under another letter keeps its history',
  async () => {
    const w = windows();
    const [stick, letter] = [join(w.dir, 'card'), w.plug('card')];
    put(stick, { 'System Volume Information/guid': 'x', '$RECYCLE.BIN/y': 'y' });
    put(w.a, { ...keep, gone: 'gone' }, 9000);
    expect((await w.run('sync', w.A.toLowerCase(), `${letter}\\`)).code).toBe(0);
    expect(tree(w.a)).toEqual({ ...keep, gone: 'gone' });

    w.unplug('card');
    const other = w.plug('card', true);
    expect(other).not.toBe(letter);
    remove(stick, 'gone');
    expect(actions(await w.json('sync', w.A, `${other}/`))).toEqual(['delete gone']);
    w.unplug('card');
    expect([(await w.run('sync', w.A, `${other}\\`)).code, tree(w.a)]).toEqual([3, keep]);
  },
);

windowsTest('a path of over 260 letters is synced, and a name that Windows reserves is reported and kept', async () => {
  const w = windows();
  const long = `${Array(6).fill('folder '.repeat(9).trim()).join('/')}/file.txt`;
  await w.given({ [long]: 'one' });
  const odd = { 'nul.txt': 'a device', COM1: 'a port', 'dot.': 'a dot' };
  put(w.a, { ...odd, [long]: 'three' });
  expect(codes((await w.report()).problems)).toEqual([
    'UNSTORABLE_NAME COM1',
    'UNSTORABLE_NAME dot.',
    'UNSTORABLE_NAME nul.txt',
  ]);
  expect([tree(w.a), tree(w.b), trashed(w.b)]).toEqual([
    { ...odd, [long]: 'three' },
    { [long]: 'three' },
    [`${long}: one`],
  ]);
});

windowsTest('a rename that changes only the case is a rename', async () => {
  const w = windows();
  await w.given({ ...keep, 'readme.md': 'text', 'photos/one': 'one' });
  rename(w.a, 'readme.md', 'README.md');
  rename(w.b, 'photos', 'Photos');
  expect((await w.sync()).code).toBe(0);
  expectBoth(w, { ...keep, 'README.md': 'text', 'Photos/one': 'one' });
  expect([...trashed(w.a), ...trashed(w.b)]).toEqual([]);
});

windowsTest('plugins in JavaScript and TypeScript decide, and a pattern may have backslashes', async () => {
  const w = windows();
  await w.given({ 'a.js': 'one', 'a.ts': 'one', 'notes.txt': '1\n2\n3\n4\n5\n' }, '--merge', '*.txt');
  const plugin = (name: string, types = '') =>
    `export default { name: '${name}', match: '*.${name}', compare: (source${types}) => (source.size > 0 ? -5000 : 0) };`;
  put(w.home, { 'plugins/comparators/js.mjs': plugin('js') });
  put(w.dir, { 'disk/my plugins/ts.ts': plugin('ts', ': { size: number }') });
  put(w.a, { 'a.js': 'edit', 'a.ts': 'edit', 'notes.txt': 'x\n2\n3\n4\n5\n', 'build/out': 'out' });
  put(w.b, { 'notes.txt': '1\n2\n3\n4\ny\n' });
  const flags = [
    '--merge',
    '*.txt',
    '--plugin',
    w.pathOf(join(w.dir, 'disk/my plugins/ts.ts')),
    '--exclude',
    '.\\build\\',
  ];
  expect((await w.report(...flags)).problems).toEqual([]);
  expect(tree(w.b)).toMatchObject({ 'a.js': 'one', 'a.ts': 'one', 'notes.txt': 'x\n2\n3\n4\ny\n' });
  expect([tree(w.a)['a.js'], tree(w.b)['build/out']]).toEqual(['one', undefined]);
});

windowsTest('swap exchanges two drives, with their flags', async () => {
  const w = windows();
  put(w.a, { 'one/f': 'f', same: 'first' }, 9000);
  put(w.b, { 'two/g': 'g', same: 'second' }, 9000);
  await w.setFlags(join(w.a, 'same'), '+r', '+h');
  const before = [tree(w.a), tree(w.b)];
  expect(await w.run('swap', w.A, w.B, '--run')).toMatchObject({ code: 0, stderr: '' });
  expect([tree(w.b), tree(w.a)]).toEqual(before);
  expect([await w.flagsOf(join(w.b, 'same')), temporaries(w.a), temporaries(w.b)]).toEqual(['HR', [], []]);
});

windowsTest('FAT32 is known by its name, so a file of 4 GiB is refused before a byte is written', async () => {
  const w = windows();
  w.terms.fileSystems[w.B[0]] = 'FAT32';
  put(w.a, { small: 'small', huge: '' });
  fs.truncateSync(join(w.a, 'huge'), 2 ** 32);
  expect(codes((await w.report('--dry-run')).problems)).toEqual(['FILE_TOO_LARGE huge']);
  expect([codes((await w.report()).problems), tree(w.b)]).toEqual([['FILE_TOO_LARGE huge'], { small: 'small' }]);
});

windowsTest('the library syncs, and the command says what to install where no SQLite loads', async () => {
  const w = windows();
  put(w.a, { f: 'f' });
  const script = `const [index, source, destination] = process.argv.slice(2);
    console.log((await (await import(index)).sync({ source, destination })).status);`;
  put(w.dir, { 'disk/use.mjs': script });
  const index = `file:///${PACKAGE.replaceAll('\\', '/')}/dist/index.js`;
  expect(await w.program(windowsNode, 'use.mjs', index, w.A, w.B)).toEqual({ code: 0, stdout: 'ok\n', stderr: '' });
  expect(tree(w.b)).toEqual({ f: 'f' });

  w.terms.missing.push('node:sqlite', 'libsql');
  const { code, stderr } = await w.sync();
  expect([code, stderr]).toEqual([2, expect.stringMatching(/could not be found.*Node 22\.13.*Visual C\+\+/)]);
});
