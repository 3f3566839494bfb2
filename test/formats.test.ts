import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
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
