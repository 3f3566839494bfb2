import { expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename } from '../support/outcome.js';
import { put, rig, tree, type Rig } from '../support/rig.js';

const OTHERS = { one: '1', two: '2', three: '3' };

/** Runs twice, and returns the first report. The second must find nothing to do. */
async function settle(r: Rig, ...flags: string[]) {
  const report = await r.report(...flags);
  expect((await r.report(...flags)).changes).toEqual([]);
  return report;
}

test.each([
  ['has', {}],
  ['has added to', { '.twinfoldignore': '*.tmp\n' }],
])('a mirror keeps the ignore file that its destination %s', async (_, files) => {
  const r = rig();
  await r.given({ ...OTHERS, ...files }, '--mode', 'mirror');
  const own = { '.twinfoldignore': '*.tmp\n/uploads\n', 'uploads/u': 'only' };
  put(r.b, own);
  expect(codes((await settle(r, '--mode', 'mirror')).notes)).toEqual(['IGNORE_FILE_KEPT .twinfoldignore']);
  expect(tree(r.b)).toEqual({ ...OTHERS, ...own });
});

test.each([
  ['deleted', (root: string) => remove(root, '.twinfoldignore')],
  ['renamed', (root: string) => rename(root, '.twinfoldignore', 'old')],
])('an ignore file that is %s on one side goes on hiding, until it is gone from both', async (_, drop) => {
  const r = rig();
  await r.given({ ...OTHERS, '.twinfoldignore': 'secret\n', 'd/secret': 'secret', 'd/f': 'f' });
  drop(r.a);
  await settle(r);
  expect(Object.keys(tree(r.b))).not.toContain('d/secret');
  remove(r.b, '.twinfoldignore');
  expect(actions(await settle(r))).toEqual(['create d/secret']);
});

test('an ignore file that hides nothing is deleted like any file', async () => {
  const r = rig();
  await r.given({ ...OTHERS, '.twinfoldignore': 'secret\n' });
  remove(r.a, '.twinfoldignore');
  await settle(r);
  expectBoth(r, OTHERS);
});

test('what an edit of an ignore file brings into view is synced in the same run', async () => {
  const r = rig();
  await r.given({ '.twinfoldignore': 'f\ng\n', f: 'f', g: 'g' });
  put(r.a, { '.twinfoldignore': 'g\n' });
  expect(actions(await settle(r, '--retries', '0'))).toEqual(['create f', 'update .twinfoldignore']);
});

test('a deleted project does not come back with what its .gitignore hid', async () => {
  const r = rig();
  await r.given({ ...OTHERS, 'p/.gitignore': '.env\n', 'p/main': 'main' }, '--gitignore');
  put(r.b, { 'p/.env': 'secret' });
  remove(r.a, 'p');
  await settle(r, '--gitignore');
  expect([tree(r.a), tree(r.b)]).toEqual([OTHERS, { ...OTHERS, 'p/.gitignore': '.env\n', 'p/.env': 'secret' }]);
});

test.each(['both', 'mirror'])('in %s a renamed folder leaves behind what only its old name hides', async (mode) => {
  const r = rig();
  const flags = ['--mode', mode, '--exclude', '/p/secret'];
  await r.given({ 'p/f': 'f' }, ...flags);
  put(r.b, { 'p/secret': 'secret' });
  rename(r.a, 'p', 'q');
  await settle(r, ...flags);
  expect([tree(r.a), tree(r.b)]).toEqual([{ 'q/f': 'f' }, { 'q/f': 'f', 'p/secret': 'secret' }]);
});

test('a renamed folder takes along what its own .gitignore hides', async () => {
  const r = rig();
  await r.given({ 'p/.gitignore': '.env\n' }, '--gitignore');
  put(r.b, { 'p/.env': 'secret' });
  rename(r.a, 'p', 'q');
  expect(actions(await settle(r, '--gitignore'))).toEqual(['move q']);
  expect(tree(r.b)).toEqual({ 'q/.gitignore': '.env\n', 'q/.env': 'secret' });
});

test('a renamed folder does not bring across what its new .gitignore hides', async () => {
  const r = rig();
  await r.given({ 'p/f': 'f' }, '--gitignore');
  put(r.b, { 'p/.env': 'secret' });
  rename(r.a, 'p', 'q');
  put(r.a, { 'q/.gitignore': '.env\n' });
  expect(actions(await settle(r, '--gitignore'))).toEqual(['create q/.gitignore', 'move q']);
});

test('an undo of a new rule does not take it from the side on which it was written', async () => {
  const r = rig();
  await r.given({ '.twinfoldignore': '*.tmp\n' });
  put(r.a, { '.twinfoldignore': '*.tmp\n.env\n' });
  put(r.b, { '.env': 'secret' });
  await r.sync();
  await r.run('undo', r.a, r.b);
  await settle(r);
  expect(tree(r.a)).toEqual({ '.twinfoldignore': '*.tmp\n.env\n' });
});

test('undo does not rename a folder back out of the rule that hides something in it', async () => {
  const r = rig();
  await r.given({ '.twinfoldignore': '/q/.env\n', 'p/f': 'f' });
  rename(r.a, 'p', 'q');
  await r.sync();
  put(r.b, { 'q/.env': 'secret' });
  expect(codes((await r.json('undo', r.a, r.b)).notes)).toEqual(['WOULD_UNCOVER q']);
  expect((await r.report()).changes).toEqual([]);
});

testWith('linux')('a .gitignore holds for a folder that the other side spells in another way', async () => {
  const r = rig();
  const [composed, decomposed] = ['é'.normalize('NFC'), 'é'.normalize('NFD')];
  put(r.a, { [`${composed}/.gitignore`]: '.env\n' });
  put(r.b, { [`${decomposed}/.env`]: 'secret' });
  await settle(r, '--gitignore');
  expect(Object.values(tree(r.a))).toEqual(['.env\n']);
});
