import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { connect } from '../../src/history/sqlite.js';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename, trashed } from '../support/outcome.js';
import { many, put, rig, tree, type Rig } from '../support/rig.js';
import { mountTmpfs, system, unprivileged } from '../support/volumes.js';

const posix = testWith('posix');
const markerOf = (root: string) => join(root, '.twinfold', 'marker.json');
const idOf = (root: string) => JSON.parse(fs.readFileSync(markerOf(root), 'utf8')).id;
const historyOf = ({ home }: Rig) => join(home, 'history', fs.readdirSync(join(home, 'history'))[0]);

/** Takes a backup of a folder, and returns what restores it. */
function backUp(folder: string) {
  fs.cpSync(folder, `${folder}.backup`, { recursive: true, preserveTimestamps: true });
  return () => {
    fs.rmSync(folder, { recursive: true });
    fs.renameSync(`${folder}.backup`, folder);
  };
}

describe('another folder at a root’s path', () => {
  testWith('mount').each(['both', 'one-way', 'mirror'])('an empty mount point is offline in %s', async (mode) => {
    const r = rig();
    mountTmpfs(r.b);
    await r.given({ f: 'one' }, '--mode', mode);
    system('umount', r.b);
    expect((await r.sync('--mode', mode)).code).toBe(3);
    expect([tree(r.a), fs.readdirSync(r.b)]).toEqual([{ f: 'one' }, []]);
  });

  testWith('mount')('an empty mount point is offline to a new partner too', async () => {
    const r = rig();
    mountTmpfs(r.b);
    await r.given({ f: 'one' });
    system('umount', r.b);
    put(r.dir, { 'c/g': 'two' });
    expect([(await r.run('sync', 'c', 'b')).code, fs.readdirSync(r.b)]).toEqual([3, []]);
  });

  test('an emptied source is not mirrored', async () => {
    const r = rig();
    await r.given({ f: 'one' }, '--mode', 'mirror');
    remove(r.a, 'f');
    expect([(await r.sync('--mode', 'mirror')).code, tree(r.b)]).toEqual([3, { f: 'one' }]);
  });

  test('a root of another pair is offline until --reset, which deletes nothing', async () => {
    const r = rig();
    await r.given({ ours: 'one' });
    put(r.dir, { 'c/theirs': 'two' });
    await r.run('sync', 'c', 'd', '--create');
    remove(r.dir, 'b');
    rename(r.dir, 'd', 'b');
    expect([(await r.sync()).code, tree(r.b)]).toEqual([3, { theirs: 'two' }]);
    await r.sync('--reset');
    expectBoth(r, { ours: 'one', theirs: 'two' });
  });

  test('a root whose marker changes after the scan is not written', async () => {
    const r = rig();
    await r.given({ f: 'old' });
    put(r.a, { f: 'new' });
    const remark = () => fs.writeFileSync(markerOf(r.b), JSON.stringify({ version: 1, id: 'other', partners: {} }));
    const { code } = await under(r, { call: 'write', path: /^b\/.twinfold-tmp/, meanwhile: remark }, r.sync);
    expect([code, tree(r.b)]).toEqual([3, { f: 'old' }]);
  });

  test('a damaged marker is offline', async () => {
    const r = rig();
    await r.given({ f: 'one' });
    fs.truncateSync(markerOf(r.b), 10);
    expect((await r.sync()).code).toBe(3);
  });

  posix('a root that is a link is followed, and deletes nothing once it leads elsewhere', async () => {
    const r = rig();
    put(r.dir, { 'a/f': 'one', door: '-> b', 'empty/': '' });
    await r.run('sync', 'a', 'door');
    expectBoth(r, { f: 'one' });
    remove(r.dir, 'door');
    put(r.dir, { door: '-> empty' });
    await r.run('sync', 'a', 'door');
    expect(tree(r.a)).toEqual({ f: 'one' });
  });
});

