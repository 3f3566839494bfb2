// Read-only, hidden and open files, placeholders and junctions. documented.cjs stands in where Wine differs.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { actions, codes, expectBoth, remove, rename, temporaries, trashed } from '../support/outcome.js';
import { many, put, tree } from '../support/rig.js';
import { windows, windowsTest } from './wine.js';

const keep = many('keep', 8);
const isReadOnly = (path: string) => (fs.statSync(path).mode & 0o200) === 0;

function editReadOnly(path: string, content: string) {
  fs.chmodSync(path, 0o644);
  fs.writeFileSync(path, content);
  fs.chmodSync(path, 0o444);
}

windowsTest('read-only and hidden are copied, cross when they change, and come back with undo', async () => {
  const w = windows();
  put(w.a, { locked: 'locked', 'secret/f': 'f', plain: 'plain' }, 9000);
  await w.setFlags(join(w.a, 'locked'), '+r', '+h');
  await w.setFlags(join(w.a, 'secret'), '+h');
  await w.sync();
  const flags = (root: string) => Promise.all(['locked', 'secret', 'plain'].map((name) => w.flagsOf(join(root, name))));
  expect(await flags(w.b)).toEqual(['HR', 'H', '']);
  expect((await w.report()).changes).toEqual([]);

  await w.setFlags(join(w.b, 'locked'), '-r', '-h');
  await w.setFlags(join(w.b, 'plain'), '+h');
  expect(actions(await w.report())).toEqual(['attributes locked', 'attributes plain']);
  expect(await flags(w.a)).toEqual(['', 'H', 'H']);
  await w.run('undo', w.A, w.B);
  expect(await flags(w.a)).toEqual(['HR', 'H', '']);
});

windowsTest.each([[[]], [['koffi']]])('a read-only file is replaced, kept and deleted, without %j', async (missing) => {
  const w = windows();
  w.terms.missing.push(...missing);
  put(w.a, { ...keep, edited: 'one', both: 'base', gone: 'gone' }, 9000);
  for (const name of ['edited', 'both', 'gone']) fs.chmodSync(join(w.a, name), 0o444);
  await w.sync();
  editReadOnly(join(w.b, 'both'), 'theirs!');
  fs.utimesSync(join(w.b, 'both'), 1e9, 1e9);
  editReadOnly(join(w.a, 'both'), 'mine');
  editReadOnly(join(w.a, 'edited'), 'two');
  remove(w.a, 'gone');
  expect(await w.sync()).toMatchObject({ code: 0, stderr: '' });
  expectBoth(w, { ...keep, edited: 'two', both: 'mine', 'both.conflict': 'theirs!' });
  const files = [w.a, w.b].flatMap((root) => Object.keys(tree(root)).map((path) => join(root, path)));
  expect(files.filter(isReadOnly)).toEqual(files.filter((path) => !path.includes('/keep/')));
  expect(trashed(w.b)).toEqual(['edited: one', 'gone: gone']);

  expect((await w.run('undo', w.A, w.B)).code).toBe(0);
  expect([tree(w.b).edited, isReadOnly(join(w.b, 'edited')), isReadOnly(join(w.b, 'gone'))]).toEqual([
    'one',
    true,
    true,
  ]);
});

windowsTest(
  'a file that a program holds open stays as it is, with no link in the trash, until it is closed',
  async () => {
    const w = windows();
    await w.given({ ...keep, 'open.docx': 'one', 'both.docx': 'base', other: 'one' });
    put(w.b, { 'both.docx': 'theirs!' }, 100);
    put(w.a, { 'open.docx': 'two', 'both.docx': 'mine', other: 'two' });
    const closers = [await w.holdOpen(join(w.b, 'open.docx')), await w.holdOpen(join(w.b, 'both.docx'))];
    const { problems } = await w.report('--retries', '1');
    expect(codes(problems)).toEqual(['EBUSY both.docx', 'EBUSY open.docx']);
    expect(problems[0].message).toContain('another program has it open');
    expect(tree(w.b)).toEqual({ ...keep, 'open.docx': 'one', 'both.docx': 'theirs!', other: 'two' });
    expect([trashed(w.b), temporaries(w.b), fs.statSync(join(w.b, 'open.docx')).nlink]).toEqual([
      ['other: one'],
      [],
      1,
    ]);

    for (const close of closers) await close();
    expect((await w.sync()).code).toBe(0);
    expectBoth(w, { ...keep, 'open.docx': 'two', 'both.docx': 'mine', 'both.conflict.docx': 'theirs!', other: 'two' });
  },
);

