import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { put, rig, tree } from '../support/rig.js';
import { codesOf, MAP, mapRig, unstamped } from './maps.js';

async function editedOnBothSides(r = mapRig()) {
  await r.given(MAP);
  put(r.a, { 'map.shp': 'shapes from a' }, 50);
  put(r.b, { 'map.dbf': 'table from b', 'map.prj': 'projection from b' }, 20);
  return r;
}
const B = { 'map.shp': 'shapes', 'map.dbf': 'table from b', 'map.prj': 'projection from b' };
const A = { 'map.shp': 'shapes from a', 'map.dbf': 'table' };
const A_KEPT = { 'map.conflict.shp': 'shapes from a', 'map.conflict.dbf': 'table' };

describe('changed on both sides', () => {
  test('the side with the latest member wins, and the loser is kept whole on both', async () => {
    const r = await editedOnBothSides();
    const { changes, notes, differences } = await r.report();
    expect([unstamped(r.a), unstamped(r.b)]).toEqual([
      { ...B, ...A_KEPT },
      { ...B, ...A_KEPT },
    ]);
    expect(changes).toContainEqual(
      expect.objectContaining({
        action: 'conflict',
        path: 'map.shp',
        group: 'map',
        scores: { history: 0, intact: 0, newer: -10 },
      }),
    );
    expect([codesOf(notes), differences]).toEqual([['GROUP_CONFLICT'], {}]);
    expect((await r.report()).changes).toEqual([]);
  });

  test("other plugins' scores add up over the members", async () => {
    const r = await editedOnBothSides(mapRig('compare: () => 6'));
    const { scores, sum, group } = await r.json('explain', r.a, r.b, '--path', 'map.dbf');
    expect({ scores, sum, group }).toEqual({
      scores: { history: 0, intact: 0, maps: 12, newer: -10 },
      sum: 2,
      group: { key: 'map', members: 3 },
    });
    await r.sync();
    expect(tree(r.b)).toMatchObject(A);
    expect(tree(r.b)).not.toHaveProperty(['map.prj']);
  });

  test.each([
    [['--conflict', 'skip'], A, B, ['CONFLICT_SKIPPED']],
    [['--no-overwrite'], A, B, ['NOT_OVERWRITTEN']],
    [['--conflict', 'trash'], B, B, []],
    [['--mode', 'one-way'], A, B, ['DESTINATION_WINS']],
    [['--mode', 'mirror'], A, A, []],
    [['--dry-run'], A, B, ['GROUP_CONFLICT']],
    [['--exclude', '*.prj'], A, B, ['GROUP_INCOMPLETE']],
    [['--max-size', '15'], A, B, ['GROUP_INCOMPLETE']],
  ])('with %j it is never mixed', async (flags, a, b, notes) => {
    const r = await editedOnBothSides();
    const report = await r.report(...flags);
    expect([tree(r.a), tree(r.b), codesOf(report.notes), report.status]).toEqual([a, b, notes, 'ok']);
  });

  test('a member that fails its comparator holds the others', async () => {
    const r = await editedOnBothSides(
      mapRig(`compare({ path }) { if (path === 'map.dbf') throw new Error('no'); return 0; }`),
    );
    expect(codesOf((await r.report()).problems)).toEqual(['COMPARATOR_FAILED']);
    expect([tree(r.a), tree(r.b)]).toEqual([A, B]);
  });
});

