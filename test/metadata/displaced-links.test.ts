/** @module-tag slow */
// What it costs to delete or replace the names of one file, and what a name keeps of its own.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { prune } from '../../src/recover/prune.js';
import { restore } from '../../src/recover/restore.js';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { codes, remove, timeless, trashed } from '../support/outcome.js';
import { put, tree } from '../support/rig.js';
import { mountTmpfs } from '../support/volumes.js';
import { setXattrs, xattrsOf } from '../support/xattrs.js';
import { adorn, allOf, ownerOf } from './adorning.js';
import { link, linksIn } from './links.js';
import { pairWith } from './pair.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('../property/life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const LINKS = { hardLinks: true };
const LARGE = 'x'.repeat(2_000_000);
const mounted = testWith('mount');

/** `x`, `y` and `z` are one file, of which the destination has no room for a second copy, or with 5 MB for a third. */
async function crowded(megabytes = 3, far?: 'b') {
  const p = pairWith(LINKS, far);
  mountTmpfs(p.b, megabytes);
  p.put({ x: LARGE, other: 'other' });
  link(p.a, 'x', 'y', 'z');
  await p.sync();
  return p;
}

const namesInTrash = (root: string) => linksIn(join(root, '.twinfold/trash')).map((set) => set.replace(/\S+\//g, ''));

mounted.each([
  ['deleted', (root: string) => remove(root, 'x', 'y', 'z')],
  ['replaced', (root: string) => fs.writeFileSync(join(root, 'x'), 'short')],
])(
  'a file whose names are all %s is one file in the trash, counts once there, and is restored as one',
  async (_, change) => {
    const p = await crowded(5);
    change(p.a);
    const { run } = await p.settle();
    expect([tree(p.b), namesInTrash(p.b)]).toEqual([tree(p.a), ['x y z']]);
    const pruned = await prune(p.folders, { home: p.rig.home, days: 0, dryRun: true });
    expect(pruned.map(({ bytes }) => bytes)).toEqual(Array(3).fill(Math.round(LARGE.length / 3)));
    const { problems } = await restore(p.folders, { home: p.rig.home, path: '.', run });
    expect([problems, linksIn(p.b), tree(p.b).z]).toEqual([[], ['x y z'], LARGE]);
  },
);

testWith('posix')('a run that ends between two names leaves a version in the trash that no edit reaches', async () => {
  const p = pairWith(LINKS);
  p.put({ x: 'old' });
  link(p.a, 'x', 'y');
  await p.sync();
  put(p.a, { x: 'second' });
  await under(p.rig, { call: 'link', path: /^b\/(x|\.twinfold-tmp)/, signal: 'SIGKILL' }, () => p.rig.sync('-H'));
  expect(tree(p.b)).toEqual({ x: 'second', y: 'old' });
  put(p.b, { y: 'edited in place' });
  expect(trashed(p.b)).toEqual(['x: old']);
});

mounted('retention counts a file once, however many names it has', async () => {
  const p = pairWith(LINKS);
  mountTmpfs(p.b, 100);
  p.put({ x: LARGE });
  link(p.a, 'x', ...'abcdefghi');
  await p.sync();
  for (const more of '123') {
    fs.appendFileSync(p.inA('x'), more);
    await p.sync();
  }
  await prune(p.folders, { home: p.rig.home });
  expect(namesInTrash(p.b)).toEqual(Array(3).fill('a b c d e f g h i x'));
});

mounted('a new mode beside a snapshot takes the room of one copy', async () => {
  const p = await crowded(5);
  fs.linkSync(p.inB('x'), p.inB('snapshot'));
  fs.chmodSync(p.inA('x'), 0o600);
  await p.settle({ exclude: ['snapshot'] });
  expect([linksIn(p.b), fs.statSync(p.inB('z')).mode & 0o777]).toEqual([['x y z'], 0o600]);
});

testWith('posix')('the names of a file stay one through a merge', async () => {
  const p = pairWith({ ...LINKS, merge: ['*'] });
  p.put({ x: '1\n2\n3\n4\n5\n' });
  link(p.a, 'x', 'y', 'z');
  await p.sync();
  put(p.a, { x: 'one\n2\n3\n4\n5\n' });
  put(p.b, { x: '1\n2\n3\n4\nfive\n' });
  await p.settle();
  expect([p.a, p.b].map((root) => [linksIn(root), tree(root).z])).toEqual(
    Array(2).fill([['x y z'], 'one\n2\n3\n4\nfive\n']),
  );
  await p.undo();
  expect([linksIn(p.b), tree(p.b).z]).toEqual([['x y z'], '1\n2\n3\n4\nfive\n']);
});

testWith('posix')('names that were copied because the first was declined are joined by the next run', async () => {
  const p = pairWith(LINKS);
  p.put({ x: 'one' });
  link(p.a, 'x', 'y', 'z');
  await p.sync({}, { beforeChange: ({ path }) => path !== 'x' });
  remove(p.a, 'x');
  await p.settle();
  expect(linksIn(p.b)).toEqual(['y z']);
});

mounted.each([
  ['deleted', (root: string) => remove(root, 'x', 'y')],
  ['replaced', (root: string) => (remove(root, 'x', 'y'), put(root, { x: 'short' }), link(root, 'x', 'y'))],
])('a dry run counts the copy that the trash needs when some names are %s', async (_, change) => {
  const p = await crowded();
  const before = tree(p.b);
  change(p.a);
  for (const flags of [['--dry-run'], []]) {
    const { problems } = await p.rig.report('--hard-links', '--force', ...flags);
    expect([codes(problems), problems[0].message]).toEqual([
      ['NO_SPACE x', 'NO_SPACE y'],
      expect.stringMatching(/ 9\d\d kB more/),
    ]);
  }
  expect(tree(p.b)).toEqual(before);
});

mounted.each([
  ['a', 'b', undefined],
  ['b', 'a', undefined],
  ['a', 'b', 'b'],
  ['b', 'a', 'b'],
] as const)('a conflict that %s wins over %s stores each version once, with %s far', async (winner, loser, far) => {
  const p = await crowded(7, far);
  put(p[loser], { x: `${LARGE} earlier` }, 100);
  put(p[winner], { x: `${LARGE} LATER!!` }, 50);
  await p.settle();
  const sets = (root: string) => linksIn(root).map((set) => set.replace(/\.conflict-\S+/g, '*'));
  expect([sets(p.a), sets(p.b)].map((all) => all.sort())).toEqual(Array(2).fill(['x y z', 'x* y* z*']));
  expect([timeless(p.b)['z.conflict'].slice(-7), tree(p.b).z.slice(-7)]).toEqual(['earlier', 'LATER!!']);
});

testWith('xattrs').each([
  ['deletion', (root: string) => remove(root, 'x', 'y')],
  ['attribute', (root: string) => setXattrs(join(root, 'x'), { tag: 'red' })],
])('a name for which the %s is declined shares nothing with one that takes it', async (what, change) => {
  const p = pairWith({ ...LINKS, xattrs: true });
  p.put({ x: 'one', other: 'other' });
  link(p.a, 'x', 'y');
  await p.sync();
  change(p.a);
  await p.sync({}, { beforeChange: ({ path }) => path !== 'y' });
  expect(xattrsOf(p.inB('y'))).toEqual({});
  put(p.b, { y: 'edited in place' });
  expect(what === 'deletion' ? trashed(p.b) : tree(p.b).x).toEqual(what === 'deletion' ? ['x: one'] : 'one');
});

testWith('xattrs').each(['one', 'edited'])(
  "one-way joins no copy that has the destination's own attribute or mode (%s)",
  async (x) => {
    const p = pairWith({ xattrs: true, mode: 'one-way' });
    p.put({ x: 'one' });
    link(p.a, 'x', 'plain', 'private', 'tagged');
    await p.sync();
    setXattrs(p.inB('tagged'), { tag: 'mine' });
    fs.chmodSync(p.inB('private'), 0o600);
    put(p.a, { x }, 100);
    await p.settle(LINKS);
    expect(xattrsOf(p.inB('x'))).toEqual({});
    expect([linksIn(p.b), xattrsOf(p.inB('tagged')), fs.statSync(p.inB('private')).mode & 0o777]).toEqual([
      ['plain x'],
      { tag: 'mine' },
      0o600,
    ]);
  },
);

const asRoot = testWith('root', 'xattrs', 'setfacl');

asRoot('a name with an owner, ACL and attributes that are not carried is not joined, and a note says so', async () => {
  const p = pairWith({});
  p.put({ x: 'one' });
  link(p.a, 'x', 'y');
  await p.sync();
  adorn(p.inB('y'));
  fs.chmodSync(p.inB('y'), fs.statSync(p.inB('x')).mode);
  const before = allOf(p.inB('y'));
  const { notes } = await p.settle(LINKS);
  expect([allOf(p.inB('y')), linksIn(p.b), codes(notes)]).toEqual([before, [], ['UNSTORABLE_METADATA']]);
});

asRoot('a join gives no name the setuid bit of another', async () => {
  const p = pairWith({});
  p.put({ x: 'one' });
  link(p.a, 'x', 'y');
  await p.sync();
  fs.chmodSync(p.inB('x'), fs.statSync(p.inB('x')).mode | 0o4000);
  await p.settle(LINKS);
  expect(fs.statSync(p.inB('y')).mode & 0o7000).toBe(0);
});

asRoot('names that share what is not carried stay one file through an edit', async () => {
  const p = pairWith(LINKS);
  p.put({ x: 'one' });
  link(p.a, 'x', 'y');
  await p.sync();
  adorn(p.inB('y'));
  await p.sync();
  const before = allOf(p.inB('y'));
  put(p.a, { x: 'second' });
  await p.settle();
  expect([allOf(p.inB('y')), linksIn(p.b)]).toEqual([before, ['x y']]);
});

asRoot('the new owner of a link leaves its name in a snapshot alone', async () => {
  const p = pairWith({ owners: true });
  p.put({ link: '-> nowhere' });
  await p.sync();
  const snapshot = join(p.rig.dir, 'snapshot');
  fs.linkSync(p.inB('link'), snapshot);
  fs.lchownSync(p.inA('link'), 5, 6);
  await p.settle();
  expect([ownerOf(snapshot), ownerOf(p.inB('link')), tree(p.b)]).toEqual(['0:0', '5:6', tree(p.a)]);
});
