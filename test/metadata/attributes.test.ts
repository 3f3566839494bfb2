/** @module-tag slow */
import * as fs from 'node:fs';
import { expect, vi } from 'vitest';
import { Synchronizer } from '../../src/index.js';
import { restore } from '../../src/recover/restore.js';
import { testWith } from '../support/needs.js';
import { actions, codes, remove, rename } from '../support/outcome.js';
import { many, put, tree } from '../support/rig.js';
import { mountExfat, mountTmpfs, system } from '../support/volumes.js';
import { eventually } from '../support/waiting.js';
import { setXattrs, xattrsOf } from '../support/xattrs.js';
import { mountExt4 } from '../swap/drives.js';
import { aclOf, adorn, ALL, allOf, ownerOf } from './adorning.js';
import { pairWith } from './pair.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('../property/life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const test = testWith('root', 'xattrs', 'setfacl');
const bothOf = (paths: string[]) => paths.map((path) => xattrsOf(path));

test.each(['both', 'one-way', 'mirror', 'move'] as const)('%s gives new entries all they have', async (mode) => {
  const p = pairWith({ ...ALL, mode });
  p.put({ ...many('big', 210), 'd/f': 'one', 'd/plain': 'two', 'd/link': '-> f' });
  const paths = ['d', 'd/f', 'big', 'big/7'];
  for (const path of paths) adorn(p.inA(path));
  system('setfacl', '-d', '-m', 'u:99:rwx', p.inA('d'), p.inA('big'));
  fs.lchownSync(p.inA('d/link'), 77, 88);
  const before = [...paths, 'd/plain', 'big/8'].map((path) => allOf(p.inA(path)));
  expect((await p.settle()).notes).toEqual([]);
  expect([...paths, 'd/plain', 'big/8'].map((path) => allOf(p.inB(path)))).toEqual(before);
  expect(ownerOf(p.inB('d/link'))).toBe('77:88');
});

test('a change alone crosses without a copy, shows in a dry run, and is undone', async () => {
  const p = pairWith(ALL);
  p.put({ 'd/f': 'one', link: '-> d/f' });
  await p.sync();
  const [plain, { ino }] = [['d', 'd/f'].map((path) => allOf(p.inA(path))), fs.statSync(p.inA('d/f'))];
  for (const path of ['d', 'd/f']) adorn(p.inB(path));
  fs.lchownSync(p.inB('link'), 77, 88);
  const expected = ['attributes d', 'attributes d/f', 'attributes link'];
  expect(actions(await p.sync({ dryRun: true }))).toEqual(expected);
  expect(actions(await p.settle())).toEqual(expected);
  for (const path of ['d', 'd/f']) expect(allOf(p.inA(path))).toEqual(allOf(p.inB(path)));
  expect([fs.statSync(p.inA('d/f')).ino, ownerOf(p.inA('link'))]).toEqual([ino, '77:88']);
  const given = ['d', 'd/f'].map((path) => allOf(p.inB(path)));
  await p.undo();
  expect(['d', 'd/f'].map((path) => allOf(p.inA(path)))).toEqual(plain);
  await p.settle();
  // The other side may never have had anything else, so all is given again, as a new file is.
  for (const root of [p.a, p.b]) expect(['d', 'd/f'].map((path) => allOf(`${root}/${path}`))).toEqual(given);
  expect(p.both('link').map(ownerOf)).toEqual(['77:88', '77:88']);
});

test('undo leaves what was changed since, and gives old versions what they had', async () => {
  const p = pairWith(ALL);
  p.put({ since: 'one', edited: 'two', 'gone/f': 'three' });
  for (const path of ['edited', 'gone', 'gone/f']) adorn(p.inA(path));
  await p.sync();
  const before = ['edited', 'gone', 'gone/f'].map((path) => allOf(p.inB(path)));
  put(p.a, { edited: 'second' });
  for (const path of ['since', 'edited']) setXattrs(p.inA(path), { tag: 'blue' });
  remove(p.a, 'gone');
  await p.sync();
  setXattrs(p.inB('since'), { tag: 'green' });
  expect(codes((await p.undo()).notes)).toEqual(['CHANGED_SINCE since']);
  expect(['edited', 'gone', 'gone/f'].map((path) => allOf(p.inB(path)))).toEqual(before);
  await p.settle();
  expect(['edited', 'gone', 'gone/f'].map((path) => allOf(p.inA(path)))).toEqual(before);
});

