/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inject, under } from '../support/faults.js';
import { put, rig, tree, type Rig } from '../support/rig.js';
import { codesOf, MAP, mapRig, unstamped } from './maps.js';

const OLD = { 'x.rtfd/gone': 'gone', 'x.rtfd/in/edited': 'old', 'x.rtfd/same': 'same' };
const NEW = { 'x.rtfd/in/edited': 'new text', 'x.rtfd/made/deep/new': 'new', 'x.rtfd/same': 'same' };

async function changedBundle() {
  const r = rig();
  await r.given(OLD);
  fs.rmSync(join(r.a, 'x.rtfd/gone'));
  put(r.a, { 'x.rtfd/in/edited': 'new text', 'x.rtfd/made/deep/new': 'new' }, 50);
  return r;
}
const ownFiles = (root: string) => fs.readdirSync(join(root, '.twinfold')).filter((name) => name.startsWith('group-'));

/** Kills a run at each change to the bundle in turn. */
async function atEachKill(make: () => Promise<Rig>, check: (r: Rig) => Promise<void>) {
  for (let nth = 1; ; nth++) {
    const r = await make();
    const faults = inject(r, {
      call: ['rename', 'link', 'mkdir'],
      path: /^b\/x\./,
      nth,
      after: true,
      signal: 'SIGKILL',
    });
    await r.sync().finally(faults.lift);
    if (faults.struck().length === 0) return nth - 1;
    await check(r);
  }
}

test('a kill between the renames is completed before anything else, even by another pair', async () => {
  const kills = await atEachKill(changedBundle, async (r) => {
    const third = join(r.dir, 'c');
    fs.mkdirSync(third);
    expect((await r.run('sync', r.b, third)).code).toBe(0);
    expect([tree(r.b), tree(third), ownFiles(r.b)]).toEqual([NEW, NEW, []]);
    expect((await r.report()).changes).toEqual([]);
    expect((await r.run('undo', r.a, r.b)).code).toBe(0);
    expect(tree(r.b)).toEqual(OLD);
  });
  expect(kills).toBeGreaterThan(4);
}, 120_000);

test('a kill in a conflict leaves both versions whole', async () => {
  const conflict = async () => {
    const r = await changedBundle();
    put(r.b, { 'x.rtfd/same': 'edited in b' }, 500);
    return r;
  };
  const kept = {
    'x.conflict.rtfd/gone': 'gone',
    'x.conflict.rtfd/in/edited': 'old',
    'x.conflict.rtfd/same': 'edited in b',
  };
  const kills = await atEachKill(conflict, async (r) => {
    expect((await r.sync()).code).toBe(0);
    expect([unstamped(r.a), unstamped(r.b)]).toEqual([
      { ...NEW, ...kept },
      { ...NEW, ...kept },
    ]);
  });
  expect(kills).toBeGreaterThan(8);
}, 180_000);

test('a half-replaced group is not copied on from a source that the pair may not write', async () => {
  const r = await changedBundle();
  await under(r, { call: 'rename', path: /^b\/x\.rtfd\/gone/, after: true, signal: 'SIGKILL' }, r.sync);
  const [third, before] = [join(r.dir, 'c'), tree(r.b, { hidden: true })];
  fs.mkdirSync(third);
  expect(codesOf((await r.json('sync', r.b, third, '--mode', 'mirror')).problems)).toEqual(['GROUP_UNFINISHED']);
  expect([tree(third), tree(r.b, { hidden: true })]).toEqual([{}, before]);
});

test('a pair that moves the root away completes its group first, and one above the root waits', async () => {
  const r = await changedBundle();
  await under(r, { call: 'rename', path: /^b\/x\.rtfd\/gone/, after: true, signal: 'SIGKILL' }, r.sync);
  const [outer, copy, archive] = ['outer', 'copy', 'archive'].map((name) => join(r.dir, name));
  put(r.dir, { 'outer/': '', 'copy/': '', 'archive/': '' });
  fs.renameSync(r.b, join(outer, 'b'));
  expect(codesOf((await r.json('sync', outer, copy)).problems)).toEqual(['GROUP_UNFINISHED']);
  expect(tree(copy)).toEqual({ 'b/': '' });
  await r.run('sync', join(outer, 'b'), archive, '--mode', 'move');
  expect(tree(archive)).toEqual(NEW);
});

