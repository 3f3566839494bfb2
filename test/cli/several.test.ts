import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { terminal } from '../support/terminal.js';

const inTmux = testWith('tmux');
const WORDS = ['a', 'b', 'c', 'd'];
const APART = [{ one: '1' }, { two: '2' }, { 'in/three': '3' }, {}];
const MIXED = Array(4).fill({ one: '1', two: '2', 'in/three': '3' });

function four() {
  const r = rig();
  put(r.dir, { 'a/one': '1', 'b/two': '2', 'c/in/three': '3', 'd/': '' }, 99);
  return { ...r, trees: () => WORDS.map((word) => tree(join(r.dir, word))) };
}

inTmux.each(['sync', 'watch', 'add'])('%s typed as for cp shows what would happen, and takes a no', async (command) => {
  const r = four();
  const shown = terminal(r, command, ...WORDS);
  await shown.shows(/Go ahead\?/);
  expect(shown.screen()).toMatch(/a gets 1 file \(two\)\n.*b gets 1 file \(one\)/);
  shown.press('n');
  shown.press('Enter');
  await shown.shows(/Nothing was changed\.\nexit 130$/);
  expect([r.trees(), await r.json('list')]).toEqual([APART, []]);
});

inTmux('a yes goes ahead, and is not asked for again', async () => {
  const r = four();
  const shown = terminal(r, 'sync', ...WORDS);
  await shown.shows(/Go ahead\?/);
  shown.press('y');
  shown.press('Enter');
  await shown.shows(/exit 0$/);
  expect(r.trees()).toEqual(MIXED);
  await terminal(r, 'sync', ...WORDS).shows(/exit 0$/);
});

inTmux.each([
  ['a', 'd', 'e'],
  ['a/one', 'b', 'c'],
  ['a', 'b'],
  ['a', 'b', 'c', '--force'],
])('%s %s %s is not asked about', async (...words) => {
  await terminal(four(), 'sync', ...words, '--create').shows(/exit 0$/);
});

test('a script is not asked, and undo takes back every run of the command', async () => {
  const r = four();
  const words = [...WORDS, '--exclude', '*.tmp', '--create', '--reset'];
  expect((await r.run('undo', ...words)).stderr).toContain('one destination at a time');
  await r.run('sync', ...words);
  expect(r.trees()).toEqual(MIXED);
  await r.run('sync', ...WORDS);
  expect(await r.json('undo', ...words)).toMatchObject({ status: 'ok', reports: { length: 4 } });
  expect(r.trees()).toEqual(APART);
});

test('undo leaves the pairs that the last command did not change, and finds a run by its id', async () => {
  const r = four();
  const words = ['a', 'b', 'd', '--mode', 'mirror'];
  const { reports } = await r.json('sync', ...words);
  put(r.b, { extra: 'extra' });
  await r.run('sync', ...words);
  expect((await r.run('undo', ...words)).code).toBe(0);
  expect(r.trees()).toEqual([APART[0], { one: '1', extra: 'extra' }, APART[2], { one: '1' }]);
  await r.run('undo', ...words, '--run', reports[1].run);
  expect(r.trees()[3]).toEqual({});
});
