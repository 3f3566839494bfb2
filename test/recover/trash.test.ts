import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runIdAt } from '../../src/model/run-id.js';
import { many, put, rig, tree } from '../support/rig.js';

const keep = many('keep', 8);

test('restore brings the newest version back as an edit, or the one that a run replaced', async () => {
  const { a, b, given, sync, report, run } = rig();
  await given({ ...keep, 'd/f': 'v1' });
  put(a, { 'd/f': 'version 2' });
  const first = await report();
  put(b, { 'd/f': 'the third version' });
  await sync();

  await run('restore', a, b, '--path', 'd/f');
  await sync();
  expect([tree(a), tree(b)]).toEqual(Array(2).fill({ ...keep, 'd/f': 'version 2' }));
  await run('restore', a, b, '--path', join(a, 'd/f'), '--run', first.run);
  await sync();
  expect(tree(a)).toEqual({ ...keep, 'd/f': 'v1' });
});

test('restoring a folder brings back what is missing, and replaces nothing', async () => {
  const { a, b, given, sync, run } = rig();
  await given({ ...keep, 'd/deep/gone': 'gone', 'd/edited': 'v1' });
  fs.rmSync(join(a, 'd/deep'), { recursive: true });
  put(a, { 'd/edited': 'version 2' });
  await sync();
  expect((await run('restore', a, b, '--path', './d/')).code).toBe(0);
  expect(tree(b)).toEqual({ ...keep, 'd/deep/gone': 'gone', 'd/edited': 'version 2' });
});

test('restore --to leaves the pair alone and overwrites nothing', async () => {
  const { dir, a, b, given, sync, run } = rig();
  await given({ ...keep, 'x/d/deep/f': 'precious' });
  fs.rmSync(join(a, 'x'), { recursive: true });
  await sync();
  expect((await run('restore', a, b, '--path', 'x/d', '--to', 'out')).code).toBe(0);
  put(dir, { 'out/f': 'mine' });
  expect((await run('restore', a, b, '--path', 'x/d/deep/f', '--to', 'out')).code).toBe(1);
  expect([tree(join(dir, 'out'), { hidden: true }), tree(b)]).toEqual([{ 'd/deep/f': 'precious', f: 'mine' }, keep]);
});

test.each(['../b/f', '.twinfold/marker.json', 'never-there'])('restore refuses %s', async (path) => {
  const { a, b, given, run } = rig();
  await given({ f: 'f' });
  expect(await run('restore', a, b, '--path', path)).toMatchObject({ code: 2, stderr: expect.stringContaining(path) });
});

test('prune drops what is past its time, and more when told', async () => {
  const { a, b, given, json } = rig();
  await given(keep);
  const [old, young] = [40, 10].map((days) => runIdAt(Date.now() - days * 86_400_000));
  const trash = join(b, '.twinfold/trash');
  put(trash, { [`${old}/d/f`]: 'old', [`${young}/g`]: 'young', 'not a run/h': 'foreign' });
  expect(await json('prune', a, b, '--dry-run')).toEqual({
    dryRun: true,
    bytes: 3,
    versions: [{ side: 'destination', run: old, path: 'd/f', bytes: 3 }],
  });
  expect(Object.keys(tree(trash))).toHaveLength(3);
  await json('prune', a, b);
  expect(Object.values(tree(trash)).sort()).toEqual(['foreign', 'young']);
  await json('prune', a, b, '--trash-days', '7');
  expect(tree(trash)).toEqual({ 'not a run/h': 'foreign' });
});

test('restoring a folder brings back what was deleted, and no draft of a file that was renamed', async () => {
  const { a, b, given, sync, run } = rig();
  await given({ ...keep, 'd/draft': 'v1', 'd/gone': 'gone' });
  put(a, { 'd/draft': 'version 2' });
  fs.rmSync(join(a, 'd/gone'));
  await sync();
  fs.renameSync(join(a, 'd/draft'), join(a, 'd/final'));
  await sync();
  await run('restore', a, b, '--path', 'd');
  expect(tree(join(b, 'd'))).toEqual({ final: 'version 2', gone: 'gone' });
});
