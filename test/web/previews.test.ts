import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commit, expectSound, init, makeLater, refsOf, testWithGit } from '../groups/git-support.js';
import { testWith } from '../support/needs.js';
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

const numbersOf = (changes, ...paths: string[]) => paths.map((path) => changes.findIndex((one) => one.path === path));

test('a reversal takes back an edit, a deletion and a new file, and turns a conflict round', async () => {
  const r = rig();
  const { preview, run } = await paused(r, { edited: 'old', deleted: 'deleted', both: 'old' });
  put(r.a, { edited: 'a mistake', made: 'unwanted', both: 'newer' }, 100);
  put(r.b, { both: 'older' }, 500);
  fs.rmSync(join(r.a, 'deleted'));
  const first = await preview();
  const changes = numbersOf(first.changes, 'edited', 'deleted', 'made', 'both');
  await run((await preview({ reverse: { preview: first.id, changes } })).id);
  const [copy] = Object.keys(tree(r.a)).filter((name) => name.includes('.conflict-'));
  for (const root of [r.a, r.b])
    expect(tree(root)).toEqual({ edited: 'old', deleted: 'deleted', both: 'older', [copy]: 'newer' });
  expect(Object.values(tree(join(r.a, '.twinfold/trash'))).sort()).toEqual(['a mistake', 'unwanted']);
});

test('a second reversal takes the first back, and none deletes where the pair may not', async () => {
  const r = rig();
  const { preview } = await paused(r, { edited: 'old' }, '--no-delete');
  put(r.a, { edited: 'new', made: 'made' }, 100);
  const again = ({ id, changes }, path: string) =>
    preview({ reverse: { preview: id, changes: numbersOf(changes, path) } });
  const first = await preview();
  const turned = await again(first, 'edited');
  expect(turned.changes).toContainEqual(expect.objectContaining({ path: 'edited', side: 'source', reversal: 'made' }));
  const back = await again(turned, 'edited');
  expect(back.changes).toEqual(first.changes);
  expect(await again(back, 'made')).toMatchObject({ refused: 1, changes: first.changes });
});

test('a file that is edited after its reversal was shown is left alone, and the pair stays paused', async () => {
  const r = rig();
  const { preview, run, pair, call } = await paused(r, { ...many('old', 30), last: 'last' });
  fs.rmSync(join(r.a, 'old'), { recursive: true });
  await call('steer', { pair: 'docs', action: 'resume' });
  await eventually(async () => (await pair()).state).toBe('held');
  put(r.a, { last: 'a mistake' }, 500);
  const first = await preview();
  const { id } = await preview({ reverse: { preview: first.id, changes: [...first.changes.keys()] } });
  put(r.a, { last: 'work since' }, 100);
  await run(id);
  expect([tree(r.a), tree(r.b)]).toEqual([
    { ...many('old', 30), last: 'work since' },
    { ...many('old', 30), last: 'last' },
  ]);
  expect(await pair()).toMatchObject({ state: 'paused', note: expect.stringContaining('1 reversed change could not') });
});

test('a card approves only the hold that it showed', async () => {
  const r = rig();
  const { pair, call } = await paused(r, { ...many('one', 30), ...many('two', 10), last: 'last' });
  fs.rmSync(join(r.a, 'one'), { recursive: true });
  await call('steer', { pair: 'docs', action: 'resume' });
  await eventually(async () => (await pair()).state).toBe('held');
  const { reason } = await pair();
  fs.rmSync(join(r.a, 'two'), { recursive: true });
  await eventually(async () => (await pair()).reason).toContain('40 of the 41');
  expect((await call('approve', { pair: 'docs', reason })).error).toContain('the plan has changed');
  await call('approve', { pair: 'docs', reason: (await pair()).reason });
  await eventually(() => tree(r.b)).toEqual({ last: 'last' });
});

