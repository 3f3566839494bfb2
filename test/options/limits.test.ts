import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sync } from '../../src/index.js';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename, trashed } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';

const LARGE = 'x'.repeat(2000);
const SIZE = ['--max-size', '1K'];
const AGE = ['--min-age', '5m'];
const age = (root: string, path: string, seconds: number) =>
  fs.utimesSync(join(root, path), Date.now() / 1000 - seconds, Date.now() / 1000 - seconds);

test.each([
  [{ maxSize: '1K' }, 'exact fresh old small'],
  [{ minSize: 1024 }, 'exact large'],
  [{ minAge: '5m' }, 'exact large old small'],
  [{ maxAge: '1d' }, 'exact fresh large small'],
])('%o takes %s', async (limits, taken) => {
  const { a, b, home } = rig();
  put(a, { small: 's', exact: 'x'.repeat(1024), large: LARGE }, 900);
  put(a, { fresh: 'f' });
  put(a, { old: 'o' }, 200_000);
  expect((await sync({ source: a, destination: b, home, ...limits })).status).toBe('ok');
  expect(Object.keys(tree(b)).sort().join(' ')).toBe(taken);
});

test.each(['both', 'one-way', 'mirror', 'move'])('%s: either side’s file stops the path on both', async (mode) => {
  const r = rig();
  put(r.a, { here: LARGE, there: 'small', 'only-here': LARGE }, 900);
  put(r.b, { here: 'small', there: LARGE, 'd/only-there': LARGE }, 9000);
  fs.mkdirSync(join(r.a, 'd'));
  const before = [tree(r.a), tree(r.b)];
  expect(await r.report('--mode', mode, ...SIZE)).toMatchObject({ status: 'ok', changes: [] });
  expect([tree(r.a), tree(r.b)]).toEqual(before);
});

describe('a file that was in step', () => {
  test('is left with a note while it is too large, and then crosses as a plain edit', async () => {
    const r = rig();
    await r.given({ f: 'small' }, ...SIZE);
    put(r.a, { f: LARGE });
    expect([codes((await r.report(...SIZE)).notes), tree(r.b)]).toEqual([['OUTSIDE_LIMIT f'], { f: 'small' }]);
    put(r.a, { f: 'small again' });
    await r.sync(...SIZE);
    expectBoth(r, { f: 'small again' });
  });

  test('crosses as a plain edit when time alone has passed', async () => {
    const r = rig();
    await r.given({ f: 'one', gone: 'gone' });
    put(r.a, { f: 'edited' }, 100);
    expect((await r.report(...AGE)).changes).toEqual([]);
    expect(actions(await r.report('--min-age', '1m'))).toEqual(['update f']);
    expectBoth(r, { f: 'edited', gone: 'gone' });
  });

  testWith('posix').each(['both', 'mirror'])(
    '%s: keeps its old name when it has grown and is renamed',
    async (mode) => {
      const r = rig();
      const flags = ['--mode', mode, ...SIZE];
      await r.given({ f: 'small', saved: 'small too' }, ...flags);
      put(r.a, { f: LARGE, next: LARGE });
      rename(r.a, 'next', 'saved');
      rename(r.a, 'f', 'g');
      await r.sync(...flags);
      rename(r.a, 'saved', 'renamed');
      const { changes, notes } = await r.report(...flags);
      expect([changes, codes(notes)]).toEqual([[], ['OUTSIDE_LIMIT f', 'OUTSIDE_LIMIT saved']]);
      expect(tree(r.b)).toEqual({ f: 'small', saved: 'small too' });
    },
  );

  test('is deleted although a new large file may have got its inode', async () => {
    const r = rig();
    await r.given({ f: 'small', keep: 'keep' }, ...SIZE);
    remove(r.a, 'f');
    put(r.a, { g: LARGE });
    expect(actions(await r.report(...SIZE))).toEqual(['delete f']);
  });

  test('outlasts its deleted folder, and is new once the limit is dropped', async () => {
    const r = rig();
    await r.given({ 'd/large': LARGE, 'd/small': 's', keep: 'keep' });
    remove(r.a, 'd');
    expect(actions(await r.report(...SIZE))).toEqual(['delete d/small']);
    expect((await r.report(...SIZE)).changes).toEqual([]);
    await r.sync();
    expectBoth(r, { 'd/large': LARGE, keep: 'keep' });
  });

  test('is deleted only once its copy is old enough', async () => {
    const r = rig();
    await r.given({ f: 'one', keep: 'keep' });
    age(r.b, 'f', 100);
    remove(r.a, 'f');
    expect((await r.report(...AGE)).changes).toEqual([]);
    await r.sync('--min-age', '1m');
    expect([tree(r.b), trashed(r.b)]).toEqual([{ keep: 'keep' }, ['f: one']]);
  });
});

test('a saved pair keeps its limits, and ls, explain and verify follow them', async () => {
  const r = rig();
  put(r.a, { f: 'small', g: 'small' }, 900);
  put(r.b, { f: LARGE }, 900);
  await r.run('add', 'a', 'b', '--name', 'docs', ...SIZE);
  expect(actions(await r.json('sync', 'docs'))).toEqual(['create g']);
  expect((await r.run('ls', 'docs', '--ignored')).stdout).toBe('f  (larger than --max-size)\n');
  expect(await r.json('explain', 'docs', '--path', 'f')).toMatchObject({ rule: 'larger than --max-size' });
  expect((await r.run('verify', 'docs')).code).toBe(0);
});

test('a file that waits for --min-age keeps the sides from being in step, and months are not taken for minutes', async () => {
  const r = rig();
  put(r.a, { fresh: 'fresh' });
  expect((await r.report('--min-age', '5m')).differences).toEqual({ TOO_YOUNG: 1 });
  expect(await r.sync('--max-age', '6M')).toMatchObject({ code: 2, stderr: expect.stringContaining('180d') });
});
