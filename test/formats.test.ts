import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { actions } from './support/outcome.js';
import { project, put, rig, tree } from './support/rig.js';

// What users stored with format 1. Never make this fixture anew: every later release has to open it as it is.
// It holds a pair `docs` of the roots a and b after two runs, and a swap of x and y that was killed halfway.
function stored() {
  const folders = rig();
  fs.cpSync(join(project, 'test/fixtures/format-1'), folders.dir, { recursive: true });
  const config = join(folders.home, 'config.json');
  const moved = fs.readFileSync(config, 'utf8').replaceAll('/srv/format-1', JSON.stringify(folders.dir).slice(1, -1));
  fs.writeFileSync(config, moved);
  return folders;
}

describe('format 1', () => {
  test('is in step, at other paths and with new times', async () => {
    expect(await stored().json('sync', 'docs')).toMatchObject({ status: 'ok', changes: [], notes: [] });
  });

  test('still tells a deletion from a new file, and has the base for a merge', async () => {
    const { a, b, run } = stored();
    fs.rmSync(join(b, 'later.txt'));
    put(a, { 'notes/plan.md': 'first\ntwo\nthree\nfour\nfive\n' });
    put(b, { 'notes/plan.md': 'one\ntwo\nthree\nfour\nlast\n' });
    await run('sync', 'docs');
    expect(tree(a)).toEqual({
      'edited.txt': 'version 2, longer\n',
      'kept.txt': 'kept\n',
      'notes/plan.md': 'first\ntwo\nthree\nfour\nlast\n',
    });
  });

  test('lists its runs, and undoes the last from the trash', async () => {
    const { b, run, json } = stored();
    expect((await json('history', 'docs')).map(({ changes }) => changes)).toEqual([2, 6]);
    await run('undo', 'docs');
    expect(tree(b)).toMatchObject({ 'edited.txt': 'version 1\n', 'gone.txt': 'gone\n' });
  });

  test.each([
    ['--resume', 'y'],
    ['--revert', 'x'],
  ])('ends its swap with %s', async (flag, from) => {
    const { dir, run } = stored();
    expect((await run('swap', 'x', 'y', flag)).code).toBe(0);
    expect(tree(join(dir, 'x'))).toEqual({ one: `one from ${from}\n`, two: `two from ${from}\n` });
  });
});

// Format 2 adds counters in files of their own, and the journal. Never make this fixture anew either.
// Its root b was a share, and its second run was killed after the counter there had advanced.
describe('format 2', () => {
  function stored() {
    const folders = rig();
    fs.cpSync(join(project, 'test/fixtures/format-2'), folders.dir, { recursive: true });
    return folders;
  }

  test('still tells a deletion from a new file', async () => {
    const { a, report } = stored();
    fs.rmSync(join(a, 'kept.txt'));
    expect(await report()).toMatchObject({ changes: [{ action: 'delete', path: 'kept.txt' }], notes: [] });
  });

  test('undoes the killed run', async () => {
    const { a, b, run } = stored();
    await run('undo', a, b);
    expect(tree(b)).toEqual({ 'edited.txt': 'version 1\n', 'gone.txt': 'gone\n', 'kept.txt': 'kept\n' });
  });
});

// Format 3 adds the record of a group that is being replaced. This root's run was killed after two of three changes.
test('format 3: a half-replaced group is completed', async () => {
  const { dir, a, b, sync } = rig();
  fs.cpSync(join(project, 'test/fixtures/format-3'), dir, { recursive: true });
  // Git keeps no times.
  const setTime = (path: string, day: string) => fs.utimesSync(join(b, path), new Date(day), new Date(day));
  setTime('song.band/project', '2026-01-01');
  for (const path of ['song.band/parts/take', 'song.band/.twinfold-tmp-1248cb5f666b-5c7daf801'])
    setTime(path, '2026-01-02');
  setTime('.twinfold/group-800223599a90.json', '2026-01-02');
  expect((await sync()).code).toBe(0);
  for (const root of [a, b])
    expect(tree(root)).toEqual({ 'song.band/parts/take': 'second take\n', 'song.band/project': 'project two\n' });
});

// Format 4 adds folders that history keeps in parts. Here `wide` is one, with twelve files and a folder.
test('format 4: a folder in parts still tells a deletion from a new file', async () => {
  const { dir, a, b, report } = rig();
  fs.cpSync(join(project, 'test/fixtures/format-4'), dir, { recursive: true });
  expect(await report()).toMatchObject({ changes: [], notes: [], totals: { files: 13 } });
  for (const path of ['wide/3', 'wide/inner/file']) fs.rmSync(join(a, path));
  put(b, { 'wide/new': 'new' });
  expect(actions(await report())).toEqual(['create wide/new', 'delete wide/3', 'delete wide/inner/file']);
});
