/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, remove, rename, timeless, trashed } from '../support/outcome.js';
import { many, put, tree } from '../support/rig.js';
import { mountBindfs } from '../support/shares.js';
import { mountTmpfs } from '../support/volumes.js';
import { link, linksIn } from './links.js';
import { pairWith } from './pair.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('../property/life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const test = testWith('posix');
const LINKS = { hardLinks: true };

/** Two sides in step, on which `d/x` and `e/y` are one file. */
async function linked(far?: 'a' | 'b') {
  const p = pairWith(LINKS, far);
  p.put({ 'd/x': 'one', 'e/other': 'one' });
  link(p.a, 'd/x', 'e/y');
  await p.settle();
  return { ...p, links: () => [linksIn(p.a), linksIn(p.b)] };
}

const AS_ONE = [['d/x e/y'], ['d/x e/y']];
const WITH_CONFLICT = Array(2).fill(['d/x e/y', expect.stringMatching(/^d\/x\.conflict-\S+ e\/y\.conflict-\S+$/)]);

test.each(['both', 'one-way', 'mirror', 'move'] as const)('%s copies a file once, for all its names', async (mode) => {
  const p = pairWith({ ...LINKS, mode });
  p.put({ ...many('big', 210), x: 'content', 'd/same': 'content' });
  link(p.a, 'x', 'd/y', 'big/z');
  const { changes } = await p.settle();
  expect(linksIn(p.b)).toEqual(['big/z d/y x']);
  expect(changes.filter(({ path, bytes }) => /[xyz]$/.test(path) && bytes > 0)).toHaveLength(1);
  expect(tree(p.a).x).toBe(mode === 'move' ? undefined : 'content');
});

test.each([undefined, 'a', 'b'] as const)('edits and new names keep them one file, with %s far', async (far) => {
  const p = await linked(far);
  for (const root of [p.a, p.b]) {
    put(root, { 'd/x': `edited in ${root}` });
    await p.settle();
    expect([p.links(), tree(p.a)]).toEqual([AS_ONE, tree(p.b)]);
  }
  link(p.b, 'd/x', 'z');
  expect((await p.settle()).totals.bytes).toBe(0);
  expect(linksIn(p.a)).toEqual(['d/x e/y z']);
});

test('a name finds its partner in a folder that is in step', async () => {
  const p = pairWith(LINKS);
  p.put({ 'd/x': 'one', 'e/other': 'two' });
  link(p.a, 'd/x', 'e/y');
  await p.settle({ exclude: 'y' });
  await p.settle();
  expect(linksIn(p.b)).toEqual(['d/x e/y']);
});

test.each([{}, { quick: true }])('copies from before the option become one file (%o)', async (options) => {
  const p = pairWith(options);
  p.put({ x: 'one', differs: 'two' });
  link(p.a, 'x', 'y');
  link(p.a, 'differs', 'differs too');
  put(p.b, { x: 'one', y: 'one', differs: 'two', 'differs too': 'TWO' }, 9000);
  await p.sync({ noOverwrite: true });
  await p.sync({ ...LINKS, mode: 'one-way', prefer: 'destination', conflict: 'skip' });
  expect([linksIn(p.b), tree(p.b)['differs too']]).toEqual([['x y'], 'TWO']);
});

test.each(['one', 'saved anew'])(
  'a name that gets a file of its own with %j does so on both sides',
  async (content) => {
    const p = await linked();
    put(p.b, { draft: content });
    rename(p.b, 'draft', 'e/y');
    expect(actions(await p.settle())).toEqual(['update e/y']);
    expect([p.links(), tree(p.a)]).toEqual([[[], []], { 'd/x': 'one', 'e/other': 'one', 'e/y': content }]);
  },
);

test.each([
  ['mirror joins', 'mirror', AS_ONE],
  ['one-way leaves', 'one-way', [['d/x e/y'], []]],
] as const)('%s what its destination has parted', async (_, mode, links) => {
  const p = await linked();
  put(p.b, { draft: 'one' });
  rename(p.b, 'draft', 'e/y');
  await p.settle({ mode });
  expect(p.links()).toEqual(links);
});

test('a renamed name stays one of the file', async () => {
  const p = await linked();
  rename(p.a, 'e/y', 'renamed');
  expect(actions(await p.settle())).toEqual(['move renamed']);
  expect(linksIn(p.b)).toEqual(['d/x renamed']);
});

test('a conflict keeps both versions, each as one file', async () => {
  const p = await linked();
  put(p.a, { 'd/x': 'earlier' }, 100);
  put(p.b, { 'e/y': 'LATER!!' });
  await p.settle();
  const files = { 'd/x': 'LATER!!', 'e/y': 'LATER!!', 'd/x.conflict': 'earlier', 'e/y.conflict': 'earlier' };
  expect([p.links(), timeless(p.a), tree(p.a)]).toEqual([WITH_CONFLICT, { ...files, 'e/other': 'one' }, tree(p.b)]);
});

test('undo of a conflict takes all names of the conflict copy away', async () => {
  const p = await linked();
  put(p.a, { 'd/x': 'earlier' }, 100);
  put(p.b, { 'e/y': 'LATER!!' });
  const before = [tree(p.a), tree(p.b)];
  await p.sync();
  expect([(await p.undo()).notes, tree(p.a), tree(p.b), p.links()]).toEqual([[], ...before, AS_ONE]);
});

