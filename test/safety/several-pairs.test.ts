/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { remove, rename, temporaries } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';

const chmod = (mode: number) => (root: string) => fs.chmodSync(join(root, 'f'), mode);

testWith('posix').each([
  ['a new file', (root: string) => put(root, { g: 'g' }), (root: string) => remove(root, 'g')],
  ['an edit', (root: string) => put(root, { f: 'version 2' }), (root: string) => put(root, { f: 'v1' })],
  ['a rename', (root: string) => rename(root, 'f', 'g'), (root: string) => rename(root, 'g', 'f')],
  ['a mode', chmod(0o600), chmod(0o644)],
])('a ring of pairs settles after %s was taken back on its way round', async (_, change, takeBack) => {
  const r = rig();
  const c = join(r.dir, 'c');
  fs.mkdirSync(c);
  const round = async () => {
    const pairs = [
      [r.b, c],
      [r.a, r.b],
      [c, r.a],
    ];
    let changes = 0;
    for (const pair of pairs) changes += (await r.json('sync', ...pair)).changes.length;
    return changes;
  };
  put(r.a, { f: 'v1', other: 'other' });
  chmod(0o644)(r.a);
  await round();
  await round();
  change(r.a);
  await r.sync();
  takeBack(r.a);
  let rounds = 1;
  while ((await round()) > 0) expect(rounds++).toBeLessThan(6);
  expect([tree(r.b), tree(c)]).toEqual([tree(r.a), tree(r.a)]);
});

test('a pair leaves alone the temporary files of a pair inside it', async () => {
  const [r, inner] = [rig(), rig()];
  await r.given({ 'sub/f': 'f' });
  inner.env.TWINFOLD_HOME = r.home;
  const sub = join(r.a, 'sub');
  await inner.run('sync', sub, inner.b);
  put(inner.b, { fresh: 'fresh' });
  const outer = rig();
  outer.env.TWINFOLD_HOME = r.home;
  const meanwhile = () => outer.run('sync', r.a, r.b);
  const watched = { dir: r.dir, env: inner.env };
  const { code } = await under(watched, { call: 'rename', path: /^a\/sub\/fresh$/, meanwhile }, () =>
    inner.run('sync', sub, inner.b, '--retries', '0'),
  );
  expect([code, tree(sub), temporaries(r.a)]).toEqual([0, { f: 'f', fresh: 'fresh' }, []]);
});

test.each([
  ['new file', 'g'],
  ['edit', 'f'],
])('an undo in a ring is not carried round to the %s that it had copied', async (_, path) => {
  const r = rig();
  const c = join(r.dir, 'c');
  fs.mkdirSync(c);
  const round = async () => {
    await r.run('sync', r.b, c);
    await r.run('sync', c, r.a);
  };
  await r.given({ f: 'v1', other: 'other' });
  await round();
  put(r.a, { [path]: 'my work' });
  await r.sync();
  await round();
  await r.run('undo', r.a, r.b);
  await round();
  expect(tree(r.a)[path]).toBe('my work');
});

test('what is moved inside a pair is not deleted by that pair', async () => {
  const r = rig();
  await r.given({ 'd/f': 'f', other: 'other' });
  await r.run('sync', join(r.a, 'd'), join(r.b, 'd'), '--mode', 'move');
  await r.sync();
  expect(tree(r.b)).toEqual({ 'd/f': 'f', other: 'other' });
});