test('a run from the page is in the status and the log, and the command pauses and resumes it', async () => {
  const r = rig();
  const { preview, start, pair, call } = await paused(r, { one: 'one' }, '--bwlimit', '100K');
  put(r.a, { first: 'first', large: 'x'.repeat(50e6), skipped: 'skipped' }, 100);
  const { id, changes } = await preview();
  await start(id, { skipped: numbersOf(changes, 'skipped') });
  const state = async () => (await r.json('status')).pairs[0].state;
  await eventually(state).toBe('syncing');
  await r.run('pause');
  expect([await state(), (await pair()).isWorking]).toEqual(['paused', true]);
  await r.run('resume', 'docs');
  expect(await state()).toBe('syncing');
  await call('steer', { pair: 'docs', action: 'cancel' });
  await eventually(pair).toMatchObject({ state: 'paused', isWorking: false });
  expect(tree(r.b).skipped).toBeUndefined();

  fs.rmSync(join(r.a, 'large'));
  put(r.a, { logged: 'logged' }, 100);
  await start((await preview()).id);
  await eventually(async () => (await r.run('log')).stdout).toMatch(
    /docs {2}From the dashboard: the changes of a preview\.\n(.*\n)*.*docs .*logged/,
  );
});

async function reverseAll({ preview }: Awaited<ReturnType<typeof paused>>) {
  const { id, changes } = await preview();
  return preview({ reverse: { preview: id, changes: changes.map((_, index) => index) } });
}

testWith('posix')('a link that is pointed elsewhere after its reversal was shown is left alone', async () => {
  const r = rig();
  const served = await paused(r, { one: 'one' });
  fs.symlinkSync('one', join(r.a, 'link'));
  const { id } = await reverseAll(served);
  fs.rmSync(join(r.a, 'link'));
  fs.symlinkSync('elsewhere', join(r.a, 'link'));
  await served.run(id);
  expect(fs.readlinkSync(join(r.a, 'link'))).toBe('elsewhere');
});

testWithGit('reversing a new repository takes nothing out of it', async () => {
  const r = rig();
  const served = await paused(r, { one: 'one' });
  init(join(r.a, 'repo'));
  const before = tree(join(r.a, 'repo/.git'));
  await served.run((await reverseAll(served)).id);
  expect([tree(join(r.a, 'repo/.git')), tree(join(r.b, 'repo/.git'))]).toEqual([before, before]);
});

testWithGit.each([
  ['one side', 'first'],
  ['both sides', 'there'],
])('reversing a repository that changed on %s keeps the commit on a branch', async (sides, main) => {
  const r = rig();
  const served = await paused(r, { one: 'one' });
  init(r.a);
  await r.sync();
  commit(r.a, 'here');
  if (sides === 'both sides') commit(r.b, 'there');
  makeLater(r.a);
  const first = await served.preview();
  const reverse = { preview: first.id, changes: numbersOf(first.changes, '.git/refs/heads/main') };
  const { id, notes } = await served.preview({ reverse });
  expect(notes).toMatchObject([{ message: expect.stringContaining('is reversed') }]);
  // The branch then gets a later time in its name than the one that was shown.
  const second = Math.floor(Date.now() / 1000);
  await eventually(() => Math.floor(Date.now() / 1000)).toBeGreaterThan(second);
  await served.run(id);
  await r.sync();
  for (const root of [r.a, r.b]) {
    expect(refsOf(root)).toEqual({ 'heads/main': main, 'heads/main-conflict': 'here' });
    expectSound(root);
  }
});

test('a paused pair that is resumed during the run of its preview goes on afterwards', async () => {
  const r = rig();
  const { preview, start, pair } = await paused(r, { one: 'one' }, '--bwlimit', '100K');
  put(r.a, { large: 'x'.repeat(50e6) }, 100);
  await start((await preview()).id);
  await eventually(async () => (await pair()).state).toBe('syncing');
  await r.run('resume', 'docs');
  fs.truncateSync(join(r.a, 'large'), 1);
  await eventually(() => tree(r.b)).toEqual({ one: 'one', large: 'x' });
});

test('a form does not overwrite what was changed elsewhere while it was open', async () => {
  const r = rig();
  const { call } = await paused(r, { one: 'one' }, '--exclude', 'old');
  await r.run('edit', 'docs', '--exclude', 'secret');
  const save = (changes, was) => call('save', { pair: 'docs', changes, was });
  expect(await save({ exclude: ['old', 'new'] }, { exclude: ['old'] })).toMatchObject({
    error: expect.stringContaining('changed elsewhere'),
  });
  expect(await save({ checksum: true }, { checksum: null })).toMatchObject({ name: 'docs' });
  expect(await call('saved', { pair: 'docs' })).toMatchObject({ exclude: ['old', 'secret'], checksum: true });
});
