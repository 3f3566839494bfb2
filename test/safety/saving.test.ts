import { expect, test } from 'vitest';
import { actions, codes, expectBoth, remove, rename } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';

test('save files and sidecars are litter, and names that only look alike are not', async () => {
  const r = rig();
  const litter = ['~WRL0001.tmp', '~WRD0000.tmp', '~WRS{0A-1B}.tmp', '.~WRD0002', 'a.xlsx~RF1c2d.TMP', '._photo.jpg'];
  const own = { '~WRLD.tmp': 'x', 'notes.tmp': 'x', '._folder/f': 'x', '_.txt': 'x' };
  await r.given({ ...Object.fromEntries(litter.map((name) => [name, 'x'])), ...own });
  expect(tree(r.b)).toEqual(own);
});

test.each(['both', 'one-way', 'mirror'])(
  '%s: a save that a run meets halfway crosses as a plain edit',
  async (mode) => {
    const r = rig();
    await r.given({ 'd/f.txt': 'base' }, '--mode', mode);
    rename(r.a, 'd/f.txt', 'd/~WRL0001.tmp');
    const halfway = await r.report('--mode', mode);
    expect([halfway.status, halfway.changes, codes(halfway.notes)]).toEqual(['ok', [], ['BEING_SAVED d/f.txt']]);
    put(r.a, { 'd/f.txt': 'saved' });
    remove(r.a, 'd/~WRL0001.tmp');
    expect(actions(await r.report('--mode', mode))).toEqual(['update d/f.txt']);
    expectBoth(r, { 'd/f.txt': 'saved' });
  },
);

test('a second save of a Word document spares it too, and an edit on the other side is kept', async () => {
  const r = rig();
  await r.given({ 'r.docx': 'base', 'other.txt': 'another' });
  remove(r.a, 'r.docx', 'other.txt');
  put(r.a, { '~WRL0001.tmp': 'first save' }, 500);
  put(r.a, { '~WRD0000.tmp': 'second save' });
  put(r.b, { 'r.docx': 'theirs' }, 100);
  expect(actions(await r.report('--force'))).toEqual(['delete other.txt']);
  rename(r.a, '~WRD0000.tmp', 'r.docx');
  remove(r.a, '~WRL0001.tmp');
  await r.sync();
  expectBoth(r, { 'r.docx': 'second save', 'r.conflict.docx': 'theirs' });
});

test('a save file that was left behind long ago holds no deletion back', async () => {
  const r = rig();
  await r.given({ 'r.docx': 'base', '~WRL0001.tmp': 'something else' });
  remove(r.a, 'r.docx');
  expect(actions(await r.report())).toEqual(['delete r.docx']);
});