test.each([
  ['nothing else', {}, {}, 'f'],
  ['an edit', {}, { f: '1\n2\n3\nthere\n' }, 'f'],
  ['a merge', { f: 'here\n2\n3\n4\n' }, { f: '1\n2\n3\nthere\n' }, 'f'],
  ['a rename', {}, {}, 'renamed'],
])('changes on both sides merge by name, beside %s', async (_, ours, theirs, name) => {
  const p = pairWith({ ...ALL, merge: 'f' });
  p.put({ f: '1\n2\n3\n4\n' });
  setXattrs(p.inA('f'), { ours: '0', theirs: '0', dropped: '0', fought: '0' });
  await p.sync();
  put(p.a, ours);
  put(p.b, theirs);
  setXattrs(p.inA('f'), { ours: '1', fought: undefined, added: '1' });
  setXattrs(p.inB('f'), { theirs: '2', dropped: undefined, fought: '2' });
  fs.chownSync(p.inA('f'), 1234, -1);
  fs.chownSync(p.inB('f'), -1, 2345);
  system('setfacl', '-n', '-m', 'u:4321:r,m::r', p.inA('f'));
  fs.chmodSync(p.inB('f'), 0o660);
  rename(p.a, 'f', name);
  await p.settle();
  const acl = 'user::rw- user:4321:r-- group::r-- mask::rw- other::---';
  const merged = [{ added: '1', fought: '2', ours: '1', theirs: '2' }, '1234:2345', acl];
  expect(p.both(name).map(allOf)).toEqual([merged, merged]);
});

test('a conflict copy keeps what its version had, on both sides', async () => {
  const p = pairWith(ALL);
  p.put({ f: 'one' });
  await p.sync();
  put(p.a, { f: 'later' });
  put(p.b, { f: 'earlier' }, 100);
  setXattrs(p.inA('f'), { by: 'a' });
  setXattrs(p.inB('f'), { by: 'b' });
  const copy = (await p.settle()).changes.find((change) => change.copy).copy;
  expect(bothOf([...p.both('f'), ...p.both(copy)])).toEqual([{ by: 'a' }, { by: 'a' }, { by: 'b' }, { by: 'b' }]);
});

test('the members of a group get theirs with each version', async () => {
  const p = pairWith(ALL);
  p.put({ 'song.band/projectData': 'one', 'song.band/parts/take': 'two' });
  for (const path of ['song.band', 'song.band/projectData']) adorn(p.inA(path));
  await p.sync();
  put(p.b, { 'song.band/projectData': 'second', 'song.band/parts/take': 'third' });
  setXattrs(p.inA('song.band/parts/take'), { tag: 'blue' });
  expect((await p.settle()).changes.map(({ group }) => group)).toContain('song.band');
  for (const path of ['song.band', 'song.band/projectData']) expect(allOf(p.inB(path))).toEqual(allOf(p.inA(path)));
  expect(bothOf(p.both('song.band/parts/take'))).toEqual([{ tag: 'blue' }, { tag: 'blue' }]);
});

test("one-way leaves the destination's own changes for a later run, and a mirror takes them back", async () => {
  const p = pairWith(ALL);
  p.put({ f: 'one' });
  setXattrs(p.inA('f'), { tag: 'red' });
  await p.sync();
  setXattrs(p.inB('f'), { tag: 'blue', own: '1' });
  put(p.a, { f: 'second' });
  expect((await p.settle({ mode: 'one-way' })).differences).toEqual({ METADATA_DIFFERS: 1 });
  expect(bothOf(p.both('f'))).toEqual([{ tag: 'red' }, { tag: 'blue', own: '1' }]);
  await p.settle();
  expect(xattrsOf(p.inA('f'))).toEqual({ tag: 'blue', own: '1' });
  setXattrs(p.inB('f'), { tag: undefined, extra: '1' });
  await p.settle({ mode: 'mirror' });
  expect(xattrsOf(p.inB('f'))).toEqual({ tag: 'blue', own: '1' });
});