test('no edit reaches a name that was deleted, replaced or undone', async () => {
  const p = await linked();
  link(p.a, 'd/x', 'deleted', 'replaced');
  await p.sync();
  remove(p.a, 'deleted', 'replaced');
  put(p.a, { replaced: 'something else' });
  await p.sync();
  link(p.a, 'd/x', 'undone');
  await p.sync();
  await p.undo();
  put(p.b, { 'd/x': 'edited in place' });
  expect(trashed(p.b)).toEqual(['deleted: one', 'replaced: one', 'undone: one']);
});

test('the names of one file share their copy in the trash, however far apart they lie', async () => {
  const p = pairWith({ ...LINKS, force: true });
  const files = many('live', 600);
  p.put(files);
  for (const snapshot of ['first', 'second']) {
    fs.mkdirSync(p.inA(snapshot));
    for (const path of Object.keys(files)) link(p.a, path, path.replace('live', snapshot));
  }
  await p.sync();
  remove(p.a, 'first', 'second');
  await p.sync();
  expect(linksIn(join(p.b, '.twinfold/trash'))).toHaveLength(600);
});

testWith('mount')('a file that does not fit is tried under none of its names', async () => {
  const p = pairWith(LINKS);
  mountTmpfs(p.b, 1);
  p.put({ x: 'x'.repeat(2_000_000) });
  link(p.a, 'x', 'y');
  expect(codes((await p.rig.report('--hard-links')).problems)).toEqual(['NO_SPACE x', 'NO_SPACE y']);
});

test('a name that crossed while its partner could not be read is joined afterwards', async () => {
  const p = pairWith(LINKS);
  p.put({ 'd/x': 'one', 'e/other': 'two' });
  await p.sync();
  link(p.a, 'd/x', 'e/y');
  await under(p.rig, { call: 'open', path: /^a\/d\/x$/, fail: 'EACCES', times: 'always' }, () => p.rig.sync('-H'));
  expect(linksIn(p.b)).toEqual([]);
  await p.settle();
  expect(linksIn(p.b)).toEqual(['d/x e/y']);
});

test('undo of an edit brings the names back as one file', async () => {
  const p = await linked();
  put(p.a, { 'd/x': 'second' });
  await p.sync();
  await p.undo();
  await p.settle();
  expect([p.links(), tree(p.a)['e/y'], tree(p.b)['d/x']]).toEqual([WITH_CONFLICT, 'one', 'one']);
});

testWith('mount')('names on two volumes stay two copies', async () => {
  const p = pairWith(LINKS);
  mountTmpfs(p.inB('d'));
  p.put({ x: 'one', 'd/y': 'two' });
  link(p.a, 'x', 'd/z');
  await p.settle();
  expect([tree(p.b), linksIn(p.a)]).toEqual([tree(p.a), ['d/z x']]);
});

test('the names of one file share one copy in the trash', async () => {
  const p = await linked();
  link(p.a, 'd/x', 'd/2', 'd/3', 'd/4');
  await p.sync();
  remove(p.a, 'd/2', 'd/3', 'd/4');
  await p.sync();
  put(p.b, { 'd/x': 'edited in place' });
  expect(trashed(p.b)).toEqual(['d/2: one', 'd/3: one', 'd/4: one']);
  expect(linksIn(join(p.b, '.twinfold/trash'))).toHaveLength(1);
});

test.each([
  ['is renamed too', (a: string) => rename(a, 'e/y', 'e/z')],
  ['has its partner renamed', (a: string) => rename(a, 'd/x', 'd/w')],
  ['has its folder renamed', (a: string) => rename(a, 'e', 'f')],
  ['gets another mode', (a: string) => fs.chmodSync(join(a, 'e/y'), 0o600)],
  ['has its partner edited', (a: string) => put(a, { 'd/x': 'edited' })],
])('a name that gets a file of its own and %s stays apart', async (_, change) => {
  for (const side of ['a', 'b'] as const) {
    const p = await linked();
    put(p[side], { draft: 'one' });
    rename(p[side], 'draft', 'e/y');
    change(p[side]);
    await p.settle();
    expect([p.links(), tree(p.a)]).toEqual([[[], []], tree(p.b)]);
  }
});

testWith('fuse', 'bindfs')('on a share too, no edit reaches a name that was deleted', async () => {
  const p = pairWith(LINKS);
  const server = join(p.rig.dir, 'server');
  fs.mkdirSync(server);
  await mountBindfs(p.b, server);
  p.put({ x: 'one', y: 'one' });
  put(server, { x: 'one' }, 9000);
  link(server, 'x', 'y');
  await p.sync();
  remove(p.a, 'y');
  await p.sync();
  fs.writeFileSync(join(server, 'x'), 'edited');
  expect(trashed(server)).toEqual(['y: one']);
});

test('a conflict copy stays one file with the other names of its version', async () => {
  const p = pairWith(LINKS);
  p.put({ x: 'one' });
  link(p.a, 'x', 'y');
  fs.mkdirSync(p.inB('x'));
  await p.settle();
  expect([p.a, p.b].map(linksIn).flat()).toEqual(Array(2).fill(expect.stringMatching(/^x\.conflict-\S+ y$/)));
});

test('a mirror joins all names again after their joining was undone', async () => {
  const p = pairWith({ mode: 'mirror' });
  p.put({ x: 'one' });
  link(p.a, 'x', 'y', 'z');
  await p.sync();
  await p.sync(LINKS);
  await p.undo();
  await p.settle(LINKS);
  expect(linksIn(p.b)).toEqual(['x y z']);
});