test('an edit of a half-replaced group is kept', async () => {
  const r = await changedBundle();
  await under(r, { call: 'rename', path: /^b\/x\.rtfd\/gone/, after: true, signal: 'SIGKILL' }, r.sync);
  put(r.b, { 'x.rtfd/in/edited': 'edited after the kill' }, 500);
  await r.sync();
  expect(unstamped(r.b)).toMatchObject({ ...NEW, 'x.conflict.rtfd/in/edited': 'edited after the kill' });
});

test('a rename that fails takes the others back', async () => {
  const r = await changedBundle();
  const report = await under(
    r,
    { call: 'rename', path: /^b\/x\.rtfd\/made\/deep\/new/, fail: 'EROFS', times: 'always' },
    r.report,
  );
  expect([codesOf(report.problems), tree(r.b), ownFiles(r.b)]).toEqual([['EROFS'], OLD, []]);
  await r.sync();
  expect(tree(r.b)).toEqual(NEW);
});

test.each([
  ['a member that was not to be copied', { 'x.rtfd/same': 'changed too' }],
  ['a new member', { 'x.rtfd/in/newer': 'newer' }],
])('%s, changed while the rest is copied, keeps the old version in place', async (_, files) => {
  const r = await changedBundle();
  const fault = { call: 'create', path: /^b\/x\.rtfd\//, meanwhile: () => put(r.a, files) } as const;
  const { notes, differences, status } = await under(r, fault, () => r.report('--retries', '0'));
  expect([tree(r.b), codesOf(notes), differences, status]).toEqual([OLD, ['GROUP_IN_USE'], { GROUP_IN_USE: 1 }, 'ok']);
  await r.sync();
  expect(tree(r.b)).toEqual({ ...NEW, ...files });
});

test('an edit on the written side meanwhile becomes a conflict of the whole', async () => {
  const r = await changedBundle();
  const meanwhile = () => put(r.b, { 'x.rtfd/same': 'edited in b' }, 500);
  await under(r, { call: 'create', path: /^b\/x\.rtfd\//, meanwhile }, r.sync);
  expect(unstamped(r.b)).toMatchObject({
    ...NEW,
    'x.conflict.rtfd/same': 'edited in b',
    'x.conflict.rtfd/gone': 'gone',
  });
});

test('files that are written again during the copy go across as they then are, all of one moment', async () => {
  const r = mapRig();
  await r.given(MAP);
  put(r.a, { 'map.shp': 'shapes 2', 'map.dbf': 'table 2' });
  const later = { 'map.shp': 'shapes 33', 'map.dbf': 'table 33' };
  const fault = { call: 'create', path: /^b\/\.twinfold-tmp/, nth: 2, meanwhile: () => put(r.a, later) } as const;
  const { notes } = await under(r, fault, () => r.report('--retries', '0'));
  expect([tree(r.b), notes]).toEqual([later, []]);
  expect((await r.report()).changes).toEqual([]);
});

test('an empty member that is only touched meanwhile does not hold the rest up', async () => {
  const r = mapRig();
  await r.given({ ...MAP, 'map.prj': '' });
  put(r.a, { 'map.shp': 'shapes 2' });
  const fault = { call: 'create', path: /^b\/\.twinfold-tmp/, meanwhile: () => put(r.a, { 'map.prj': '' }) } as const;
  expect((await under(r, fault, () => r.report('--retries', '0'))).notes).toEqual([]);
  expect(tree(r.b)).toEqual(tree(r.a));
});

test.each([
  { type: 'remove', path: '../outside' },
  { type: 'remove', path: 'inside', from: '../outside' },
  { type: 'mkdir', path: 'inside', from: '../outside' },
])('a record that names a path outside the root is dropped, and nothing is done for it: %j', async (change) => {
  const r = rig();
  await r.given(OLD);
  put(r.dir, { outside: 'mine' }, 100);
  const { size, mtimeMs } = fs.statSync(join(r.dir, 'outside'));
  const changes = [{ ...change, expected: { kind: 'file', size, mtimeMs } }];
  put(
    r.b,
    {
      '.twinfold/group-0123456789ab.json': JSON.stringify({
        version: 1,
        key: 'x',
        run: 'r',
        expectations: [],
        changes,
      }),
    },
    900,
  );
  expect((await r.sync()).code).toBe(0);
  expect([fs.readFileSync(join(r.dir, 'outside'), 'utf8'), ownFiles(r.b)]).toEqual(['mine', []]);
});