describe('changed on one side', () => {
  test.each([[[]], [['--mode', 'one-way']], [['--no-delete']], [['--mode', 'mirror', '--no-delete']]])(
    'a member that is gone goes on the other side too, with %j',
    async (flags) => {
      const r = mapRig();
      await r.given({ ...MAP, 'map.prj': 'projection' }, ...flags);
      fs.rmSync(join(r.a, 'map.prj'));
      put(r.a, { 'map.shp': 'other shapes' });
      expect((await r.report(...flags)).differences).toEqual({});
      expect(tree(r.b)).toEqual({ ...MAP, 'map.shp': 'other shapes' });
    },
  );

  test.each([[['--mode', 'one-way']], [['--no-delete']]])('a group that is gone stays, with %j', async (flags) => {
    const r = mapRig();
    await r.given({ ...MAP, other: 'x' }, ...flags);
    for (const name of Object.keys(MAP)) fs.rmSync(join(r.a, name));
    await r.sync(...flags);
    expect(tree(r.b)).toMatchObject(MAP);
  });

  test('an edit of one member brings back all that the other side deleted', async () => {
    const r = mapRig();
    await r.given({ 'maps/map.shp': 'shapes', 'maps/map.dbf': 'table', other: 'x' });
    fs.rmSync(join(r.a, 'maps'), { recursive: true });
    put(r.b, { 'maps/map.dbf': 'edited' });
    await r.sync();
    expect(tree(r.a)).toEqual({ 'maps/map.shp': 'shapes', 'maps/map.dbf': 'edited', other: 'x' });
  });

  test('a deleted group goes with its folder, and one that a plugin keeps stays whole', async () => {
    const r = mapRig(`keep: ({ path }) => (path === 'kept/map.shp' ? 1000 : 0)`);
    await r.given({ 'kept/map.shp': '1', 'kept/map.dbf': '2', 'gone/in/map.shp': '3', 'gone/in/map.dbf': '4' });
    for (const folder of ['kept', 'gone']) fs.rmSync(join(r.a, folder), { recursive: true });
    expect((await r.sync()).code).toBe(0);
    for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'kept/map.shp': '1', 'kept/map.dbf': '2' });
  });

  test('a renamed folder takes its groups along, and the edit follows', async () => {
    const r = mapRig();
    await r.given({ 'old/map.shp': 'shapes', 'old/map.dbf': 'table' });
    fs.renameSync(join(r.a, 'old'), join(r.a, 'new'));
    put(r.b, { 'old/map.dbf': 'edited' });
    const { changes } = await r.report();
    expect(changes.map(({ action, group }) => [action, group])).toEqual([
      ['move', undefined],
      ['update', 'new/map'],
    ]);
    expect(tree(r.a)).toEqual({ 'new/map.shp': 'shapes', 'new/map.dbf': 'edited' });
  });
});

test('a group that is renamed whole is renamed on the other side, with the edit made there, and undone whole', async () => {
  const r = mapRig();
  await r.given(MAP);
  put(r.a, { 'in/': '' });
  for (const name of Object.keys(MAP)) fs.renameSync(join(r.a, name), join(r.a, 'in', name.replace('map', 'chart')));
  put(r.b, { 'map.dbf': 'edited' });
  expect((await r.report()).changes.map(({ action }) => action)).toEqual(['mkdir', 'move', 'move', 'update']);
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'in/chart.shp': 'shapes', 'in/chart.dbf': 'edited' });
  await r.run('undo', r.a, r.b);
  expect(tree(r.b)).toEqual({ ...MAP, 'map.dbf': 'edited' });
});

test('an empty member that goes is no conflict with an edit', async () => {
  const r = mapRig();
  await r.given({ ...MAP, 'map.prj': '' });
  fs.rmSync(join(r.b, 'map.prj'));
  put(r.a, { 'map.prj': 'written' });
  await r.sync();
  expect(tree(r.b)).toEqual({ ...MAP, 'map.prj': 'written' });
});

test.each([
  ['alone, the group comes back', {}, MAP],
  [
    'with an edit, its version is kept whole',
    { 'map.dbf': 'edited' },
    { 'map.dbf': 'edited', 'map.conflict.shp': 'shapes', 'map.conflict.dbf': 'table' },
  ],
])('when a member that a plugin keeps is deleted %s', async (_, edit, after) => {
  const r = mapRig(`keep: ({ path }) => (path.endsWith('.shp') ? 1000 : 0)`);
  await r.given(MAP);
  fs.rmSync(join(r.a, 'map.shp'));
  put(r.a, edit);
  await r.sync();
  expect([unstamped(r.a), unstamped(r.b)]).toEqual([after, after]);
});

test('a sum of zero or less lets the deletion of an edited group cross', async () => {
  const r = mapRig('keep: () => -1000');
  await r.given({ ...MAP, other: 'x', more: 'y' });
  for (const name of Object.keys(MAP)) fs.rmSync(join(r.a, name));
  put(r.b, { 'map.dbf': 'edited' });
  await r.sync();
  expect(tree(r.b)).toEqual({ other: 'x', more: 'y' });
});

test('move does not take a group for one that has the same files and more', async () => {
  const r = mapRig();
  put(r.a, MAP, 100);
  put(r.b, { ...MAP, 'map.prj': 'more' }, 100);
  await r.sync('--mode', 'move');
  expect([tree(r.a), unstamped(r.b)]).toEqual([
    {},
    { ...MAP, 'map.prj': 'more', 'map.conflict.shp': 'shapes', 'map.conflict.dbf': 'table' },
  ]);
});

test('more groups than the threads have places for cross in one run', async () => {
  const r = mapRig();
  const maps = Array.from({ length: 120 }, (_, index) => ['shp', 'dbf'].map((end) => [`${index}.${end}`, `${index}`]));
  await r.given(Object.fromEntries(maps.flat()));
  expect(tree(r.b)).toEqual(tree(r.a));
});

