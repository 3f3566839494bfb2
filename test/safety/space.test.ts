import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { guessVolume } from '../../src/disk/fs/volume.js';
import { Draft } from '../../src/engine/plan/draft.js';
import { planChanges } from '../../src/engine/plan/planner.js';
import type { Rules } from '../../src/engine/plan/rules.js';
import type { Entry } from '../../src/model/entry.js';
import { childOf, type Node } from '../../src/model/tree.js';
import { under, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { codes, expectBoth, temporaries } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';
import { mountTmpfs } from '../support/volumes.js';

const MB = 1 << 20;

testWith('mount')('what does not fit is not begun, and the report says how much is missing', async () => {
  const r = rig();
  mountTmpfs(r.b, 4);
  await r.given({ big: 'old' });
  put(r.a, { big: 'x'.repeat(6 * MB), small: 'fits' });
  const { problems } = await r.report();
  expect(problems).toMatchObject([{ path: 'big', code: 'NO_SPACE', message: expect.stringMatching(/2\.\d+ MB more/) }]);
  expect(tree(r.b)).toEqual({ big: 'old', small: 'fits' });
});

testWith('mount')('a disk that fills during a copy keeps the old file whole', async () => {
  const r = rig();
  mountTmpfs(r.b, 4);
  await r.given({ big: 'old' });
  put(r.a, { big: 'x'.repeat(3 * MB) });
  const fill = () => put(r.b, { '.twinfold/filler': 'x'.repeat(3 * MB) });
  const { problems } = await under(r, { call: 'create', path: /^b\/.twinfold-tmp/, meanwhile: fill }, r.report);
  expect(problems).toMatchObject([{ path: 'big' }]);
  expect([tree(r.b), temporaries(r.b)]).toEqual([{ big: 'old' }, []]);
});

test('a disk with no room for the old version keeps it under its name', async () => {
  const r = rig();
  await r.given({ f: 'old' });
  put(r.a, { f: 'new' });
  const { problems } = await under(r, { path: /^b\/.twinfold\/trash/, times: 'always', fail: 'ENOSPC' }, r.report);
  expect([codes(problems), tree(r.b)]).toEqual([['ENOSPC f'], { f: 'old' }]);
});

test('a disk with no room for its marker still gets its history', async () => {
  const r = rig();
  await r.given({ f: 'first' });
  put(r.a, { f: 'second' });
  const { notes } = await under(r, { call: 'write', path: /^b\/.twinfold\/.twinfold-tmp/, fail: 'ENOSPC' }, r.report);
  expect(codes(notes)).toEqual(['MARKER_NOT_UPDATED']);
  put(r.b, { f: 'third' });
  await r.sync();
  expectBoth(r, { f: 'third' });
});

testWith('posix')('a disk that is full while it is probed is not taken for one without links', async () => {
  const r = rig();
  put(r.a, { link: '-> target' });
  await under(r, { call: 'symlink', path: /^b\/.twinfold\//, fail: 'ENOSPC' }, r.sync);
  await r.sync();
  expectBoth(r, { link: '-> target' });
});

testWith('mount')('a sparse file stays sparse, and fits where its holes would not', async () => {
  const r = rig();
  mountTmpfs(r.b, 4);
  put(r.a, { disk: 'head' });
  fs.truncateSync(join(r.a, 'disk'), 20 * MB);
  fs.appendFileSync(join(r.a, 'disk'), 'middle');
  fs.truncateSync(join(r.a, 'disk'), 40 * MB);
  expect((await r.sync()).code).toBe(0);
  expect(fs.readFileSync(join(r.b, 'disk')).equals(fs.readFileSync(join(r.a, 'disk')))).toBe(true);
});

test('a file that the volume refuses for its size is one problem', async () => {
  const r = rig();
  put(r.a, { 'd/film': 'long', small: 'fits' });
  const fault: Fault = { call: 'write', path: /^b\/d\//, times: 'always', fail: 'EFBIG' };
  expect(codes((await under(r, fault, r.report)).problems)).toEqual(['EFBIG d/film']);
  expect(tree(r.b)).toEqual({ 'd/': '', small: 'fits' });
});

test('a file of 4 GiB is never planned for FAT32, and one byte less is', () => {
  const volume = guessVolume(rig().a);
  const root: Node = { name: '', key: '' };
  for (const [name, size] of Object.entries({ fits: 2 ** 32 - 1, large: 2 ** 32 })) {
    childOf(root, name).source = { kind: 'file', name, size, mtimeMs: 0, ctimeMs: 0, inode: 0, mode: 0 } as Entry;
  }
  root.destination = { kind: 'folder' } as Entry;
  const volumes = { source: volume, destination: { ...volume, maxFileSize: 2 ** 32 - 1 } };
  const rules = { mode: 'both', roots: { source: 'a', destination: 'b' }, volumes, behind: {} } as Rules;
  const { problems, stages } = planChanges(root, new Draft(rules), new Map());
  expect([codes(problems), stages.writes.map(({ key }) => key)]).toEqual([['FILE_TOO_LARGE large'], ['fits']]);
});
