import { expect, test } from 'vitest';
import { put, tree } from '../support/rig.js';
import { differing, source } from './differing.js';

const JOIN = "return (await Promise.all([base, source, destination].map((file) => file.read('utf8')))).join('+')";
const merger = (body: string, name = 'joiner') =>
  `export default { name: '${name}', match: '*.log', async merge(source, destination, { base }) { ${body} } };\n`;

function edit(r, ours = 'ours', theirs = 'theirs', name = 'd/f.log') {
  put(r.a, { [name]: ours }, 60);
  put(r.b, { [name]: theirs }, 30);
}

async function editedOnBothSides(plugins: Record<string, string>) {
  const r = differing();
  r.install(plugins);
  await r.given({ 'd/f.log': 'base' });
  edit(r);
  return r;
}

const contents = (r) => [r.a, r.b].map((root) => Object.values(tree(root)).sort());
const onBoth = (...texts: string[]) => [texts, texts];

test('gets the last synced content, and its result is the next base', async () => {
  const r = await editedOnBothSides({ 'p.mjs': merger(JOIN) });
  expect((await r.report()).changes).toMatchObject([{ action: 'merge' }, { action: 'merge' }]);
  expect(contents(r)).toEqual(onBoth('base+ours+theirs'));
  edit(r, '1', '2');
  await r.sync();
  expect(contents(r)).toEqual(onBoth('base+ours+theirs+1+2'));
});

test('undo brings back both edits', async () => {
  const r = await editedOnBothSides({ 'p.mjs': merger(JOIN) });
  await r.sync();
  expect((await r.run('undo', r.a, r.b)).code).toBe(0);
  expect(contents(r)).toEqual([['ours'], ['theirs']]);
});

test('no answer leaves the file to the next plugin, and then to the sum', async () => {
  const r = await editedOnBothSides({ '1.mjs': merger('', 'shy'), '2.mjs': merger(JOIN) });
  expect((await r.report('--dry-run')).changes[0].action).toBe('merge');
  expect((await r.sync('--without', 'joiner')).code).toBe(0);
  expect(contents(r)).toEqual(onBoth('ours', 'theirs'));
  expect(tree(r.a)['d/f.log']).toBe('theirs');
});

test.each([
  ['throws', "throw new Error('boom')", 'boom'],
  ['answers a number', 'return 5', 'neither text nor bytes'],
])('a hook that %s leaves both edits, and the base for when it is repaired', async (_, body, cause) => {
  const r = await editedOnBothSides({ 'p.mjs': merger(body) });
  expect((await r.report()).problems).toMatchObject([{ path: 'd/f.log', message: expect.stringContaining(cause) }]);
  expect(contents(r)).toEqual([['ours'], ['theirs']]);
  r.install({ 'p.mjs': merger(JOIN) });
  await r.sync();
  expect(contents(r)).toEqual(onBoth('base+ours+theirs'));
});

test('a plugin that did not load for a run still has its base afterwards', async () => {
  const r = await editedOnBothSides({ 'p.mjs': merger(JOIN) });
  r.install({ 'p.mjs': merger('return (') });
  expect((await r.sync()).code).toBe(1);
  r.install({ 'p.mjs': merger(JOIN) });
  await r.sync();
  expect(contents(r)).toEqual(onBoth('base+ours+theirs'));
});

test("is not asked about an emptied file, after 'same', or in one direction", async () => {
  const r = await editedOnBothSides({ 'p.mjs': merger("throw new Error('asked')") });
  put(r.dir, { 'same.mjs': source('same', "return 'same'") });
  expect((await r.sync('--dry-run')).code).toBe(1);
  expect((await r.sync('--dry-run', '--plugin', 'same.mjs')).code).toBe(0);
  expect((await r.report('--dry-run', '--mode', 'one-way')).problems).toEqual([]);
  edit(r, '');
  expect((await r.sync('--dry-run')).code).toBe(0);
});

test('is not asked about a member of a larger group', async () => {
  const r = differing();
  r.install({ 'p.mjs': merger(JOIN), 'g.mjs': "export default { name: 'g', match: 'd/*', group: () => 'd/index' };" });
  await r.given({ 'd/f.log': 'base', 'd/index': 'index' });
  edit(r);
  expect((await r.sync()).code).toBe(0);
  expect(contents(r)).toEqual(onBoth('index', 'index', 'ours', 'theirs'));
});

test('added later, it merges what was in step at its first run, and keeps both of what was not', async () => {
  const r = differing();
  await r.given({ 'd/f.log': 'base', 'early.log': 'old' });
  await r.sync();
  edit(r, 'one', 'two', 'early.log');
  r.install({ 'p.mjs': merger(JOIN) });
  await r.sync();
  edit(r);
  await r.sync();
  expect(contents(r)).toEqual(onBoth('base+ours+theirs', 'one', 'two'));
});
