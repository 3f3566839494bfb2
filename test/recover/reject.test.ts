/** @module-tag slow */
import { expect, onTestFinished, test } from 'vitest';
import { sync, Synchronizer, type PairOptions } from '../../src/index.js';
import { codes, expectBoth, remove, rename, trashed } from '../support/outcome.js';
import { many, put, rig, tree, type Rig, type Tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { dashboard } from '../web/dashboard.js';

const files = { ...many('d', 20), ...many('d/deep', 10), kept: 'kept' };
const emptied = (some: Tree): Tree => Object.fromEntries(Object.keys(some).map((path) => [path, '']));

async function expectPutBack(r: Rig, whole: Tree, ...flags: string[]) {
  expect((await r.sync(...flags)).code).toBe(4);
  expect(await r.json('reject', 'a', 'b', ...flags)).toMatchObject({ status: 'ok', problems: [], differences: {} });
  expectBoth(r, whole);
  expect(await r.report(...flags)).toMatchObject({ status: 'ok', changes: [] });
}

test.each(['a', 'b'] as const)('files deleted in %s are put back', async (side) => {
  const r = rig();
  await r.given({ ...files, 'd/empty/': '' });
  remove(r[side], 'd');
  await expectPutBack(r, { ...files, 'd/empty/': '' });
  expect([trashed(r.a), trashed(r.b)]).toEqual([[], []]);
});

test.each([
  ['a', []],
  ['b', []],
  ['a', ['--prefer', 'source']],
] as const)('files emptied in %s are put back, given %j', async (side, flags) => {
  const r = rig();
  await r.given(files);
  put(r[side], emptied(files));
  await expectPutBack(r, files, '--without', 'intact', ...flags);
});

test('a rename, an edit and a new file beside the deleted folder go on', async () => {
  const r = rig();
  await r.given({ ...files, ...many('old', 3) });
  remove(r.a, 'd', 'old/2');
  rename(r.a, 'old', 'new');
  rename(r.a, 'kept', 'moved');
  put(r.a, { fresh: 'fresh' });
  put(r.b, { 'd/1': 'edited' });
  const renamed = { 'new/0': 'old 0', 'new/1': 'old 1', moved: 'kept', fresh: 'fresh', 'd/1': 'edited' };
  await expectPutBack(r, { ...many('d', 20), ...many('d/deep', 10), ...renamed, 'new/2': 'old 2' });
});

test('both sides get their files back under a saved limit, and status clears', async () => {
  const r = rig();
  const all = { ...files, ...many('x', 4), ...many('y', 4) };
  await r.run('add', 'a', 'b', '--name', 'docs', '--max-delete', '3');
  await r.given(all);
  remove(r.a, 'x');
  remove(r.b, 'y');
  const held = await r.sync();
  expect(held.stdout).toMatch(/Held: 4 files would be deleted or emptied/);
  expect((await r.run('status')).stdout).toMatch(/docs: Held: .* 4 of the .*"twinfold reject".*--force/);
  expect((await r.run('reject', 'docs', '--force')).code).toBe(0);
  expectBoth(r, all);
  const [pair] = (await r.json('status')).pairs;
  expect([pair.state, pair.hold]).toEqual(['idle', undefined]);
});

test.each(['mirror', 'one-way'])('in %s, the hold and reject say what to do instead', async (mode) => {
  const r = rig();
  const flags = ['--mode', mode, '--without', 'intact'];
  await r.given(files, ...flags);
  put(r.a, emptied(files));
  const held = await r.sync(...flags);
  expect(held).toMatchObject({ code: 4, stderr: expect.stringContaining(`copy the files back from ${r.b}`) });
  expect(held.stderr).not.toContain('twinfold reject');
  for (const typed of [flags, flags.slice(2)]) {
    const refusal = { code: 2, stderr: expect.stringContaining(`copy the files back from ${r.b}`) };
    expect(await r.run('reject', 'a', 'b', ...typed)).toMatchObject(refusal);
  }
  expect([tree(r.a), tree(r.b)]).toEqual([emptied(files), files]);
});

test('with nothing held, nothing is changed', async () => {
  const r = rig();
  await r.given(files);
  remove(r.a, 'kept');
  expect(await r.run('reject', 'a', 'b')).toMatchObject({ code: 2, stderr: expect.stringContaining('holds no plan') });
  expect([tree(r.a).kept, tree(r.b).kept]).toEqual([undefined, 'kept']);
});

test('one command answers the holds of several destinations', async () => {
  const r = rig();
  put(r.a, files, 9000);
  await r.run('sync', 'a', 'b', 'c', '--create');
  const refusal = { code: 2, stderr: expect.stringContaining('holds no plan') };
  expect(await r.run('reject', 'a', 'b', 'c')).toMatchObject(refusal);
  remove(r.a, 'd');
  expect((await r.run('sync', 'a', 'b', 'c')).code).toBe(4);
  expect((await r.run('reject', 'a', 'b', 'c')).code).toBe(0);
  expect([r.a, r.b, `${r.dir}/c`].map((root) => tree(root))).toEqual([files, files, files]);
});

test('undo points to reject while a plan is held, and only then', async () => {
  const r = rig();
  await r.given(files);
  remove(r.a, 'd');
  await r.sync();
  expect((await r.run('undo', 'a', 'b', '-n')).stderr).toMatch(/^The brake holds a plan .*"twinfold reject"/);
  expect(codes((await r.json('undo', 'a', 'b', '-n')).notes)).toContain('PLAN_HELD');
  await r.run('reject', 'a', 'b');
  expect(codes((await r.json('undo', 'a', 'b', '-n')).notes)).not.toContain('PLAN_HELD');
});

test('the service goes back to idle, after the command and after the route', async () => {
  const r = rig();
  await r.given(files);
  await r.run('add', 'a', 'b', '--name', 'docs');
  const { call, pair } = await dashboard(r);
  const reaches = (state: string) => eventually(async () => (await pair()).state).toBe(state);
  const ways = [() => r.json('reject', 'docs'), () => call('reject', { pair: 'docs' })];
  for (const [index, reject] of ways.entries()) {
    await reaches('idle');
    rename(r.dir, 'a/d', `away-${index}`);
    await reaches('held');
    expect(await reject()).toMatchObject({ status: 'ok' });
    await reaches('idle');
    expectBoth(r, files);
  }
  expect(await call('reject', { pair: 'docs' })).toMatchObject({ error: expect.stringContaining('holds no plan') });
});

test('the library rejects in one run, though not in a dry one', async () => {
  const r = rig();
  await r.given(files);
  remove(r.a, 'd');
  const options = { source: r.a, destination: r.b, home: r.home, reject: true };
  await expect(sync({ ...options, dryRun: true })).rejects.toMatchObject({ code: 'USAGE', option: 'dryRun' });
  expect((await sync(options)).status).toBe('ok');
  expectBoth(r, files);
});

async function heldInSynchronizer(options: PairOptions) {
  const r = rig();
  await r.given(files);
  rename(r.dir, 'a/d', 'away');
  const synchronizer = new Synchronizer({ home: r.home });
  onTestFinished(() => synchronizer.stop());
  const name = await synchronizer.add({ source: r.a, destination: r.b, ...options });
  await synchronizer.start();
  const reaches = (state: string) => eventually(() => synchronizer.status()[0].state).toBe(state);
  await reaches('held');
  return { ...r, reaches, reject: () => synchronizer.reject(name) };
}

test.each([false, true])('a synchronizer rejects once (the files are back already: %s)', async (areBack) => {
  const r = await heldInSynchronizer({ noWatch: true, every: '1h' });
  if (areBack) rename(r.dir, 'away', 'a/d');
  expect(r.reject()).toBe(true);
  await r.reaches('idle');
  expectBoth(r, files);
  expect(r.reject()).toBe(false);
});

test('a synchronizer refuses to reject for a mirror', async () => {
  const r = await heldInSynchronizer({ mode: 'mirror' });
  expect(r.reject).toThrow(/copy the files back/);
});

test('reject goes by the filters and the limit of the run that was held', async () => {
  const { a, b, given, sync, run } = rig();
  const flags = ['--exclude', '*.key', '--max-delete', '1'];
  await given({ one: '1', two: '2', three: '3', 's.key': 'secret' }, ...flags);
  remove(a, 'one', 'two');
  expect((await sync(...flags)).code).toBe(4);
  expect((await run('reject', b, a)).code).toBe(0);
  const files = { one: '1', two: '2', three: '3' };
  expect([tree(a), tree(b)]).toEqual([{ ...files, 's.key': 'secret' }, files]);
});
