/** @module-tag slow */
// Which names of a file a new mode or attribute reaches.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, remove, rename } from '../support/outcome.js';
import { put, tree } from '../support/rig.js';
import { setXattrs, xattrsOf } from '../support/xattrs.js';
import { link, linksIn } from './links.js';
import { pairWith } from './pair.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('../property/life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const test = testWith('posix');
const LINKS = { hardLinks: true };
const tagged = testWith('xattrs');
const tagsIn = (root: string) => ['x', 'y'].map((name) => xattrsOf(join(root, name)).tag);

tagged.each([
  ['both', false],
  ['both', true],
  ['mirror', false],
  ['mirror', true],
] as const)('in %s, an attribute reaches no name that it is not meant for (links: %s)', async (mode, hardLinks) => {
  const p = pairWith({ xattrs: true, mode, hardLinks });
  p.put({ x: 'one', y: 'one' });
  await p.sync();
  remove(p.b, 'y');
  link(p.b, 'x', 'y');
  setXattrs(p.inA('x'), { tag: 'red' });
  await p.settle();
  expect([p.a, p.b].map(tagsIn)).toEqual([
    ['red', undefined],
    ['red', undefined],
  ]);
  await p.undo();
  expect([tagsIn(p.b), tree(p.b)]).toEqual([[undefined, undefined], tree(p.a)]);
});

tagged('an attribute of one file crosses for all its names, and is undone so', async () => {
  const p = pairWith({ ...LINKS, xattrs: true });
  p.put({ x: 'one' });
  link(p.a, 'x', 'y');
  await p.sync();
  const { ino } = fs.statSync(p.inB('x'));
  setXattrs(p.inA('x'), { tag: 'red' });
  await p.settle();
  expect(tagsIn(p.b)).toEqual(['red', 'red']);
  await p.undo();
  expect([tagsIn(p.b), linksIn(p.b), fs.statSync(p.inB('x')).ino]).toEqual([[undefined, undefined], ['x y'], ino]);
});

testWith('xattrs').each(['both', 'mirror'] as const)(
  '%s joins two copies that lack an attribute, and both get it',
  async (mode) => {
    const p = pairWith({ mode });
    p.put({ x: 'one' });
    link(p.a, 'x', 'y');
    setXattrs(p.inA('x'), { tag: 'red' });
    await p.settle();
    await p.settle({ ...LINKS, xattrs: true });
    expect([linksIn(p.b), xattrsOf(p.inB('x')), xattrsOf(p.inB('y'))]).toEqual([
      ['x y'],
      { tag: 'red' },
      { tag: 'red' },
    ]);
  },
);

test.each(['both', 'mirror'] as const)(
  '%s without the option gives a new mode to one name of a file, and undo takes it back',
  async (mode) => {
    const p = pairWith({ mode });
    p.put({ x: 'one', y: 'one' });
    for (const name of ['x', 'y']) fs.chmodSync(p.inA(name), 0o644);
    await p.settle();
    remove(p.b, 'y');
    link(p.b, 'x', 'y');
    await p.settle();
    const modes = () => ['x', 'y'].map((name) => fs.statSync(p.inB(name)).mode & 0o777);

    fs.chmodSync(p.inA('x'), 0o600);
    await p.settle();
    expect([modes(), linksIn(p.b), tree(p.b)]).toEqual([[0o600, 0o644], [], tree(p.a)]);
    await p.undo();
    expect([modes(), tree(p.b)]).toEqual([[0o644, 0o644], tree(p.a)]);
  },
);

const CHANGES = [
  ['an attribute', (path: string) => setXattrs(path, { tag: 'red' })],
  ['a mode', (path: string) => fs.chmodSync(path, 0o600)],
] as const;
const stateOf = (path: string) => [xattrsOf(path), fs.statSync(path).mode];

async function threeNames(mode: 'both' | 'mirror') {
  const p = pairWith({ ...LINKS, xattrs: true, mode });
  p.put({ x: 'one' });
  link(p.a, 'x', 'y', 'z');
  await p.sync();
  return p;
}

