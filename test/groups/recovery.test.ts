/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { many, put, rig, tree } from '../support/rig.js';
import { codesOf, MAP, mapRig, unstamped } from './maps.js';

const A = { 'map.shp': 'shapes from a', 'map.dbf': 'table' };
const B = { 'map.shp': 'shapes', 'map.dbf': 'table from b', 'map.prj': 'projection' };

async function inConflict() {
  const r = mapRig();
  await r.given(MAP);
  put(r.a, { 'map.shp': A['map.shp'] }, 50);
  put(r.b, { 'map.dbf': B['map.dbf'], 'map.prj': B['map.prj'] }, 20);
  await r.sync();
  return r;
}

async function bundleInConflict() {
  const r = rig();
  await r.given({ 'x.rtfd/in/one': 'one', 'x.rtfd/two': 'two' });
  put(r.a, { 'x.rtfd/only/a': 'a' }, 50);
  put(r.b, { 'x.rtfd/in/one': 'one from b', 'x.rtfd/other/b': 'b' }, 20);
  const before = [tree(r.a), tree(r.b)];
  await r.sync();
  return { r, before };
}

describe('undo', () => {
  test('puts both versions of a conflict back, and the next run loses neither', async () => {
    const r = await inConflict();
    expect((await r.json('undo', r.a, r.b)).notes).toEqual([]);
    expect([tree(r.a), tree(r.b)]).toEqual([A, B]);
    await r.sync();
    const kept = {
      'map.conflict.shp': B['map.shp'],
      'map.conflict.dbf': B['map.dbf'],
      'map.conflict.prj': B['map.prj'],
    };
    expect(unstamped(r.b)).toEqual({ ...A, ...kept });
  });

  test('puts a bundle back with its folders', async () => {
    const { r, before } = await bundleInConflict();
    expect((await r.json('undo', r.a, r.b)).notes).toEqual([]);
    expect([tree(r.a), tree(r.b)]).toEqual(before);
  });

  test.each([
    ['one that it changed', { 'map.shp': 'edited since' }],
    ['one that it left alone', { 'map.dbf': 'edited since' }],
    ['a new one', { 'map.x.prj': 'other group', 'map.prj': 'new since' }],
  ])('leaves the whole group if a member was edited since: %s', async (_, edit) => {
    const r = mapRig();
    await r.given({ ...MAP, plain: 'old' });
    put(r.a, { 'map.shp': 'new shapes', plain: 'new text' });
    await r.sync();
    put(r.b, edit);
    expect(codesOf((await r.json('undo', r.a, r.b)).notes)).toEqual(['CHANGED_SINCE']);
    expect(tree(r.b)).toEqual({ ...MAP, 'map.shp': 'new shapes', ...edit, plain: 'old' });
  });

  test('leaves a group that a later run has changed, until that run is undone', async () => {
    const r = mapRig();
    await r.given(MAP);
    const runs = [];
    for (const edit of [{ 'map.shp': 'new shapes' }, { 'map.dbf': 'new table' }]) {
      put(r.a, edit);
      runs.push((await r.report()).run);
    }
    expect((await r.json('undo', r.a, r.b, '--run', runs[0])).changes).toEqual([]);
    for (const run of runs.reverse()) await r.run('undo', r.a, r.b, '--run', run);
    expect(tree(r.b)).toEqual(MAP);
  });
});

describe('resolve', () => {
  test('a group is one conflict', async () => {
    const r = await inConflict();
    const [conflict, ...others] = await r.json('conflicts', r.a, r.b);
    expect(others).toEqual([]);
    expect(conflict).toMatchObject({
      path: 'map.dbf',
      sides: ['source', 'destination'],
      versions: { copy: { size: 18 }, current: { size: 28 } },
    });
    expect(conflict.files).toHaveLength(2);
  });

  test.each([
    ['copy', A],
    ['current', B],
  ])('keeps all of the %s and nothing of the other, whichever member is named', async (keep, kept) => {
    const r = await inConflict();
    const before = tree(r.a);
    expect((await r.run('resolve', r.a, r.b, '--path', 'map.shp', '--keep', keep)).code).toBe(0);
    expect([tree(r.a), tree(r.b)]).toEqual([kept, kept]);
    expect((await r.report()).changes).toEqual([]);
    await r.run('undo', r.a, r.b);
    expect([tree(r.a), tree(r.b)]).toEqual([before, before]);
  });

  test.each([
    ['copy', 0],
    ['current', 1],
  ])('keeps the %s of a bundle', async (keep, index) => {
    const { r, before } = await bundleInConflict();
    expect((await r.json('conflicts', r.a, r.b)).map(({ path }) => path)).toEqual(['x.rtfd']);
    expect((await r.run('resolve', r.a, r.b, '--path', 'x.rtfd', '--keep', keep)).code).toBe(0);
    expect([tree(r.a), tree(r.b)]).toEqual([before[index], before[index]]);
  });
});

