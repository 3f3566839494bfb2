// Wide folders and large runs, with the sizes from which they count as such made small.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { partOf } from '../../src/model/root/parts.js';
import { inject, under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, remove, rename, timeless } from '../support/outcome.js';
import { FILES, smallRig } from '../support/pieces.js';
import { many, put, tree } from '../support/rig.js';
import { mountTmpfs } from '../support/volumes.js';

test('a name keeps its part, in any case and spelling', () => {
  expect(
    ['photo-100000.jpg', 'PHOTO-100000.JPG', 'café', 'cafe\u0301', '写真', 'a.conflict-1.txt'].map((name) =>
      partOf(name),
    ),
  ).toEqual([63, 63, 130, 130, 90, 0]);
});

describe('a wide folder', () => {
  test('has only the part of an edit looked at twice', async () => {
    const r = smallRig();
    await r.given(many('wide', 60));
    put(r.a, { 'wide/7': 'edited' }, 100);
    // The survey looks at each name once.
    expect(partOf('8')).not.toBe(partOf('7'));
    const faults = inject(r, { call: 'lstat', path: /^a\/wide\/8$/, nth: 2, fail: 'EIO' });
    expect(await r.report()).toMatchObject({ status: 'ok', changes: [{ path: 'wide/7' }], totals: { files: 60 } });
    expect(faults.struck()).toEqual([]);
  });

  test('is renamed whole, and its files count for the brake when it is deleted', async () => {
    const r = smallRig();
    await r.given({ ...many('wide', 30), other: 'x' });
    rename(r.a, 'wide', 'renamed');
    expect(actions(await r.report())).toEqual(['move renamed']);
    remove(r.b, 'renamed/3');
    expect(await r.report()).toMatchObject({ changes: [{ action: 'delete', path: 'renamed/3' }] });
    remove(r.b, 'renamed');
    expect((await r.sync()).stderr).toContain('29 of the 30 files');
  });

  test('keeps a database together with a log that lies in another part', async () => {
    const r = smallRig();
    const database = (text: string) => `SQLite format 3\0${text}`.padEnd(512);
    await r.given({ ...many('wide', 10), 'wide/x.db': database('first'), 'wide/x.db-wal': 'log' });
    expect(partOf('x.db')).not.toBe(partOf('x.db-wal'));
    put(r.a, { 'wide/x.db': database('second') }, 100);
    put(r.b, { 'wide/x.db-wal': 'a longer log' }, 50);
    expect(codes((await r.report()).notes)).toEqual(['GROUP_CONFLICT wide/x.db']);
    expect(timeless(r.a)).toEqual(timeless(r.b));
  });
});

describe('a large run', () => {
  testWith('posix')('reports each change once, gives folders their times, and is undone as one', async () => {
    const r = smallRig();
    put(r.a, FILES, 100);
    const folders = ['one', 'one/wide', 'one/wide/deep', 'two'];
    for (const folder of folders) fs.utimesSync(join(r.a, folder), 1e9, 1e9);
    const planned = actions(await r.report('--dry-run'));
    const faults = inject(r);
    const report = await r.report();
    faults.lift();
    expect([report.status, actions(report), tree(r.b)]).toEqual(['ok', planned, FILES]);
    // One plan would have made all folders before the first file.
    const made = faults.writes().filter(({ call, path }) => /mkdir|rename/.test(call) && /^b\/(one|two)/.test(path));
    expect(made.findIndex(({ path }) => path === 'b/two')).toBeGreaterThan(30);
    expect(folders.map((folder) => fs.statSync(join(r.b, folder)).mtimeMs)).toEqual(folders.map(() => 1e12));
    expect((await r.report()).changes).toEqual([]);
    await r.run('undo', r.a, r.b);
    expect([tree(r.a), tree(r.b)]).toEqual([FILES, {}]);
  });

  test.each(['both', 'one-way'])('is shown by a dry run as one plan would show it (%s)', async (mode) => {
    const r = smallRig();
    await r.given({ ...many('one/wide/old', 9), 'one/edited': 'old', 'one/both': 'old' });
    put(r.a, { ...FILES, top: 'new', 'one/edited': 'edited', 'one/both': 'here' }, 100);
    put(r.b, { ...many('one/extra', 30), 'one/both': 'and there' }, 50);
    const shown = async () => {
      const { changes, notes, differences, totals } = await r.report('--dry-run', '--mode', mode);
      const lines = changes.map((change) => JSON.stringify(change).replaceAll(/-\d{8}-\d{6}/g, ''));
      return { lines, notes, differences, totals: { ...totals, milliseconds: 0 } };
    };
    const inPieces = await shown();
    r.env.TWINFOLD_PIECE_PATHS = '';
    const whole = await shown();
    expect(inPieces.lines).not.toEqual(whole.lines);
    expect({ ...inPieces, lines: inPieces.lines.sort() }).toEqual({ ...whole, lines: whole.lines.sort() });
  });

  test('is shown for a destination that is yet to be made', async () => {
    const r = smallRig();
    put(r.a, FILES, 100);
    fs.rmdirSync(r.b);
    expect(await r.report('--dry-run', '--create')).toMatchObject({ status: 'ok', totals: { changes: 129 } });
  });

  testWith('mount')('is shown not to fit, although each piece would', async () => {
    const r = smallRig();
    mountTmpfs(r.b, 1);
    put(r.a, many('wide', 300), 100);
    expect((await r.report('--dry-run')).problems[0].code).toBe('NO_SPACE');
  });

  test('goes on after a kill between two pieces, and reports a path that fails in one', async () => {
    const r = smallRig();
    put(r.a, FILES, 100);
    await under(r, { call: 'mkdir', path: /^b\/one\/wide$/, signal: 'SIGKILL' }, r.sync);
    const report = await under(
      r,
      { call: 'open', path: /^a\/one\/wide\/5$/, times: 'always', fail: 'EROFS' },
      r.report,
    );
    expect(codes(report.problems)).toEqual(['EROFS one/wide/5']);
    expect(actions(await r.report())).toEqual(['create one/wide/5']);
    expect([tree(r.a), tree(r.b)]).toEqual([FILES, FILES]);
  });

  test.each(['both', 'mirror'])(
    'is held before its first piece, if the last would delete too much (%s)',
    async (mode) => {
      const r = smallRig();
      await r.given(many('z', 6), '--mode', mode);
      remove(r.a, 'z');
      put(r.a, FILES, 100);
      expect((await r.sync('--mode', mode, '--max-delete', '5')).code).toBe(4);
      expect(tree(r.b)).toEqual(many('z', 6));
    },
  );

  test('is held for files that are deleted after its first piece', async () => {
    const r = smallRig();
    await r.given(many('z', 6));
    put(r.a, { ...FILES, 'z/new': 'new' }, 100);
    const meanwhile = () => remove(r.a, ...Object.keys(many('z', 6)));
    const report = await under(r, { call: 'mkdir', path: /^b\/one$/, meanwhile }, () => r.report('--max-delete', '5'));
    expect([report.status, tree(r.b)]).toMatchObject(['held', many('z', 6)]);
    expect((await r.report('--max-delete', '6')).status).toBe('ok');
    expect(tree(r.b)).toEqual(tree(r.a));
  });

  test('sees a rename from its last piece into its first', async () => {
    const r = smallRig();
    await r.given({ 'z/old': 'renamed', 'z/stays': 'x' });
    put(r.a, FILES, 100);
    rename(r.a, 'z/old', 'one/new');
    expect(actions(await r.report())).toContain('move one/new');
  });
});