for (const [what, change] of CHANGES) {
  tagged.each(['both', 'mirror'] as const)(`in %s, ${what} leaves a snapshot outside the root alone`, async (mode) => {
    const p = await threeNames(mode);
    const snapshot = join(p.rig.dir, 'snapshot');
    fs.linkSync(p.inB('x'), snapshot);
    const before = stateOf(snapshot);
    change(p.inA('x'));
    await p.settle();
    expect([stateOf(snapshot), stateOf(p.inB('z')), linksIn(p.b)]).toEqual([before, stateOf(p.inA('x')), ['x y z']]);
    await p.undo();
    expect([stateOf(p.inB('z')), linksIn(p.b)]).toEqual([before, ['x y z']]);
  });

  tagged.each([
    ['--no-overwrite', { noOverwrite: true }, 'x y z', () => undefined],
    ['an attribute of its own', { mode: 'one-way' }, 'x y z', ({ inB }) => setXattrs(inB('x'), { own: 'mine' })],
    ['a new name', { noOverwrite: true }, 'w x y z', ({ a }) => link(a, 'x', 'w')],
    ['an attribute that goes the other way', {}, 'x y z', ({ inB }) => setXattrs(inB('x'), { own: 'mine' })],
  ] as const)(`${what} leaves a snapshot alone beside %s`, async (_, options, names, beside) => {
    const p = await threeNames('both');
    const snapshots = [p.a, p.b].map((root) => `${root}-snapshot`);
    change(p.inA('x'));
    const [[tags, mode], { own }] = [stateOf(p.inA('x')), (beside(p), xattrsOf(p.inB('x')))];
    for (const [index, root] of [p.a, p.b].entries()) fs.linkSync(join(root, 'x'), snapshots[index]);
    const before = snapshots.map(stateOf);
    await p.sync(options);
    expect(actions(await p.sync(options))).toEqual([]);
    expect([snapshots.map(stateOf), linksIn(p.a), linksIn(p.b)]).toEqual([before, [names], [names]]);
    expect(stateOf(p.inB('z'))).toEqual([{ ...(tags as object), own }, mode]);
  });

  tagged(`the undo of ${what} leaves a snapshot that was made since alone`, async () => {
    const p = await threeNames('both');
    const before = stateOf(p.inB('x'));
    change(p.inA('x'));
    await p.settle();
    const snapshot = join(p.rig.dir, 'snapshot');
    fs.linkSync(p.inB('x'), snapshot);
    const changed = stateOf(snapshot);
    await p.undo();
    expect([stateOf(snapshot), stateOf(p.inB('z')), linksIn(p.b)]).toEqual([changed, before, ['x y z']]);
    await p.sync();
    await p.settle();
    expect([stateOf(snapshot), linksIn(p.a), linksIn(p.b)]).toEqual([changed, ['x y z'], ['x y z']]);
  });

  tagged.each([
    ['is deleted', 'x y', ({ a }) => remove(a, 'z')],
    ['is saved anew', 'x y', ({ a }) => (put(a, { draft: 'second' }), rename(a, 'draft', 'z'))],
    ['is added here', 'w x y z', ({ a }) => link(a, 'x', 'w')],
    ['is added there', 'w x y z', ({ b }) => link(b, 'x', 'w')],
  ])(`${what} keeps the names together while one %s`, async (_, names, beside) => {
    const p = await threeNames('both');
    change(p.inA('x'));
    const wanted = stateOf(p.inA('x'));
    beside(p);
    await p.sync();
    await p.settle();
    expect([p.a, p.b].map((root) => [linksIn(root), stateOf(join(root, 'y'))])).toEqual(
      Array(2).fill([[names], wanted]),
    );
  });
}

tagged("in one-way, a new name leaves the destination's own attribute as it is", async () => {
  const p = pairWith({ ...LINKS, xattrs: true, mode: 'one-way' });
  p.put({ x: 'one' });
  setXattrs(p.inA('x'), { tag: 'old' });
  await p.sync();
  setXattrs(p.inB('x'), { tag: 'mine' });
  link(p.a, 'x', 'y');
  await p.settle();
  expect([tagsIn(p.b), linksIn(p.b)]).toEqual([['mine', 'mine'], ['x y']]);
});

