import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename, trashed } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { mountExfat, system, unprivileged } from '../support/volumes.js';

const posix = testWith('posix');
const modeOf = (root: string, path: string) => fs.lstatSync(join(root, path)).mode & 0o777;

posix('a path goes through every change of kind, and each version is kept', async () => {
  const r = rig();
  put(r.dir, { 'outside/f': 'safe' });
  const [file, folder, link] = [{ x: 'file' }, { 'x/f': 'inner' }, { x: '-> ../outside' }];
  await r.given(file);
  for (const shape of [folder, link, file, link, folder, file]) {
    remove(r.a, 'x');
    put(r.a, shape);
    expect((await r.sync()).code).toBe(0);
    expectBoth(r, shape);
  }
  expect(trashed(r.b)).toHaveLength(6);
  expect(tree(join(r.dir, 'outside'))).toEqual({ f: 'safe' });
});

test('a file that became a folder on one side and was edited on the other is kept beside it', async () => {
  const r = rig();
  await r.given({ x: 'old' });
  remove(r.a, 'x');
  put(r.dir, { 'a/x/f': 'inner', 'b/x': 'edited' });
  await r.sync();
  expectBoth(r, { 'x/f': 'inner', 'x.conflict': 'edited' });
});

describe('renames', () => {
  test('in a chain copy nothing', async () => {
    const r = rig();
    await r.given({ 1: 'one', 2: 'two' });
    rename(r.a, '2', '3');
    rename(r.a, '1', '2');
    expect(actions(await r.report())).toEqual(['move 2', 'move 3']);
    expectBoth(r, { 2: 'one', 3: 'two' });
  });

  test('in a cycle lose nothing', async () => {
    const r = rig();
    await r.given({ 1: 'one', 2: 'two', 'p/f': 'p', 'q/f': 'q' });
    for (const [from, to] of ['1t', '21', 't2', 'pt', 'qp', 'tq']) rename(r.a, from, to);
    await r.sync();
    expectBoth(r, { 1: 'two', 2: 'one', 'p/f': 'q', 'q/f': 'p' });
  });

  test('of a folder take along what the other side did in it', async () => {
    const r = rig();
    await r.given({ 'old/f': 'one', 'old/g': 'two' });
    rename(r.a, 'old', 'new');
    put(r.b, { 'old/f': 'edited', 'old/h': 'added' });
    await r.sync();
    expectBoth(r, { 'new/f': 'edited', 'new/g': 'two', 'new/h': 'added' });
  });

  test('are not guessed from an inode that holds other content', async () => {
    const r = rig();
    put(r.a, { old: 'one' });
    fs.utimesSync(join(r.a, 'old'), 1e9, 1e9);
    await r.sync();
    rename(r.a, 'old', 'new');
    put(r.a, { new: 'two' });
    fs.utimesSync(join(r.a, 'new'), 1e9, 1e9);
    expect(actions(await r.report())).toEqual(['create new', 'delete old']);
    expectBoth(r, { new: 'two' });
  });
});

describe('read-only files and folders', () => {
  testWith('linux')('are written, and stay read-only', async () => {
    const r = rig();
    r.prefix.push(...unprivileged);
    await r.given({ 'd/edited': 'old', 'd/gone': 'bye', 'd/named': 'same' });
    put(r.a, { 'd/edited': 'new', ...many('d', 190) });
    remove(r.a, 'd/gone');
    rename(r.a, 'd/named', 'd/renamed');
    for (const path of ['a/d/edited', 'a/d', 'b/d']) fs.chmodSync(join(r.dir, path), 0o555);

    const { problems } = await r.report();
    const modes = [modeOf(r.b, 'd'), modeOf(r.b, 'd/edited')];
    for (const root of [r.a, r.b]) fs.chmodSync(join(root, 'd'), 0o755);
    expect([problems, modes]).toEqual([[], [0o555, 0o555]]);
    expect(tree(r.b)).toEqual(tree(r.a));
  });
});

describe('filters', () => {
  test('an excluded file keeps its deleted folder, and litter does not', async () => {
    const r = rig();
    await r.given({ 'd/f': 'one', 'e/f': 'two', kept: 'kept' });
    put(r.b, { 'd/own.log': 'mine', 'e/.DS_Store': 'litter' });
    remove(r.a, 'd', 'e');
    await r.sync('--exclude', '*.log');
    expect([tree(r.a), tree(r.b)]).toEqual([{ kept: 'kept' }, { kept: 'kept', 'd/own.log': 'mine' }]);
  });

  test('a folder with the name of a litter file keeps its deleted folder, and a litter folder does not', async () => {
    const r = rig();
    await r.given({ 'd/f': 'one', 'e/f': 'two', kept: 'kept' });
    put(r.b, { 'd/Thumbs.db/own': 'mine', 'e/.Trash-1000/old': 'litter' });
    remove(r.a, 'd', 'e');
    await r.sync();
    expect(tree(r.b)).toEqual({ kept: 'kept', 'd/Thumbs.db/own': 'mine' });
  });

  test('that come and go delete nothing', async () => {
    const r = rig();
    const files = { 'd/f': 'one', 'g.log': 'two', 'h.log': 'three' };
    await r.given(files);
    remove(r.a, 'h.log');
    expect(actions(await r.report('--exclude', 'd', '--exclude', '*.log'))).toEqual([]);
    await r.sync();
    expectBoth(r, files);
  });
});

posix('a pipe is skipped with a note, and the file whose place it took stays', async () => {
  const r = rig();
  await r.given({ f: 'one' });
  remove(r.a, 'f');
  system('mkfifo', join(r.a, 'f'), join(r.a, 'pipe'));
  const { status, notes } = await r.report();
  expect([status, codes(notes), tree(r.b)]).toEqual(['ok', ['SPECIAL_FILE f', 'SPECIAL_FILE pipe'], { f: 'one' }]);
});

testWith('exfat')('a volume without modes or links leaves those of the other side alone', async () => {
  const r = rig();
  mountExfat(r.b);
  put(r.a, { script: 'old' });
  fs.chmodSync(join(r.a, 'script'), 0o750);
  await r.given({ link: '-> script' });
  put(r.b, { script: 'edited' });
  expect(codes((await r.report()).notes)).toEqual(['UNSTORABLE_LINK link']);
  expect([tree(r.a), modeOf(r.a, 'script')]).toEqual([{ script: 'edited', link: '-> script' }, 0o750]);
});
