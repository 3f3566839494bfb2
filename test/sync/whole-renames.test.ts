import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inject } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { mount, mountTmpfs, system } from '../support/volumes.js';

const lines = (report) => report.changes.map(({ action, from, path }) => [action, from ?? [], path].flat().join(' '));
const files = { ...many('keep', 8), 'p/other': 'other', 'p/d/top': 'top', 'p/d/"é"/deep/f.md': '1\n2\n3\n4\n5\n' };

/** The second run stores the digests of the folders whose files were too fresh for the first. */
async function withDigests(...flags: string[]) {
  const r = rig();
  await r.given(files, ...flags);
  await r.sync(...flags);
  const rename = (root: string, from: string, to: string) => fs.renameSync(join(root, from), join(root, to));
  return { ...r, rename };
}

testWith('linux')(
  'a renamed folder in which nothing changed is looked into once, and its history follows it',
  async () => {
    const r = await withDigests('--merge', '*.md');
    r.rename(r.a, 'p/d', 'keep/e');
    const faults = inject(r, { call: 'readdir', path: /deep$/, times: 'always' });
    expect(lines(await r.report('--merge', '*.md'))).toEqual(['move p/d keep/e']);
    expect(faults.struck()).toHaveLength(2);
    faults.lift();

    fs.rmSync(join(r.b, 'keep/e/top'));
    put(r.a, { 'keep/e/"é"/deep/f.md': 'one\n2\n3\n4\n5\n', 'p/d/top': 'a new file at the old path' });
    put(r.b, { 'keep/e/"é"/deep/f.md': '1\n2\n3\n4\nfive\n' });
    await r.sync('--merge', '*.md');
    const expected = {
      ...many('keep', 8),
      'p/other': 'other',
      'p/d/top': 'a new file at the old path',
      'keep/e/"é"/deep/f.md': 'one\n2\n3\n4\nfive\n',
    };
    expect([tree(r.a), tree(r.b)]).toEqual([expected, expected]);
  },
);

testWith('posix').each([
  ['an edit deep inside on the same side', (r) => put(r.a, { 'p/e/"é"/deep/f.md': 'edited' }), 'p/e/"é"/deep/f.md'],
  ['an edit deep inside on the other side', (r) => put(r.b, { 'p/d/"é"/deep/f.md': 'edited' }), 'p/e/"é"/deep/f.md'],
  ['a new folder deep inside', (r) => put(r.a, { 'p/e/"é"/new/f': 'edited' }), 'p/e/"é"/new/f'],
  ['a folder of the new name on the other side', (r) => put(r.b, { 'p/e/theirs': 'edited' }), 'p/e/theirs'],
  ['a file under the old name', (r) => put(r.a, { 'p/d': 'edited' }), 'p/d'],
])('one run brings the sides in step despite %s', async (_, change, path) => {
  const r = await withDigests();
  r.rename(r.a, 'p/d', 'p/e');
  change(r);
  expect((await r.report('--retries', '0')).status).toBe('ok');
  expect(tree(r.a)).toEqual(tree(r.b));
  expect(tree(r.b)).toMatchObject({ 'p/e/top': 'top', [path]: 'edited' });
  expect(lines(await r.report())).toEqual([]);
});

testWith('posix')('its history also follows when the other side renamed the folder that it went into', async () => {
  const r = await withDigests();
  r.rename(r.a, 'p/d', 'keep/e');
  r.rename(r.b, 'keep', 'kept');
  await r.sync();
  expect(tree(r.a)).toEqual(tree(r.b));
  const [top] = Object.keys(tree(r.a)).filter((path) => path.endsWith('/top'));
  fs.rmSync(join(r.a, top));
  expect(lines(await r.report())).toEqual([`delete ${top}`]);
});

test('an empty folder that goes and one that comes are no rename', async () => {
  const r = rig();
  await r.given({ ...many('keep', 8), 'd/': '' }, '--exclude', '*.env');
  put(r.b, { 'd/secret.env': 'stays where it is' });
  fs.rmdirSync(join(r.a, 'd'));
  put(r.a, { 'e/': '' });
  expect(lines(await r.report('--exclude', '*.env'))).toEqual(['mkdir e']);
});

testWith('mount')('a volume that is mounted at another point is not renamed', async () => {
  const r = rig();
  mountTmpfs(join(r.a, 'here'));
  await r.given({ ...many('keep', 8), 'here/f': 'f' });
  await r.sync();
  mount(join(r.a, 'there'), '--bind', join(r.a, 'here'));
  system('umount', join(r.a, 'here'));
  fs.rmdirSync(join(r.a, 'here'));
  expect((await r.report()).problems).toMatchObject([{ code: 'MOUNT_GONE' }]);
  expect(tree(r.b)).toMatchObject({ 'here/f': 'f', 'there/f': 'f' });
});