tagged('an edit and a new name on one side, and an attribute on the other, all hold', async () => {
  const p = await threeNames('both');
  setXattrs(p.inB('x'), { tag: 'mine' });
  link(p.a, 'x', 'w');
  fs.writeFileSync(p.inA('x'), 'edited');
  await p.sync();
  await p.settle();
  const wanted = [['w x y z'], ['mine', 'mine'], 'edited'];
  expect([p.a, p.b].map((root) => [linksIn(root), tagsIn(root), tree(root).w])).toEqual([wanted, wanted]);
});

tagged.each(['x', 'y', 'z'])('%s stays apart if it is parted by a copy straight after the first run', async (name) => {
  const p = await threeNames('both');
  put(p.a, { draft: 'one' });
  rename(p.a, 'draft', name);
  await p.settle();
  expect([p.a, p.b].map(linksIn)).toEqual(Array(2).fill([['x', 'y', 'z'].filter((one) => one !== name).join(' ')]));
});

tagged('a name that is linked to an equal file loses its own attributes on both sides', async () => {
  const p = pairWith({ ...LINKS, xattrs: true });
  p.put({ x: 'one' });
  put(p.a, { y: 'one' }, 5000);
  setXattrs(p.inA('y'), { tag: 'own' });
  await p.sync();
  remove(p.a, 'y');
  link(p.a, 'x', 'y');
  await p.sync();
  await p.settle();
  expect([p.a, p.b].map((root) => [linksIn(root), tagsIn(root)])).toEqual(
    Array(2).fill([['x y'], [undefined, undefined]]),
  );
});

tagged.each(['both', 'one-way'] as const)(
  "in %s, a name that is parted keeps the destination's own changes",
  async (mode) => {
    const p = pairWith({ ...LINKS, xattrs: true, mode });
    p.put({ x: 'one' });
    link(p.a, 'x', 'y');
    await p.sync();
    fs.copyFileSync(p.inA('y'), p.inA('draft'));
    rename(p.a, 'draft', 'y');
    for (const [, change] of CHANGES) change(p.inB('x'));
    const wanted = stateOf(p.inB('x'));
    await p.settle();
    const paths = (mode === 'both' ? [p.a, p.b] : [p.b]).flatMap((root) => [join(root, 'x'), join(root, 'y')]);
    expect([paths.map(stateOf), linksIn(p.b)]).toEqual([paths.map(() => wanted), []]);
  },
);

test.each(['both', 'one-way'] as const)(
  'in %s, names stay one file after a kill that had parted the first',
  async (mode) => {
    const p = pairWith({ ...LINKS, mode });
    p.put({ x: 'one' });
    link(p.a, 'x', 'y');
    await p.sync();
    fs.linkSync(p.inB('x'), join(p.rig.dir, 'snapshot'));
    fs.chmodSync(p.inA('x'), 0o600);
    const kill = { call: 'rename', path: /^b\/x$/, after: true, signal: 'SIGKILL' } as const;
    await under(p.rig, kill, () => p.rig.sync('-H', '--mode', mode));
    expect(fs.statSync(p.inB('x')).nlink).toBe(1);
    await p.settle();
    expect([linksIn(p.a), linksIn(p.b), stateOf(p.inB('y'))]).toEqual([['x y'], ['x y'], stateOf(p.inA('y'))]);
  },
);

test('an edit of all names, and a mode that one copy got on the other side, both hold', async () => {
  const p = pairWith({});
  p.put({ x: 'one' });
  link(p.a, 'x', 'y', 'z');
  await p.sync();
  const usual = stateOf(p.inA('x'));
  put(p.a, { x: 'second' });
  fs.chmodSync(p.inB('z'), 0o600);
  const wanted = [['x y'], usual, stateOf(p.inB('z')), 'second'];
  await p.settle(LINKS);
  const found = (root: string) => [linksIn(root), stateOf(join(root, 'x')), stateOf(join(root, 'z')), tree(root).z];
  expect([found(p.a), found(p.b)]).toEqual([wanted, wanted]);
});
