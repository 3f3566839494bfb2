import { appendFileSync, mkdirSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inject } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';

const MOVE = ['--mode', 'move'];
const filesIn = (root: string) =>
  Object.fromEntries(Object.entries(tree(root)).filter(([name]) => !name.endsWith('/')));

test('files leave the source with their times, past the brake, and no trash stays there', async () => {
  const r = rig();
  const photos = many('DCIM', 30);
  put(r.a, photos, 99);
  put(r.b, { earlier: 'archived' });
  const { mtimeMs } = statSync(join(r.a, 'DCIM/0'));

  expect((await r.sync(...MOVE)).code).toBe(0);
  expect(tree(r.a, { hidden: true })).toEqual({ 'DCIM/': '' });
  expect(tree(r.b)).toEqual({ ...photos, earlier: 'archived' });
  expect(statSync(join(r.b, 'DCIM/0')).mtimeMs).toBeCloseTo(mtimeMs, 0);
  expect((await r.report(...MOVE)).changes).toEqual([]);
});

test.each([
  [[], {}, ['there', 'incoming']],
  [['--conflict', 'trash'], {}, ['incoming']],
  [['--conflict', 'skip'], { 'x.pdf': 'incoming' }, ['there']],
  [['--no-overwrite'], { 'x.pdf': 'incoming' }, ['there']],
])('a name that is taken, with %j', async (flags, left, arrived) => {
  const r = rig();
  put(r.a, { 'x.pdf': 'incoming' }, 99);
  put(r.b, { 'x.pdf': 'there' });
  expect((await r.sync(...MOVE, ...flags)).code).toBe(0);
  expect(tree(r.a)).toEqual(left);
  expect(tree(r.b)['x.pdf']).toBe(arrived[0]);
  expect(Object.values(tree(r.b)).sort()).toEqual([...arrived].sort());
  expect(Object.values(tree(r.b, { hidden: true }))).toContain('there');
});

test('a file that is already there is not copied twice, and --quick does not take a lookalike for it', async () => {
  const r = rig();
  put(r.dir, { 'a/same': 'same', 'b/same': 'same', 'a/alike': 'one', 'b/alike': 'two' });
  for (const path of ['a/same', 'b/same', 'a/alike', 'b/alike']) utimesSync(join(r.dir, path), 1e9, 1e9);
  await r.sync(...MOVE, '--quick');
  expect([tree(r.a), Object.values(tree(r.b)).sort()]).toEqual([{}, ['one', 'same', 'two']]);
});

test('a file that was modified within five seconds waits, and a watch comes back for it', async () => {
  const r = rig();
  put(r.a, { old: 'old' }, 99);
  // Ahead of the clock, so that it is still fresh however slowly the command starts.
  put(r.a, { fresh: 'fresh' }, -3);
  expect(await r.report(...MOVE)).toMatchObject({ status: 'ok', notes: [{ path: 'fresh', code: 'STILL_WRITTEN' }] });
  expect(tree(r.b)).toEqual({ old: 'old' });

  r.start('watch', r.a, r.b, ...MOVE);
  await expect.poll(() => tree(r.a), { timeout: 40_000 }).toEqual({});
  expect(tree(r.b)).toEqual({ old: 'old', fresh: 'fresh' });
});

testWith('posix')('the source is removed only after its copy has been flushed under its real name', async () => {
  const r = rig();
  put(r.a, { f: 'only copy' }, 99);
  const faults = inject(r);
  await r.sync(...MOVE);
  const calls = faults.writes();
  const named = calls.find(({ path }) => path === 'b/f');
  const removed = calls.find(({ path, from }) => path === 'a/f' || from === 'a/f');
  const flushes = calls.filter(({ call, path }) => /sync/.test(call) && path.startsWith('b'));
  expect(flushes.some(({ ended }) => ended < named.began)).toBe(true);
  expect(flushes.some(({ began, ended }) => began > named.ended && ended < removed.began)).toBe(true);
});

test('a copy that does not read back as it was written leaves the source alone', async () => {
  const r = rig();
  put(r.a, { f: 'only copy' }, 99);
  const spoil = ({ path }) => writeFileSync(join(r.dir, path), 'ONLY', { flag: 'r+' });
  inject(r, { call: 'write', path: /^b\/\.twinfold-tmp/, after: true, times: 'always', meanwhile: spoil });
  expect((await r.sync(...MOVE, '--retries', '0')).code).toBe(1);
  expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'only copy' }, {}]);
});

test('a file that grows after it was copied stays in the source', async () => {
  const r = rig();
  put(r.a, { f: 'start' }, 99);
  const grow = () => appendFileSync(join(r.a, 'f'), ' and more');
  inject(r, { call: ['rename', 'link'], path: /^b\/f$/, after: true, meanwhile: grow });
  await r.sync(...MOVE, '--retries', '0');
  expect(tree(r.a)).toEqual({ f: 'start and more' });
});

test('a later run in another mode does not delete what was moved', async () => {
  const r = rig();
  await r.given({ f: 'f' });
  await r.sync(...MOVE);
  expect(tree(r.a)).toEqual({});
  await r.sync();
  expect(tree(r.b)).toEqual({ f: 'f' });
});

test('saved pairs with --only route one folder by type', async () => {
  const r = rig();
  mkdirSync(join(r.dir, 'c'));
  put(r.a, { 'x.pdf': 'pdf', 'd/y.JPG': 'photo', 'z.zip': 'zip' }, 99);
  await r.run('add', 'a', 'b', '--name', 'papers', ...MOVE, '--only', '*.pdf');
  await r.run('add', 'a', 'c', '--name', 'photos', ...MOVE, '--only', '*.jpg', '--only', '*.JPG');
  expect((await r.run('sync', '--all')).code).toBe(0);
  expect([filesIn(r.a), tree(r.b), tree(join(r.dir, 'c'))]).toEqual([
    { 'z.zip': 'zip' },
    { 'x.pdf': 'pdf' },
    { 'd/y.JPG': 'photo' },
  ]);
});

test('several destinations are refused', async () => {
  const r = rig();
  put(r.dir, { 'a/f': 'f', 'c/': '' }, 99);
  expect((await r.run('sync', 'a', 'b', 'c', ...MOVE)).code).toBe(2);
  expect(readdirSync(r.b)).toEqual([]);
});
