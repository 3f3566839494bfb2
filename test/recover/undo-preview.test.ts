/** @module-tag slow */
import { expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { codes, remove, rename } from '../support/outcome.js';
import { many, put, rig, tree, type Rig } from '../support/rig.js';
import { terminal } from '../support/terminal.js';
import { eventually } from '../support/waiting.js';
import { serve } from '../web/dashboard.js';

const files = { ...many('keep', 8), ...many('d', 3), ...many('d/deep', 2), f: 'f', g: 'g' };

const outcomeOf = ({ status, changes, notes, problems }) => ({
  status,
  changes: changes.map(({ side, action, path, from, bytes }) => [side, action, path, from, bytes].join(' ')).sort(),
  notes: codes(notes),
  problems: codes(problems),
});

const CASES: Record<string, { change: (r: Rig) => void; flags?: string[]; later?: (r: Rig) => void }> = {
  'edits, deletions and new files': {
    change: ({ a, b }) => (put(a, { f: 'edited', 'new/deep/n': 'n' }), remove(b, 'd')),
  },
  'a conflict': { change: ({ a, b }) => (put(a, { f: 'ours' }, 50), put(b, { f: 'theirs' })) },
  'a folder rename': { change: ({ a }) => rename(a, 'd', 'e') },
  'a folder rename with changes inside': {
    change: ({ a, b }) => {
      rename(a, 'd', 'e');
      rename(a, 'e/1', 'e/one');
      put(a, { 'e/new': 'new' });
      put(b, { 'd/0': 'edited' });
    },
  },
  'changes of kind': { change: ({ a }) => (remove(a, 'f', 'd'), put(a, { 'f/inner': 'inner', d: 'a file' })) },
  'a file against a folder': { change: ({ a, b }) => (put(a, { 'x/inner': 'inner' }), put(b, { x: 'a file' })) },
  'a move': { change: ({ a }) => put(a, { 'new/deep/n': 'n', m: 'm' }), flags: ['--mode', 'move'] },
  'paths that changed since': {
    change: ({ a }) => put(a, { f: 'edited', 'new/n': 'n', other: 'other' }),
    later: ({ a, b }) => (put(b, { f: 'edited again' }), remove(a, 'new')),
  },
};

test.each(Object.keys(CASES))('the preview of undoing %s writes nothing, and equals the undo', async (name) => {
  const { change, flags = [], later } = CASES[name];
  const r = rig();
  await r.given(files, ...flags);
  change(r);
  expect((await r.sync(...flags)).code).toBe(0);
  later?.(r);
  const all = async () => [tree(r.a, { hidden: true }), tree(r.b, { hidden: true }), await r.json('history', 'a', 'b')];
  const before = await all();
  const preview = await r.json('undo', 'a', 'b', '--dry-run');
  expect(await all()).toEqual(before);
  expect([preview.dryRun, preview.changes.length > 0]).toEqual([true, true]);
  expect(outcomeOf(preview)).toEqual(outcomeOf(await r.json('undo', 'a', 'b')));
});

test('a dry run lists its changes, and pauses no pair', async () => {
  const r = rig();
  await r.given({ f: 'f' });
  await r.run('add', 'a', 'b', '--name', 'docs');
  await serve(r);
  const state = async () => (await r.json('status')).pairs[0].state;
  await eventually(state).toBe('idle');
  const stdout = '→ delete   f\nDry run: 1 change planned.\n';
  expect(await r.run('undo', 'docs', '-n')).toEqual({ code: 0, stdout, stderr: '' });
  expect(await state()).toBe('idle');
});

test('the paths that are left are counted, and listed up to a screenful', async () => {
  const r = rig();
  await r.given(many('d', 30));
  remove(r.a, 'd');
  const { stdout, stderr } = await r.run('undo', 'a', 'b');
  expect(stdout).toBe('Nothing was undone. Left 30 paths as they are.\n');
  expect(stderr.match(/last copy/g)).toHaveLength(20);
  expect(stderr).toContain('… and 10 more notes.');
});

testWith('tmux').each([
  { earlier: files, added: many('n', 20), key: 'n', code: 130, left: 35 },
  { earlier: {}, added: many('n', 3), key: 'y', code: 0, left: 0 },
  { earlier: files, added: many('n/deep', 19), key: undefined, code: 0, left: 15 },
])('a terminal asks before many files go, or all (answer: $key)', async ({ earlier, added, key, code, left }) => {
  const r = rig();
  await r.given(earlier);
  await r.given(added);
  const shown = terminal(r, 'undo', 'a', 'b');
  if (key) {
    await shown.shows(new RegExp(`moves ${Object.keys(added).length} files [^]*Go ahead\\?`));
    [key, 'Enter'].forEach(shown.press);
  }
  await shown.shows(new RegExp(`exit ${code}$`));
  expect(Object.keys(tree(r.b))).toHaveLength(left);
});
