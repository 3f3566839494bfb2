import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { many, put, rig, tree, type Rig } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { dashboard } from './dashboard.js';

/** A saved pair that is in step and paused, so that what a test changes waits for the preview. */
async function paused(r: Rig, files: Record<string, string>, ...flags: string[]) {
  await r.given(files);
  await r.run('add', r.a, r.b, '--name', 'docs', ...flags);
  const served = await dashboard(r);
  await eventually(async () => (await served.pair()).state).toBe('idle');
  await served.call('steer', { pair: 'docs', action: 'pause' });
  const preview = (once = {}) => served.call('preview', { pair: 'docs', ...once });
  const start = (id: string, choice = {}) =>
    served.call('runPreview', { pair: 'docs', preview: id, skipped: [], ...choice });
  async function run(id: string, choice = {}) {
    expect(await start(id, choice)).toBeNull();
    await eventually(async () => (await served.pair()).isWorking).toBe(false);
  }
  return { ...served, preview, start, run };
}

test('a run from a preview makes only what was shown, as it was shown', async () => {
  const r = rig();
  const { preview, run, start, pair } = await paused(r, { kept: 'kept', edited: 'old', deleted: 'x' });
  put(r.a, { shown: 'shown', edited: 'as shown' }, 500);
  const { id, changes } = await preview();
  expect(changes.map(({ path }) => path).sort()).toEqual(['edited', 'shown']);
  put(r.a, { later: 'later', edited: 'edited since' }, 100);
  fs.rmSync(join(r.a, 'deleted'));
  await run(id);
  expect(tree(r.b)).toEqual({ kept: 'kept', edited: 'old', deleted: 'x', shown: 'shown' });
  expect((await pair()).state).toBe('paused');
  expect(await start(id)).toMatchObject({ error: expect.stringContaining('out of date') });
});

test('a conflict that was shown gets its copy on both sides, though the name holds a later time', async () => {
  const r = rig();
  const { preview, run } = await paused(r, { 'plan.txt': 'old' });
  put(r.a, { 'plan.txt': 'here' }, 100);
  put(r.b, { 'plan.txt': 'and there' }, 500);
  const { id } = await preview();
  const second = Math.floor(Date.now() / 1000);
  await eventually(() => Math.floor(Date.now() / 1000)).toBeGreaterThan(second);
  await run(id);
  expect(Object.values(tree(r.a)).sort()).toEqual(['and there', 'here']);
  expect(tree(r.b)).toEqual(tree(r.a));
});

test('an approval covers the deletions that were shown, and no others', async () => {
  const r = rig();
  const files = { ...many('one', 30), ...many('two', 10), last: 'last' };
  const { preview, run, pair } = await paused(r, files);
  fs.rmSync(join(r.a, 'one'), { recursive: true });
  const unapproved = await preview();
  expect(unapproved.status).toBe('held');
  await run(unapproved.id);
  expect(tree(r.b)).toEqual(files);

  const { id } = await preview();
  fs.rmSync(join(r.a, 'two'), { recursive: true });
  await run(id, { approve: true });
  expect(tree(r.b)).toEqual(files);
  expect((await pair()).note).toContain('40 of the 41 files');

  await run((await preview()).id, { approve: true });
  expect(tree(r.b)).toEqual({ last: 'last' });
});

test('unticked changes keep a watched pair paused, until it is resumed', async () => {
  const r = rig();
  const files = { ...many('old', 30), last: 'last' };
  const { preview, run, pair, call } = await paused(r, files);
  fs.rmSync(join(r.a, 'old'), { recursive: true });
  await call('steer', { pair: 'docs', action: 'resume' });
  await eventually(async () => (await pair()).state).toBe('held');
  const { id, changes } = await preview();
  await run(id, { approve: true, skipped: [changes.findIndex(({ path }) => path === 'old/7')] });
  expect(await pair()).toMatchObject({ state: 'paused', note: expect.stringContaining('1 change left for later') });
  expect(tree(r.b)).toEqual({ 'old/7': 'old 7', last: 'last' });

  await call('steer', { pair: 'docs', action: 'resume' });
  await eventually(() => tree(r.b)).toEqual({ last: 'last' });
  expect((await pair()).note).toBeUndefined();
});

test('another mode waits for a preview and voids the old one, and a new name keeps a pause', async () => {
  const r = rig();
  const { preview, start, call, pair } = await paused(r, { one: 'one' });
  const { id } = await preview();
  expect(await call('save', { pair: 'docs', changes: { mode: 'mirror' } })).toMatchObject({ needsPreview: true });
  expect((await pair()).state).toBe('disabled');
  expect(await start(id)).toMatchObject({ error: expect.stringContaining('out of date') });

  await call('steer', { pair: 'docs', action: 'enable' });
  expect((await pair()).state).toBe('paused');
  await call('save', { pair: 'docs', changes: { name: 'papers' } });
  expect(await pair()).toMatchObject({ name: 'papers', state: 'paused' });
});

test('a folder that replaces a lost one is made only by the run of a preview that asked for it', async () => {
  const r = rig();
  const { preview, run } = await paused(r, { one: 'one' });
  fs.rmSync(r.b, { recursive: true });
  expect((await preview()).status).toBe('offline');
  const { id, changes } = await preview({ create: true, reset: true });
  expect(changes).toMatchObject([{ action: 'create', path: 'one', side: 'destination' }]);
  expect(fs.existsSync(r.b)).toBe(false);
  await run(id);
  expect([tree(r.a), tree(r.b)]).toEqual([{ one: 'one' }, { one: 'one' }]);
});