describe('a root from an older state', () => {
  async function restored() {
    const r = rig();
    await r.given({ edited: 'old', kept: 'kept' });
    const restore = backUp(r.b);
    put(r.a, { edited: 'new', added: 'added' });
    await r.sync();
    restore();
    return r;
  }
  const whole = { edited: 'new', 'edited.conflict': 'old', kept: 'kept', added: 'added' };

  test('deletes and reverts nothing, once', async () => {
    const r = await restored();
    expect(codes((await r.report()).notes)).toEqual(['ROOT_BEHIND']);
    expectBoth(r, whole);
    remove(r.b, 'added');
    expect(actions(await r.report())).toEqual(['delete added']);
  });

  test('deletes nothing after a first try that failed', async () => {
    const r = await restored();
    await under(r, { call: 'rename', path: /^b\/added$/, fail: 'EROFS' }, r.sync);
    await r.sync();
    expectBoth(r, whole);
  });

  test('deletes nothing after a run of another kind', async () => {
    const r = rig();
    await r.given({ gone: 'gone', kept: 'kept' });
    remove(r.b, 'gone');
    await r.sync();
    const restore = backUp(r.b);
    put(r.a, { added: 'added' });
    await r.sync();
    restore();
    expect((await r.run('restore', r.a, r.b, '--path', 'gone')).code).toBe(0);
    await r.sync();
    expectBoth(r, { gone: 'gone', kept: 'kept', added: 'added' });
  });

  test('is noticed also when the runs since found both sides equal', async () => {
    const r = rig();
    await r.given({ kept: 'kept' });
    const restore = backUp(r.b);
    for (const root of [r.a, r.b]) put(root, { twin: 'twin' });
    await r.sync();
    restore();
    await r.sync();
    expectBoth(r, { kept: 'kept', twin: 'twin' });
  });
});

describe('a copied root', () => {
  test('gets an id of its own, and what it lacks is no deletion', async () => {
    const r = rig();
    await r.given({ f: 'one', g: 'two' });
    const copy = join(r.dir, 'copy');
    fs.cpSync(r.b, copy, { recursive: true });
    remove(copy, 'g');
    expect(codes((await r.json('sync', r.a, copy)).notes)).toEqual(['COPIED_ROOT']);
    expectBoth({ a: r.a, b: copy }, { f: 'one', g: 'two' });
    expect(idOf(copy)).not.toBe(idOf(r.b));
  });

  test('can be synced with its original, which keeps its id', async () => {
    const r = rig();
    await r.given({ f: 'one' });
    const id = idOf(r.a);
    fs.cpSync(r.a, join(r.dir, 'copy'), { recursive: true });
    expect(codes((await r.json('sync', 'copy', 'a')).notes)).toEqual(['COPIED_ROOT']);
    expect(idOf(r.a)).toBe(id);
  });

  test('is told from one that has only moved, which keeps its history', async () => {
    const r = rig();
    await r.given({ f: 'one', g: 'two' });
    rename(r.dir, 'b', 'moved');
    remove(r.dir, 'moved/g');
    expect(actions(await r.json('sync', 'a', 'moved'))).toEqual(['delete g']);
  });
});

describe('what cannot be seen is not deleted', () => {
  testWith('mount')('a volume inside the root that has gone', async () => {
    const r = rig();
    mountTmpfs(join(r.a, 'inner'));
    await r.given({ 'inner/f': 'one' });
    system('umount', join(r.a, 'inner'));
    put(r.dir, { 'b/inner/g': 'two', 'b/other': 'three' });
    expect(codes((await r.report()).problems)).toEqual(['MOUNT_GONE inner']);
    expect([tree(r.a), tree(r.b)['inner/f']]).toEqual([{ 'inner/': '', other: 'three' }, 'one']);
  });

  testWith('mount')('files that a new volume hides', async () => {
    const r = rig();
    await r.given({ 'inner/f': 'one' });
    mountTmpfs(join(r.a, 'inner'));
    await r.sync();
    expectBoth(r, { 'inner/f': 'one' });
  });

  testWith('linux').each([0o000, 0o444])('a folder with mode %i', async (mode) => {
    const r = rig();
    await r.given({ 'shut/f': 'one' });
    put(r.a, { other: 'two' });
    r.prefix.push(...unprivileged);
    fs.chmodSync(join(r.a, 'shut'), mode);
    const { status } = await r.report();
    for (const root of [r.a, r.b]) fs.chmodSync(join(root, 'shut'), 0o755);
    expect([status, tree(r.b)]).toEqual(['problems', { 'shut/f': 'one', other: 'two' }]);
  });
});