test('move does not take a copy without the attributes for the original', async () => {
  const p = pairWith({ ...ALL, mode: 'move' });
  p.put({ f: 'one' });
  put(p.b, { f: 'one' });
  setXattrs(p.inA('f'), { tag: 'red' });
  await p.settle();
  expect([tree(p.a), tree(p.b), xattrsOf(p.inB('f'))]).toEqual([{}, { f: 'one' }, { tag: 'red' }]);
});

test.each(['both', 'mirror'] as const)('turning the options off and on removes nothing in %s', async (mode) => {
  const p = pairWith({ mode });
  p.put({ f: 'one', g: 'two' });
  setXattrs(p.inA('f'), { old: '1' });
  await p.sync(ALL);
  setXattrs(p.inA('f'), { old: undefined });
  setXattrs(p.inA('g'), { ours: '1' });
  setXattrs(p.inB('g'), { theirs: '1' });
  expect(actions(await p.settle())).toEqual([]);
  await p.settle(ALL);
  expect(bothOf([p.inB('f'), p.inB('g')])).toEqual([{ old: '1' }, { ours: '1', theirs: '1' }]);
});

test('each option carries only its own kind', async () => {
  const p = pairWith({});
  p.put({ f: 'one' });
  adorn(p.inA('f'));
  await p.settle({ owners: true });
  expect(allOf(p.inB('f'))).toEqual([{}, '1234:2345', 'user::rw- group::rw- other::r--']);
  await p.settle({ acls: true });
  expect(allOf(p.inB('f'))).toEqual([{}, '1234:2345', aclOf(p.inA('f'))]);
});

testWith(
  'exfat',
  'xattrs',
  'setfacl',
)('exFAT is told of once, and takes nothing from the other side', async () => {
  const p = pairWith({ ...ALL, hardLinks: true });
  mountExfat(p.b, 16);
  p.put({ f: 'one', x: 'two' });
  adorn(p.inA('f'));
  fs.linkSync(p.inA('x'), p.inA('y'));
  const before = allOf(p.inA('f'));
  expect(codes((await p.settle()).notes)).toEqual(Array(4).fill('UNSTORABLE_METADATA'));
  put(p.b, { f: 'edited on the stick' });
  p.put({ g: 'new' });
  adorn(p.inA('g'));
  expect((await p.settle()).notes).toEqual([]);
  expect([tree(p.a).f, allOf(p.inA('f')), fs.statSync(p.inA('x')).nlink]).toEqual(['edited on the stick', before, 2]);
});

test('a saved pair keeps the options', async () => {
  const { rig: r, ...p } = pairWith({});
  p.put({ f: 'one' });
  adorn(p.inA('f'));
  fs.linkSync(p.inA('f'), p.inA('g'));
  await r.run('add', p.a, p.b, '--name', 'saved', '-XAH', '--owners');
  expect((await r.run('sync', 'saved')).code).toBe(0);
  expect([allOf(p.inB('g')), fs.statSync(p.inB('g')).nlink]).toEqual([allOf(p.inA('f')), 2]);
});

testWith('loop', 'xattrs')('a value that is too long for the other volume is told of, and stays', async () => {
  const p = pairWith(ALL);
  mountTmpfs(p.a);
  mountExt4(p.b, 16);
  p.put({ f: 'one' });
  const values = { long: 'x'.repeat(20_000), short: '1' };
  setXattrs(p.inA('f'), values);
  expect(codes((await p.settle()).notes)).toEqual(['UNSTORABLE_METADATA']);
  expect(codes((await p.rig.json('verify', p.a, p.b, '-X')).notes)).toEqual(['UNSTORABLE_METADATA f']);
  put(p.b, { f: 'second' });
  await p.settle();
  await p.settle({ mode: 'mirror' });
  expect(bothOf(p.both('f'))).toEqual([values, { short: '1' }]);
});

test("one-way keeps the destination's own ACL and mode through an edit, and a mirror resets the mode", async () => {
  const p = pairWith({ mode: 'one-way' });
  p.put({ f: 'one' });
  await p.sync();
  system('setfacl', '-m', 'u:8:rwx', p.inB('f'));
  const before = aclOf(p.inB('f'));
  for (const [f, acls] of [
    ['second', false],
    ['the third', true],
  ] as const) {
    put(p.a, { f });
    const { differences } = await p.settle({ acls });
    expect([tree(p.b), aclOf(p.inB('f')), differences]).toEqual([{ f }, before, { MODE_DIFFERS: 1 }]);
  }
  await p.settle({ mode: 'mirror' });
  expect(fs.statSync(p.inB('f')).mode).toBe(fs.statSync(p.inA('f')).mode);
});

