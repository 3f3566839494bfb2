import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';

const keep = many('keep', 8);
const actions = (report) => report.changes.map(({ action }) => action);
const copies = (root: string) =>
  Object.entries(tree(root)).flatMap(([path, content]) => (path.includes('.conflict-') ? content : []));

test('undo puts both sides back, and the next run deletes nothing', async () => {
  const { a, b, given, sync, run, report } = rig();
  await given({ ...keep, gone: 'gone', 'old/deep/f': 'deep', edited: 'before', theirs: 'theirs' });
  fs.rmSync(join(a, 'gone'));
  fs.rmSync(join(a, 'old'), { recursive: true });
  put(a, { edited: 'after', 'new/file': 'new' });
  put(b, { theirs: 'their edit' });
  const before = [tree(a), tree(b)];
  await sync();

  expect((await run('undo', a, b)).code).toBe(0);
  expect([tree(a), tree(b)]).toEqual(before);

  expect(actions(await report())).not.toContain('delete');
  expect(tree(a)).toEqual(tree(b));
  expect(tree(a)).toMatchObject({
    gone: 'gone',
    'old/deep/f': 'deep',
    edited: 'before',
    theirs: 'theirs',
    'new/file': 'new',
  });
  expect(copies(a).sort()).toEqual(['after', 'their edit']);
});

test('an undone rename is taken back on the other side too', async () => {
  const { a, b, given, sync, run, report } = rig();
  await given({ ...keep, ...many('d', 3), single: 'single' });
  const before = tree(b);
  fs.renameSync(join(a, 'd'), join(a, 'e'));
  fs.renameSync(join(a, 'e/1'), join(a, 'e/one'));
  fs.renameSync(join(a, 'single'), join(a, 'keep/single'));
  await sync();
  await run('undo', a, b);
  expect(tree(b)).toEqual(before);
  expect(new Set(actions(await report()))).toEqual(new Set(['move']));
  expect(tree(a)).toEqual(before);
});

test('undo leaves alone what was changed since, and says so', async () => {
  const { a, b, given, sync, json } = rig();
  await given({ ...keep, edited: 'v1', plain: 'v1', deleted: 'v1' });
  put(a, { edited: 'v2', plain: 'v2', 'd/created': 'v2' });
  fs.rmSync(join(a, 'deleted'));
  await sync();
  put(b, { edited: 'v3', deleted: 'v3', 'd/created': 'v3' });
  const { status, notes } = await json('undo', a, b);
  expect(tree(b)).toEqual({ ...keep, edited: 'v3', plain: 'v1', deleted: 'v3', 'd/created': 'v3' });
  expect([status, notes.map(({ path }) => path).sort()]).toEqual(['ok', ['d', 'd/created', 'deleted', 'edited']]);
});

test('an undo is a run that can be undone, whichever folder is named first', async () => {
  const { a, b, given, report, json } = rig();
  await given({ ...keep, gone: 'gone', f: 'v1' });
  fs.rmSync(join(a, 'gone'));
  put(a, { f: 'version 2', n: 'new' });
  const { run } = await report();
  const after = tree(b);
  await json('undo', b, a);
  expect(tree(b)).not.toEqual(after);
  await json('undo', a, b);
  expect(tree(b)).toEqual(after);
  const runs = await json('history', a, b);
  expect(runs.map(({ kind, undid }) => [kind, undid])).toEqual([
    ['undo', runs[1].run],
    ['undo', run],
    ['sync', undefined],
    ['sync', undefined],
  ]);
  expect((await report()).changes).toEqual([]);
});

test('--run takes back an earlier run and not those after it', async () => {
  const { a, b, given, sync, report, run } = rig();
  await given({ ...keep, first: 'v1', second: 'v1' });
  put(a, { first: 'version 2' });
  const earlier = await report();
  put(a, { second: 'version 2' });
  await sync();
  await run('undo', a, b, '--run', earlier.run);
  expect(tree(b)).toMatchObject({ first: 'v1', second: 'version 2' });
  expect(await run('undo', a, b, '--run', 'nonsense')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no run nonsense'),
  });
});

testWith('posix')('conflicts, changes of kind and modes are taken back', async () => {
  const { a, b, given, sync, run } = rig();
  await given({ ...keep, both: 'base', leaf: 'leaf', 'folder/x': 'x', link: '-> keep', script: '#!' });
  for (const name of ['leaf', 'folder', 'link']) fs.rmSync(join(a, name), { recursive: true });
  put(a, { both: 'from a', 'leaf/inner': 'inner', folder: 'now a file', link: '-> elsewhere' });
  put(b, { both: 'from b', leaf: 'edited leaf' }, 100);
  const { mode } = fs.statSync(join(b, 'script'));
  fs.chmodSync(join(a, 'script'), 0o700);
  const before = [tree(a), tree(b)];
  await sync();
  expect((await run('undo', a, b)).code).toBe(0);
  expect([tree(a), tree(b)]).toEqual(before);
  expect(fs.statSync(join(b, 'script')).mode).toBe(mode);
});