windowsTest.each([[[]], [['koffi']]])(
  'no scan downloads a placeholder or takes it for gone, without %j',
  async (missing) => {
    const w = windows();
    w.terms.missing.push(...missing);
    const [synced, fresh] = ['synced '.repeat(500), 'fresh '.repeat(500)];
    await w.given({ ...keep, 'synced.db': synced, 'old.txt': `${synced}!` });
    put(w.a, { fresh }, 9000);
    w.evict(...['synced.db', 'old.txt', 'fresh'].map((name) => join(w.a, name)));
    rename(w.a, 'old.txt', 'new.txt');
    const { changes, notes, differences } = await w.report('--merge', '*.txt');
    expect([actions({ changes }), codes(notes), differences]).toEqual([
      ['move new.txt'],
      ['IN_CLOUD fresh'],
      { IN_CLOUD: 1 },
    ]);
    expect(codes((await w.json('verify', w.A, w.B)).notes)).toEqual([
      'IN_CLOUD fresh',
      'IN_CLOUD new.txt',
      'IN_CLOUD synced.db',
    ]);
    expect((await w.report('--mode', 'mirror', '--checksum')).changes).toEqual([]);
    expect([w.takeDownloads(), tree(w.b)]).toEqual([[], { ...keep, 'synced.db': synced, 'new.txt': `${synced}!` }]);

    put(w.b, { 'synced.db': 'edited' });
    w.terms.placeholders.pop();
    expect(actions(await w.report())).toEqual(['create fresh', 'update synced.db']);
    expect(trashed(w.a)).toEqual([`synced.db: ${synced}`]);
  },
);

windowsTest('a junction is a link: nothing behind it is copied, and a mirror removes nothing there', async () => {
  const w = windows();
  const behind = join(w.dir, 'disk', 'elsewhere');
  put(behind, { private: 'private' });
  for (const path of [join(w.a, 'into'), join(w.b, 'extra')]) {
    fs.symlinkSync(behind, path);
    w.terms.junctions[w.pathOf(path).toLowerCase()] = w.pathOf(behind);
  }
  put(w.a, keep);
  expect(codes((await w.report('--gitignore')).notes)).toEqual(['UNSTORABLE_LINK extra', 'UNSTORABLE_LINK into']);
  expect([tree(w.a), tree(w.b)]).toEqual([
    { ...keep, into: `-> ${behind}` },
    { ...keep, extra: `-> ${behind}` },
  ]);
  await w.sync('--mode', 'mirror');
  expect([tree(behind), tree(w.b)['into/private']]).toEqual([{ private: 'private' }, undefined]);
});

windowsTest('a merge that meets an open file is made once that is closed', async () => {
  const w = windows();
  await w.given({ text: '1\n2\n3\n4\n' }, '--merge', 'text');
  put(w.a, { text: 'x\n2\n3\n4\n' }, 100);
  put(w.b, { text: '1\n2\n3\ny\n' }, 200);
  const close = await w.holdOpen(join(w.b, 'text'));
  expect(codes((await w.report('--merge', 'text', '--retries', '1')).problems)).toEqual(['EBUSY text']);
  await close();
  await w.sync('--merge', 'text');
  expectBoth(w, { text: 'x\n2\n3\ny\n' });
});