describe('history', () => {
  const garble = (text: string, junk: string) => (file: string) =>
    fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replaceAll(text, junk + text.slice(junk.length)), 'latin1');

  test.each([
    ['is missing', 'HISTORY_MISSING', fs.rmSync],
    ['is emptied', 'HISTORY_MISSING', fs.truncateSync],
    ['is no database', 'HISTORY_DAMAGED', (file: string) => fs.writeFileSync(file, 'junk'.repeat(2000))],
    ['is cut short', 'HISTORY_DAMAGED', (file: string) => fs.truncateSync(file, 5000)],
    ['holds bytes that are no text', 'HISTORY_DAMAGED', garble('"file"', '\xff\xfe')],
    ['holds broken JSON', 'HISTORY_DAMAGED', garble('"counter"', '{{')],
    ['has lost a column', 'HISTORY_DAMAGED', garble('seal0', 'x')],
  ])('that %s makes a first run, which deletes nothing', async (_, code, damage) => {
    const r = rig();
    await r.given({ f: 'one', g: 'two' });
    damage(historyOf(r));
    remove(r.b, 'g');
    const { status, notes } = await r.report();
    expect([status, codes(notes)]).toEqual(['ok', [code]]);
    expectBoth(r, { f: 'one', g: 'two' });
  });

  test('that is older than the folders loses no version', async () => {
    const r = rig();
    await r.given({ f: 'first' });
    const restore = backUp(r.home);
    put(r.a, { f: 'second', g: 'added' }, 100);
    await r.sync();
    restore();
    put(r.a, { f: 'third' });
    remove(r.b, 'g');
    await r.sync();
    expectBoth(r, { f: 'third', 'f.conflict': 'second', g: 'added' });
  });
});

describe('a newer format is refused and left untouched', () => {
  function raiseHistory(file: string) {
    const database = connect(file);
    database.exec('PRAGMA user_version = 99');
    database.close();
  }

  test.each([
    ['marker', (r: Rig) => markerOf(r.b), (file: string) => fs.writeFileSync(file, '{ "version": 2 }')],
    ['history', historyOf, raiseHistory],
  ])('in the %s, even with --reset', async (_, fileOf, raise) => {
    const r = rig();
    await r.given({ f: 'old' });
    put(r.a, { f: 'new' });
    raise(fileOf(r));
    const before = [tree(r.b, { hidden: true }), fs.readFileSync(fileOf(r), 'latin1')];
    for (const flags of [[], ['--reset']]) {
      expect(await r.sync(...flags)).toMatchObject({ code: 2, stderr: expect.stringContaining('Upgrade twinfold') });
    }
    expect([tree(r.b, { hidden: true }), fs.readFileSync(fileOf(r), 'latin1')]).toEqual(before);
  });
});

test.each([
  ['2', 4],
  ['3', 0],
  ['25%', 4],
  ['30%', 0],
])('--max-delete %s ends with %i when 3 of 10 files have gone', async (limit, code) => {
  const r = rig();
  await r.given(many('d', 10));
  remove(r.a, 'd/0', 'd/1', 'd/2');
  expect((await r.sync('--max-delete', limit)).code).toBe(code);
  expect(trashed(r.b)).toHaveLength(code === 0 ? 3 : 0);
});