test('restore brings a deleted file back with what it had', async () => {
  const p = pairWith(ALL);
  p.put({ f: 'one', stays: 'two' });
  adorn(p.inA('f'));
  const before = allOf(p.inA('f'));
  await p.sync();
  remove(p.a, 'f');
  await p.sync();
  await restore(p.folders, { path: 'f', home: p.rig.home });
  await p.settle();
  expect(p.both('f').map(allOf)).toEqual([before, before]);
});

test('a run with neither koffi nor Python removes nothing, nor does the next with them', async () => {
  const { rig: r, ...p } = pairWith({});
  p.put({ f: 'one' });
  setXattrs(p.inA('f'), { tag: 'red' });
  await r.sync('-X');
  put(p.a, { f: 'second' });
  Object.assign(r.env, { TWINFOLD_NATIVE: '0', PATH: '/nowhere' });
  expect((await r.sync('-X')).code).toBe(0);
  await p.settle({ xattrs: true });
  expect(bothOf(p.both('f'))).toEqual([{ tag: 'red' }, { tag: 'red' }]);
});

test('a user who may not give files away changes no owner, and root makes up for it later', async () => {
  const { rig: r, ...p } = pairWith({});
  p.put({ theirs: 'one', 'read-only': 'two' });
  setXattrs(p.inA('read-only'), { tag: 'red' });
  fs.chmodSync(p.inA('read-only'), 0o444);
  system('chown', '-R', '1000:1000', r.dir);
  fs.chownSync(p.inA('theirs'), 1234, 2345);
  r.prefix.push('setpriv', '--reuid=1000', '--regid=1000', '--clear-groups', '--');
  const [first, second] = [await r.report('-Xog'), await r.report('-Xog')];
  expect([first.status, codes(first.notes), second.changes, second.notes]).toEqual([
    'ok',
    ['UNSTORABLE_METADATA'],
    [],
    [],
  ]);
  expect([p.both('theirs').map(ownerOf), xattrsOf(p.inB('read-only'))]).toEqual([
    ['1234:2345', '1000:1000'],
    { tag: 'red' },
  ]);
  await p.settle({ owners: true, xattrs: true });
  expect(p.both('theirs').map(ownerOf)).toEqual(['1234:2345', '1234:2345']);
});

test('a copy is closed to others until it has its group and its ACL', async () => {
  const { rig: r, ...p } = pairWith({});
  p.put({ f: 'x'.repeat(2 ** 20) });
  adorn(p.inA('f'));
  system('setfacl', '-d', '-m', 'u:99:rwx', p.b);
  r.start('sync', p.a, p.b, '--acls', '--bwlimit', '1K');
  const temporaries = () => fs.readdirSync(p.b).filter((name) => name.startsWith('.twinfold-tmp-'));
  await eventually(() => temporaries().map((name) => fs.statSync(p.inB(name)).mode & 0o777)).toEqual([0o600]);
});

test('a watched pair hears of attributes, and of the other names of a file', async () => {
  const p = pairWith({ ...ALL, hardLinks: true });
  p.put({ 'd/f': 'one', 'e/': '' });
  await p.settle();
  const synchronizer = new Synchronizer({ home: p.rig.home });
  try {
    await synchronizer.start();
    await synchronizer.add({ source: p.a, destination: p.b, delay: 20, ...ALL, hardLinks: true });
    await eventually(() => synchronizer.status()[0].state).toBe('idle');
    for (const path of ['d', 'd/f']) setXattrs(p.inB(path), { tag: 'red' });
    await eventually(() => bothOf([p.inA('d'), p.inA('d/f')])).toEqual([{ tag: 'red' }, { tag: 'red' }]);
    fs.linkSync(p.inA('d/f'), p.inA('e/g'));
    await eventually(() => fs.statSync(p.inB('d/f')).nlink).toBe(2);
  } finally {
    await synchronizer.stop();
  }
});
