import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put, rig, tree, type Rig } from '../support/rig.js';

async function conflict({ a, b, sync }: Rig, name: string, loser = 'older') {
  put(a, { [name]: loser }, 500);
  put(b, { [name]: `newer than ${loser}` }, 100);
  await sync();
}

test.each([
  ['current', 'newer than older', 'older'],
  ['copy', 'older', 'newer than older'],
])('--keep %s leaves one version on both sides, and the other in the trash', async (keep, kept, trashed) => {
  const folders = rig();
  const { a, b, json, report } = folders;
  await conflict(folders, 'd/plan.md');
  expect(await json('conflicts', a, b)).toMatchObject([
    {
      path: 'd/plan.md',
      copy: expect.stringMatching(/^d\/plan\.conflict-\d{8}-\d{6}\.md$/),
      sides: ['source', 'destination'],
      versions: { copy: { size: 5 } },
    },
  ]);
  await json('resolve', a, b, '--path', 'd/plan.md', '--keep', keep);
  expect([tree(a), tree(b)]).toEqual(Array(2).fill({ 'd/plan.md': kept }));
  expect(Object.values(tree(join(a, '.twinfold/trash')))).toContain(trashed);
  expect([(await report()).changes, await json('conflicts', a, b)]).toEqual([[], []]);
});

test('of several copies, the one to keep has to be named', async () => {
  const folders = rig();
  const { a, b, run, json } = folders;
  await conflict(folders, 'f', 'first');
  await conflict(folders, 'f', 'second');
  expect(await run('resolve', a, b, '--path', 'f', '--keep', 'copy')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('several'),
  });
  const [{ copy }] = await json('conflicts', a, b);
  await run('resolve', a, b, '--path', copy, '--keep', 'copy');
  expect(Object.values(tree(b))).toEqual(['first', 'second']);
});

test('a copy whose name was cut to fit still belongs to its file', async () => {
  const folders = rig();
  const name = `${'n'.repeat(251)}.txt`;
  await conflict(folders, name);
  expect(await folders.json('conflicts', folders.a, folders.b)).toMatchObject([{ path: name }]);
});

test.each([
  ['copy', 'f'],
  ['both', 'f (2)'],
])('after --keep %s, an edit or a deletion on one side just crosses', async (keep, path) => {
  for (const content of ['edited afterwards', undefined]) {
    const r = rig();
    await conflict(r, 'f');
    await r.run('resolve', r.a, r.b, '--path', 'f', '--keep', keep);
    if (content) put(r.b, { [path]: content });
    else fs.rmSync(join(r.b, path));
    const { changes } = await r.report('--force');
    expect(changes).toMatchObject([{ action: content ? 'update' : 'delete', side: 'source', path }]);
  }
});

test('a resolve can be undone, and never removes the only version', async () => {
  const folders = rig();
  const { a, b, run } = folders;
  await conflict(folders, 'f');
  const before = tree(a);
  await run('resolve', a, b, '--path', 'f', '--keep', 'copy');
  await run('undo', a, b);
  expect([tree(a), tree(b)]).toEqual([before, before]);
  for (const root of [a, b]) fs.rmSync(join(root, 'f'));
  expect((await run('resolve', a, b, '--path', 'f', '--keep', 'current')).code).toBe(2);
});

test('verify names what differs or is missing, and changes nothing', async () => {
  const { a, b, given, run, json } = rig();
  await given({ photo: 'aaaa', fine: 'fine', 'd/gone': 'gone' });
  expect(await run('verify', a, b)).toMatchObject({ code: 0, stdout: 'Read 3 files: all is well.\n' });
  const { atime, mtime } = fs.statSync(join(b, 'photo'));
  put(b, { photo: 'aaba' });
  fs.utimesSync(join(b, 'photo'), atime, mtime);
  fs.rmSync(join(b, 'd'), { recursive: true });
  const before = [tree(a, { hidden: true }), tree(b, { hidden: true })];
  const { status, problems } = await json('verify', a, b);
  expect([status, problems.map(({ path, code }) => `${code} ${path}`).sort()]).toEqual([
    'problems',
    ['DIFFERS photo', 'MISSING d'],
  ]);
  expect([tree(a, { hidden: true }), tree(b, { hidden: true })]).toEqual(before);
});

test('resolve tells when it replaces an edit that only one side had', async () => {
  const r = rig();
  await conflict(r, 'plan.md');
  put(r.b, { 'plan.md': 'later work' });
  const { notes } = await r.json('resolve', r.a, r.b, '--path', 'plan.md', '--keep', 'copy');
  expect(notes).toMatchObject([{ path: 'plan.md', code: 'NOT_SYNCED' }]);
  expect(Object.values(tree(join(r.b, '.twinfold/trash')))).toContain('later work');
});
