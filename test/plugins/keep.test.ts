import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { put, tree } from '../support/rig.js';
import { differing } from './differing.js';

const guard = (body: string) =>
  `export default { name: 'guard', match: '*.raw', async keep(file, context) { ${body} } };\n`;
const FILES = { 'p.raw': 'raw', 'p.jpg': 'small', other: 'stays' };
const GUARDED = { 'p.raw': 'raw', other: 'stays' };

/** A pair in step with a guard, after the source has lost both pictures. */
async function deleted(plugin = guard('return 1000'), ...flags: string[]) {
  const r = differing();
  await r.given(FILES, ...flags);
  r.install({ 'guard.mjs': plugin });
  for (const name of ['p.raw', 'p.jpg']) rmSync(join(r.a, name));
  return r;
}

describe('in both directions', () => {
  test('a kept file is copied back with a note, after a dry run that writes nothing', async () => {
    const r = await deleted();
    const before = [tree(r.a, { hidden: true }), tree(r.b, { hidden: true })];
    const planned = await r.report('--dry-run');
    expect([tree(r.a, { hidden: true }), tree(r.b, { hidden: true })]).toEqual(before);

    for (const { changes, notes } of [planned, await r.report()]) {
      expect(changes.map(({ action, path, side }) => `${action} ${path} ${side}`).sort()).toEqual([
        'create p.raw source',
        'delete p.jpg destination',
      ]);
      expect(notes).toMatchObject([{ code: 'DELETION_REVERSED', message: expect.stringContaining('guard keeps it') }]);
    }
    expect([tree(r.a), tree(r.b)]).toEqual([GUARDED, GUARDED]);
    expect((await r.report()).changes).toEqual([]);
  });

  test.each([
    [100, false, undefined],
    [101, false, 'raw'],
    [-99, true, 'edit'],
    [-100, true, undefined],
  ])('a score of %i is added to that of history, for a file with changed %s', async (score, isEdited, left) => {
    const r = await deleted(guard(`return ${score}`));
    if (isEdited) put(r.b, { 'p.raw': 'edit' });
    expect((await r.sync()).code).toBe(0);
    expect([tree(r.a)['p.raw'], tree(r.b)['p.raw']]).toEqual([left, left]);
    expect(Object.values(tree(r.b, { hidden: true }))).toContain(isEdited ? 'edit' : 'raw');
  });

  test('an edit wins where no plugin matches, even without history', async () => {
    const r = await deleted(guard('return -1000'));
    put(r.b, { 'p.jpg': 'edit' });
    await r.sync('--without', 'history');
    expect(tree(r.a)).toEqual({ 'p.jpg': 'edit', other: 'stays' });
  });

  test('a folder that the destination deleted comes back with only what is kept', async () => {
    const r = differing();
    r.install({ 'guard.mjs': guard('return 1000') });
    await r.given({ 'd/e/p.raw': 'raw', 'd/e/p.jpg': 'small', 'd/f/q.jpg': 'small', other: 'stays' });
    rmSync(join(r.b, 'd'), { recursive: true });
    expect((await r.sync()).code).toBe(0);
    for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'd/e/p.raw': 'raw', other: 'stays' });
  });

  test('a kept file that was replaced by a folder survives beside it', async () => {
    const r = await deleted();
    put(r.a, { 'p.raw/inner': 'new' });
    expect((await r.sync()).code).toBe(0);
    expect(Object.values(tree(r.a)).sort()).toEqual(['new', 'raw', 'stays']);
    expect(tree(r.b)).toEqual(tree(r.a));
  });

  test('a rename is no deletion, and crosses', async () => {
    const r = differing();
    r.install({ 'guard.mjs': guard('return 1000') });
    await r.given(GUARDED);
    renameSync(join(r.a, 'p.raw'), join(r.a, 'q.raw'));
    await r.sync();
    for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ other: 'stays', 'q.raw': 'raw' });
  });
});

describe('in a mirror', () => {
  const MIRROR = ['--mode', 'mirror'];

  test('a kept file stays in the destination, and the source is not written', async () => {
    const r = await deleted(guard("return context.mode === 'mirror' ? 101 : 0"), ...MIRROR);
    expect((await r.report(...MIRROR)).notes).toMatchObject([{ path: 'p.raw', code: 'KEPT_BY_PLUGIN' }]);
    expect([tree(r.a), tree(r.b)]).toEqual([{ other: 'stays' }, GUARDED]);
    expect((await r.report(...MIRROR)).changes).toEqual([]);

    await r.sync(...MIRROR, '--without', 'guard');
    expect(tree(r.b)).toEqual({ other: 'stays' });
  });

  test('history does not speak for an edit', async () => {
    const r = await deleted(guard('return 100'), ...MIRROR);
    put(r.b, { 'p.raw': 'edit' });
    await r.sync(...MIRROR);
    expect(tree(r.b)).toEqual({ other: 'stays' });
  });

  test('a kept file is not lost to a folder of its name', async () => {
    const r = await deleted(undefined, ...MIRROR);
    put(r.a, { 'p.raw/inner': 'new' });
    await r.sync(...MIRROR);
    expect(tree(r.a)).toEqual({ 'p.raw/inner': 'new', other: 'stays' });
    expect(Object.values(tree(r.b))).toContain('raw');
  });
});

test.each([[['--mode', 'one-way']], [['--no-delete']]])(
  'with %j nothing is deleted, and nobody asked',
  async (flags) => {
    const r = await deleted(guard("console.log('asked'); return -1000"), ...flags);
    expect(await r.sync(...flags)).toMatchObject({ code: 0, stderr: expect.not.stringContaining('asked') });
    expect(tree(r.b)).toEqual(FILES);
  },
);

test.each([
  ['throws', "throw new Error('boom')", 'boom'],
  ["answers 'same'", "return 'same'", 'no finite number'],
  ['hangs', 'for (;;);', 'did not answer in time'],
])('a hook that %s holds its file, and is asked again by the next run', async (_, body, cause) => {
  const r = await deleted(guard(body));
  const { problems } = await r.report('--plugin-timeout', '1s');
  expect(problems).toMatchObject([
    { path: 'p.raw', code: 'COMPARATOR_FAILED', message: expect.stringContaining(cause) },
  ]);
  expect(problems[0].message).toMatch(/^Plugin guard failed on p\.raw: .* See .*guard\.mjs(:1)?\.$/);
  expect([tree(r.a), tree(r.b)]).toEqual([{ other: 'stays' }, GUARDED]);

  r.install({ 'guard.mjs': guard('return 0') });
  expect((await r.sync()).code).toBe(0);
  expect(tree(r.b)).toEqual({ other: 'stays' });
});

describe('a plugin that does not load', () => {
  test.each([
    ['compare', { other: 'stays', new: 'new' }],
    ['keep', { ...FILES, new: 'new' }],
    ['group', FILES],
  ])('and names %s holds what that hook would decide', async (hook, expected) => {
    const r = await deleted(`export default { name: 'guard', ${hook}() { return 1000 }`);
    put(r.a, { new: 'new' });
    expect((await r.sync()).code).toBe(1);
    expect([tree(r.a), tree(r.b)]).toEqual([{ other: 'stays', new: 'new' }, expected]);
  });

  test('holds the deletions of a mirror too', async () => {
    const r = await deleted(guard('return ('), '--mode', 'mirror');
    expect((await r.sync('--mode', 'mirror')).code).toBe(1);
    expect(tree(r.b)).toEqual(FILES);
  });
});