test('undo finds the mode by itself, leaves the source untouched and warns a mirror', async () => {
  const { a, b, given, sync, run } = rig();
  await given({ ...keep, f: 'v1' }, '--mode', 'mirror');
  put(a, { f: 'version 2' });
  await sync('--mode', 'mirror');
  const source = tree(a, { hidden: true });
  const { code, stderr } = await run('undo', b, a);
  expect([code, tree(b).f, tree(a, { hidden: true })]).toEqual([0, 'v1', source]);
  expect(stderr).toContain('would take this away again');
});

test('undoing a move brings the files back to the source', async () => {
  const { a, b, given, run } = rig();
  put(b, { taken: 'was here' });
  await given({ 'd/photo': 'photo', taken: 'incoming' }, '--mode', 'move');
  expect(tree(a)).toEqual({ 'd/': '' });
  await run('undo', a, b);
  expect([tree(a), tree(b)]).toEqual([{ 'd/photo': 'photo', taken: 'incoming' }, { taken: 'was here' }]);
});

test('a version that has left the trash is a problem for its path alone', async () => {
  const { a, b, given, report, json } = rig();
  await given({ ...keep, lost: 'v1', kept: 'v1' });
  put(a, { lost: 'version 2', kept: 'version 2' });
  const { run } = await report();
  fs.rmSync(join(b, '.twinfold/trash', run, 'lost'));
  const { problems } = await json('undo', a, b);
  expect(problems).toMatchObject([{ path: 'lost', code: 'VERSION_GONE' }]);
  expect(tree(b)).toMatchObject({ lost: 'version 2', kept: 'v1' });
});

test('undo finds a trash that was kept elsewhere', async () => {
  const { dir, a, b, given, sync, run } = rig();
  await given({ ...keep, f: 'v1' });
  put(a, { f: 'version 2' });
  await sync('--trash-dir', join(dir, 'bin'));
  await run('undo', a, b);
  expect(tree(b).f).toBe('v1');
});

test('folders that were never synced have nothing to undo, and are not marked', async () => {
  const { a, b, run } = rig();
  expect((await run('undo', a, b)).code).toBe(2);
  expect((await run('restore', a, b, '--path', 'f')).code).toBe(2);
  expect([fs.readdirSync(a), fs.readdirSync(b)]).toEqual([[], []]);
});

test('history shows a run with its scores, also while a folder is away', async () => {
  const { dir, a, b, given, report, run, json } = rig();
  await given({ f: 'v1' });
  put(a, { f: 'version 2' });
  const { run: id, changes } = await report();
  expect((await json('history', b, a, '--run', id)).changes).toMatchObject([
    { side: 'source', scores: { history: -100 } },
  ]);
  fs.renameSync(b, join(dir, 'away'));
  expect((await json('history', a, b, '--run', id)).changes).toEqual(changes);
  expect((await run('history', a, b, '--limit', '1')).stdout).toMatch(new RegExp(`^${id} .* 1 change .*\\n$`));
  expect((await run('undo', a, b)).code).toBe(3);
});

test('undo leaves the last copy of a file, and says so', async () => {
  const { a, b, given, json } = rig();
  await given({ archived: 'archived', other: 'other' }, '--mode', 'one-way');
  fs.rmSync(join(a, 'archived'));
  expect((await json('undo', a, b)).notes).toMatchObject([{ path: 'archived', code: 'LAST_COPY' }]);
  expect(tree(b)).toEqual({ archived: 'archived' });
});

test('a second undo moves the files again', async () => {
  const { a, b, given, run } = rig();
  await given({ f: 'f' }, '--mode', 'move');
  await run('undo', a, b);
  await run('undo', a, b);
  expect([tree(a, { hidden: true }), tree(b)]).toEqual([{}, { f: 'f' }]);
});

test('undo leaves a file that was restored, also where a mirror has no source left', async () => {
  const { a, b, given, sync, run, json } = rig();
  await given({ f: 'f', g: 'g' }, '--mode', 'mirror');
  fs.rmSync(join(a, 'f'));
  await sync('--mode', 'mirror');
  fs.rmSync(join(a, 'g'));
  expect((await run('restore', a, b, 'f')).code).toBe(0);
  expect((await json('undo', a, b)).notes).toMatchObject([{ path: 'f', code: 'LAST_COPY' }]);
  expect(tree(b)).toEqual({ f: 'f', g: 'g' });
});

test('the runs of a one-way pair stay in its history once its source gets a marker', async () => {
  const { a, b, given, sync, run, json } = rig();
  await given({ f: 'v1' }, '--mode', 'mirror');
  put(a, { f: 'version 2' });
  await sync('--mode', 'mirror');
  await run('sync', b, a, '--mode', 'mirror');
  expect(await json('history', a, b)).toHaveLength(2);
  await run('undo', a, b);
  expect([tree(a), tree(b)]).toEqual([{ f: 'version 2' }, { f: 'v1' }]);
});