describe('a bundle', () => {
  const inside = (files: Record<string, string>, name = 'my.photoslibrary') =>
    Object.fromEntries(Object.entries(files).map(([path, text]) => [`${name}/${path}`, text]));
  const FIRST = { 'database/index': 'index', 'originals/1/one': 'one', 'originals/2/two': 'two', 'empty/': '' };

  test('is kept whole under one name, with the folders that neither side changed', async () => {
    const r = rig();
    await r.given(inside(FIRST));
    const [lost, won] = [{ 'originals/3/three': 'three' }, { 'database/index': 'index of b' }];
    put(r.a, inside(lost), 50);
    put(r.b, inside(won), 20);
    expect((await r.sync()).code).toBe(0);
    const all = { ...inside({ ...FIRST, ...won }), ...inside({ ...FIRST, ...lost }, 'my.conflict.photoslibrary') };
    expect([unstamped(r.a), unstamped(r.b)]).toEqual([all, all]);
    expect((await r.report()).changes).toEqual([]);
  });

  test.each([
    ['a file for a folder', { 'originals/1': 'a file now' }, 'originals/1'],
    ['a folder for a file', { 'database/index/part': 'a folder now' }, 'database/index'],
  ])('takes %s', async (_, files, gone) => {
    const r = rig();
    await r.given(inside(FIRST));
    fs.rmSync(join(r.a, 'my.photoslibrary', gone), { recursive: true });
    put(r.a, inside(files));
    expect((await r.report()).problems).toEqual([]);
    expect(tree(r.b)).toEqual(tree(r.a));
  });

  test('may become one file, and a bundle again', async () => {
    const r = rig();
    await r.given({ ...inside(FIRST, 'text.pages'), other: 'x' });
    for (const files of [{ 'text.pages': 'zipped' }, inside(FIRST, 'text.pages')]) {
      fs.rmSync(join(r.a, 'text.pages'), { recursive: true });
      put(r.a, files);
      expect((await r.report()).problems).toEqual([]);
      expect(tree(r.b)).toEqual({ ...files, other: 'x' });
    }
  });

  test('is renamed with one rename, and a folder in it with the rest of its changes', async () => {
    const r = rig();
    await r.given(inside(FIRST));
    fs.renameSync(join(r.a, 'my.photoslibrary'), join(r.a, 'our.photoslibrary'));
    expect((await r.report()).changes.map(({ action }) => action)).toEqual(['move']);
    fs.renameSync(join(r.a, 'our.photoslibrary/originals'), join(r.a, 'our.photoslibrary/masters'));
    put(r.a, { 'our.photoslibrary/database/index': 'index of the masters' });
    const { changes } = await r.report();
    expect(changes.filter(({ action }) => action === 'move')).toEqual([]);
    expect(tree(r.b)).toEqual(tree(r.a));
  });

  test('is moved whole, under one new name if its own is taken', async () => {
    const r = rig();
    put(r.a, inside(FIRST), 100);
    put(r.b, inside({ 'database/index': 'another' }), 100);
    expect((await r.sync('--mode', 'move')).code).toBe(0);
    expect(unstamped(r.b)).toEqual({
      ...inside({ 'database/index': 'another' }),
      ...inside(FIRST, 'my.conflict.photoslibrary'),
    });
    expect(Object.keys(tree(r.a)).filter((path) => !path.endsWith('/'))).toEqual([]);
  });

  test('is not moved while one of its files is fresh', async () => {
    const r = rig();
    put(r.a, inside(FIRST), 100);
    put(r.a, inside({ 'database/index': 'fresh' }), -4);
    expect(codesOf((await r.report('--mode', 'move')).notes)).toEqual(['STILL_WRITTEN']);
    expect(tree(r.b)).toEqual({});
  });
});

test.each([
  [
    'throws',
    `export default { name: 'maps', match: 'map.*',\n group(path) { if (path === 'map.shp') throw new Error('no'); return 'map'; } };`,
    /maps\.mjs:2/,
  ],
  ['does not load', `export default { name: 'maps', group(path) { return 'map' ;`, /Cannot load/],
])('a group hook that %s leaves all files that it may mean as they are', async (_, source, said) => {
  const r = mapRig();
  await r.given(MAP);
  put(r.home, { 'plugins/comparators/maps.mjs': source });
  put(r.a, { 'map.dbf': 'edited', 'map.prj': 'new' });
  const { code, stderr } = await r.sync();
  expect([code, tree(r.b)]).toEqual([1, MAP]);
  expect(stderr).toMatch(said);
});
