import { expect, test } from 'vitest';
import { put, tree } from '../support/rig.js';
import { differing, source } from './differing.js';

const MIRROR = ['--mode', 'mirror'];

test("'same' counts for as long as --use names its comparator", async () => {
  const r = differing('other');
  put(r.dir, { 'a/d/text': 'one\n', 'b/d/text': 'one\r\n' }, 9000);
  for (const run of [1, 2]) {
    expect((await r.sync(...MIRROR, '--use', 'line-endings')).code, `run ${run}`).toBe(0);
    expect(tree(r.b)).toEqual({ 'd/text': 'one\r\n', other: 'ours' });
  }
  await r.sync(...MIRROR);
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'd/text': 'one\n', other: 'ours' });
});

test("an edit after 'same' is mirrored, on whichever side it was made", async () => {
  const r = differing();
  put(r.dir, { 'a/f': 'one\n', 'b/f': 'one\r\n', 'a/g': 'two\n', 'b/g': 'two\r\n' }, 9000);
  await r.sync(...MIRROR, '--use', 'line-endings');
  put(r.dir, { 'a/f': 'edit\n', 'b/g': 'stray\r\n' });
  await r.sync(...MIRROR, '--use', 'line-endings');
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ f: 'edit\n', g: 'two\n' });
});

test.each([
  ['in the home', [], 'ours'],
  ['in the home, named with --use', ['--use', 'p'], 'theirs'],
  ['named with --plugin', ['--without', 'p', '--plugin', 'q.mjs'], 'theirs'],
])("'same' from a comparator %s", async (_, flags, left) => {
  const r = differing('f');
  r.install({ 'p.mjs': source('p', "return 'same'") });
  put(r.dir, { 'q.mjs': source('q', "return 'same'") });
  expect((await r.sync(...MIRROR, ...flags)).code).toBe(0);
  expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'ours' }, { f: left }]);
});

test('no score makes a mirror write its source, or spare its destination', async () => {
  const r = differing('f');
  r.install({ 'p.mjs': source('p', 'return -1e6') });
  expect((await r.sync(...MIRROR, '--use', 'p')).code).toBe(0);
  expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'ours' }, { f: 'ours' }]);
});

test('a named comparator that fails leaves its file', async () => {
  const r = differing('f');
  r.install({ 'p.mjs': source('p', "throw new Error('boom')") });
  expect((await r.sync(...MIRROR, '--use', 'p')).code).toBe(1);
  expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'ours' }, { f: 'theirs' }]);
});