test('reject gives a library that lost its files its name back, and keeps the other version', async () => {
  const r = rig();
  const whole = { ...many('x.rtfd/parts', 30), 'x.rtfd/index': 'of all' };
  await r.given(whole);
  fs.rmSync(join(r.a, 'x.rtfd/parts'), { recursive: true });
  put(r.a, { 'x.rtfd/index': 'of nothing' });
  expect((await r.sync()).code).toBe(4);
  expect((await r.run('reject', r.a, r.b)).code).toBe(0);
  for (const root of [r.a, r.b]) expect(unstamped(root)).toEqual({ ...whole, 'x.conflict.rtfd/index': 'of nothing' });
});

describe('restore', () => {
  test('leaves a bundle whose other files have changes that are not synced', async () => {
    const r = rig();
    await r.given({ 'x.rtfd/one': 'one', 'x.rtfd/two': 'two' });
    put(r.a, { 'x.rtfd/one': 'first' });
    await r.sync();
    put(r.b, { 'x.rtfd/two': 'new work' });
    expect(codesOf((await r.json('restore', r.a, r.b, '--path', 'x.rtfd/one')).problems)).toEqual(['NOT_SYNCED']);
    expect(tree(r.b)).toEqual({ 'x.rtfd/one': 'first', 'x.rtfd/two': 'new work' });
  });

  test('leaves a bundle that has such changes on the other side', async () => {
    const r = rig();
    await r.given({ 'x.rtfd/one': 'one', 'x.rtfd/two': 'two' });
    put(r.a, { 'x.rtfd/one': 'first' });
    await r.sync();
    put(r.a, { 'x.rtfd/two': 'new work' });
    expect(codesOf((await r.json('restore', r.a, r.b, '--path', 'x.rtfd/one')).problems)).toEqual(['NOT_SYNCED']);
    expect(tree(r.b)).toEqual({ 'x.rtfd/one': 'first', 'x.rtfd/two': 'two' });
  });

  test('of a folder says that a bundle lacks files which it cannot bring back alone', async () => {
    const r = rig();
    await r.given({ 'x.rtfd/in/one': 'one', 'x.rtfd/in/two': 'two' });
    fs.rmSync(join(r.a, 'x.rtfd/in/two'));
    await r.sync();
    expect(codesOf((await r.json('restore', r.a, r.b, '--path', 'x.rtfd/in')).notes)).toEqual(['GROUP_INCOMPLETE']);
  });

  const FIRST = { 'maps/map.shp': 'shapes', 'maps/map.dbf': 'table' };

  /** The shapes change, and then the other side changes the table and adds a projection. */
  async function twiceChanged() {
    const r = mapRig();
    await r.given(FIRST);
    put(r.a, { 'maps/map.shp': 'shapes 2' });
    await r.sync();
    put(r.b, { 'maps/map.dbf': 'table 3', 'maps/map.prj': 'projection 3' });
    await r.sync();
    return r;
  }

  test('brings back the members that belonged with the version, and only those', async () => {
    const r = await twiceChanged();
    expect((await r.run('restore', r.a, r.b, '--path', 'maps/map.shp')).code).toBe(0);
    expect(tree(r.b)).toEqual(FIRST);
    await r.sync();
    expect(tree(r.a)).toEqual(FIRST);
  });

  test('puts them all into another folder', async () => {
    const r = await twiceChanged();
    await r.run('restore', r.a, r.b, '--path', 'maps/map.shp', '--to', join(r.dir, 'out'));
    expect(tree(join(r.dir, 'out'))).toEqual(MAP);
  });

  test('puts no member that another pair put away into the group', async () => {
    const r = await twiceChanged();
    const third = join(r.dir, 'c');
    await r.run('sync', r.b, third, '--create');
    const before = tree(r.b);
    expect(codesOf((await r.json('restore', r.b, third, '--path', 'maps/map.shp')).problems)).toEqual([
      'GROUP_INCOMPLETE',
    ]);
    expect(tree(r.b)).toEqual(before);
  });

  test('of a folder adds no old member to a group that is there', async () => {
    const r = mapRig();
    await r.given({ ...FIRST, 'maps/map.prj': 'old', 'maps/plain': 'plain' });
    for (const name of ['map.prj', 'plain']) fs.rmSync(join(r.a, 'maps', name));
    await r.sync();
    await r.run('restore', r.a, r.b, '--path', 'maps');
    expect(tree(r.b)).toEqual({ ...FIRST, 'maps/plain': 'plain' });
  });

  test('brings a deleted bundle back as it last was', async () => {
    const r = rig();
    await r.given({ 'x.rtfd/in/one': 'one', 'x.rtfd/old': 'old', other: 'x' });
    for (const gone of ['x.rtfd/old', 'x.rtfd']) {
      fs.rmSync(join(r.a, gone), { recursive: true });
      await r.sync();
    }
    expect((await r.run('restore', r.a, r.b, '--path', 'x.rtfd')).code).toBe(0);
    expect(tree(r.b)).toEqual({ 'x.rtfd/in/one': 'one', other: 'x' });
  });
});
