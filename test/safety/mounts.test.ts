/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename, timeless, trashed } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { mountBindfs, mountRclone, mountSshfs } from '../support/shares.js';
import { makeImage, mount, mountExfat, mountTmpfs, system } from '../support/volumes.js';

const mounting = testWith('mount');
const posix = testWith('posix');
const MODES = ['both', 'one-way', 'mirror', 'move'];
const bind = (at: string, folder: string) => mount(at, '--bind', folder);

const WAYS = {
  'a bind mount': [mounting, bind],
  bindfs: [testWith('fuse', 'bindfs'), mountBindfs],
  sshfs: [testWith('fuse', 'sshfs'), mountSshfs],
  rclone: [testWith('fuse', 'rclone'), mountRclone],
} as const;

describe.each(Object.entries(WAYS))('a folder that is reached a second time through %s', (_, [test, mountAt]) => {
  // Each names the mount point and the folder that it shows.
  test.each([
    ['is both roots', 'b', 'a'],
    ['is the destination, inside the source', 'b', 'a/d'],
    ['is the source, inside the destination', 'b/inner', 'a'],
    ['lies in both roots', 'b/d', 'a/d'],
  ])('and %s is refused in every mode', async (_, at, folder) => {
    const r = rig();
    const files = { top: 'top', ...many('d', 3) };
    put(r.a, files, 900);
    await mountAt(join(r.dir, at), join(r.dir, folder));
    for (const mode of MODES) {
      const { code, stderr } = await r.sync('--mode', mode);
      expect([mode, code, stderr]).toEqual([mode, 2, expect.stringContaining('the same folder')]);
      expect(tree(r.a)).toEqual(files);
    }
  });
});

mounting('a destination that is mounted inside the source can be excluded', async () => {
  const r = rig();
  bind(join(r.a, 'stick'), r.b);
  put(r.a, { f: 'f' });
  expect((await r.sync()).stderr).toContain('--exclude /stick');
  expect(actions(await r.report('--exclude', '/stick'))).toEqual(['create f']);
});

posix.each([
  ['folder', { 'd/f': 'only' }, 'd'],
  ['file', { d: 'only' }, 'd'],
  ['folder, from inside', { 'd/f': 'only' }, 'd/f'],
])('a link does not replace the %s that it leads to', async (_, files, target) => {
  const r = rig();
  await r.given({ ...files, other: 'other' });
  remove(r.a, 'd');
  put(r.a, { d: `-> ${join(r.b, target)}` });
  for (const mode of ['both', 'one-way', 'mirror']) {
    expect(codes((await r.report('--mode', mode)).problems)).toEqual(['LINK_TO_ITSELF d']);
  }
  expect(tree(r.b)).toEqual({ ...files, other: 'other' });
});

mounting('a bind mount inside a root takes renames, and is away when it is unmounted', async () => {
  const r = rig();
  fs.mkdirSync(join(r.dir, 'out'));
  bind(join(r.a, 'bound'), join(r.dir, 'out'));
  await r.given({ f: 'f', other: 'other' });
  rename(r.b, 'f', 'bound/f');
  expect((await r.sync()).code).toBe(0);
  expectBoth(r, { 'bound/f': 'f', other: 'other' });
  system('umount', join(r.a, 'bound'));
  const { changes, problems } = await r.report();
  expect([changes, codes(problems)]).toEqual([[], ['MOUNT_GONE bound']]);
});

test('a rename that is refused as one between volumes is made by copying', async () => {
  const r = rig();
  await r.given({ 'd/f': 'f', other: 'other' });
  rename(r.a, 'd', 'e');
  const refusal = { call: 'rename', path: /^b\/d$/, fail: 'EXDEV', times: 'always' } as const;
  expect((await under(r, refusal, () => r.sync('--retries', '0'))).code).toBe(0);
  expectBoth(r, { 'e/f': 'f', other: 'other' });
});

testWith('loop', 'mkfs.btrfs')('a btrfs subvolume is a folder like any other', async () => {
  const r = rig();
  mount(r.a, '-o', 'loop', makeImage(join(r.dir, 'btrfs'), 128, 'mkfs.btrfs'));
  system('btrfs', 'subvolume', 'create', join(r.a, 'sub'));
  await r.given({ 'sub/disk': 'disk', f: 'f', other: 'other' });
  rename(r.a, 'sub', 'renamed');
  expect(actions(await r.report())).toEqual(['move renamed']);
  rename(r.b, 'f', 'renamed/f');
  expect((await r.sync()).code).toBe(0);
  expectBoth(r, { 'renamed/disk': 'disk', 'renamed/f': 'f', other: 'other' });
  remove(r.b, 'renamed');
  expect((await r.sync()).code).toBe(0);
  expectBoth(r, { other: 'other' });
});

testWith('exfat')('a volume inside a root has abilities of its own', async () => {
  const r = rig();
  mountExfat(join(r.dir, 'card'));
  bind(join(r.b, 'card'), join(r.dir, 'card'));
  const files = { 'card/key': 'secret', 'card/link': '-> key', 'card/a:b': 'colon', 'a:b': 'fine', link: '-> a:b' };
  put(r.a, files, 900);
  fs.chmodSync(join(r.a, 'card/key'), 0o600);
  await r.sync();
  put(r.b, { 'card/key': 'a new secret' });
  for (const report of [await r.report(), await r.json('verify', r.a, r.b)]) {
    expect(codes([...report.problems, ...report.notes])).toEqual([
      'UNSTORABLE_LINK card/link',
      'UNSTORABLE_NAME card/a:b',
    ]);
  }
  expect(tree(r.a)).toEqual({ ...files, 'card/key': 'a new secret' });
  expect(fs.statSync(join(r.a, 'card/key')).mode & 0o777).toBe(0o600);
});

describe('undo writes nothing into the bare mount point', () => {
  mounting.each([
    ['of the card that was emptied', ''],
    ['above the folder that was emptied', 'photos'],
  ])('%s', async (_, folder) => {
    const r = rig();
    const source = join(r.a, folder);
    fs.mkdirSync(source, { recursive: true });
    mountTmpfs(r.a);
    put(source, { p: 'only' }, 900);
    await r.run('sync', source, r.b, '--mode', 'move');
    system('umount', r.a);
    await r.run('sync', source, r.b, '--mode', 'move');
    expect((await r.run('undo', source, r.b)).code).toBe(3);
    expect([fs.readdirSync(source), tree(r.b)]).toEqual([[], { p: 'only' }]);
  });

  mounting('of a volume inside a root', async () => {
    const r = rig();
    mountTmpfs(join(r.b, 'card'));
    await r.given({ 'card/d/f': 'f', other: 'other' });
    remove(r.a, 'card/d');
    await r.sync();
    system('umount', join(r.b, 'card'));
    await r.run('undo', r.a, r.b);
    expect(fs.readdirSync(join(r.b, 'card'))).toEqual([]);
  });
});

testWith('linux')(
  'a path of the greatest length can be written, be in conflict, be deleted and be restored',
  async () => {
    const r = rig();
    const folders = `${'d'.repeat(99)}/`.repeat(Math.floor((4030 - r.a.length) / 100));
    const room = 4094 - r.a.length - folders.length;
    const [long, short] = [
      `${folders}${'e'.repeat(room - 61)}/${'f'.repeat(60)}`,
      `${folders}${'g'.repeat(room - 2)}/h`,
    ];
    await r.given({ [long]: 'v1', [short]: 'short', other: 'other' });
    put(r.a, { [long]: 'from a' });
    put(r.b, { [long]: 'from b, earlier' }, 600);
    remove(r.a, short);
    expect((await r.sync()).code).toBe(0);
    expect(timeless(r.a)).toEqual(timeless(r.b));
    expect((await r.json('conflicts', r.a, r.b)).map(({ path }) => path)).toEqual([long]);
    expect((await r.run('restore', r.a, r.b, '--path', short)).code).toBe(0);
    expect(tree(r.b)[short]).toBe('short');
    await r.run('prune', r.a, r.b, '--trash-days', '0');
    expect(trashed(r.b)).toEqual([]);
  },
);

mounting('another volume at a mount point inside a root deletes nothing', async () => {
  const r = rig();
  mountTmpfs(join(r.b, 'card'));
  const files = { 'card/f': 'f', other: 'other' };
  await r.given(files);
  system('umount', join(r.b, 'card'));
  mountTmpfs(join(r.b, 'card'));
  await r.sync();
  expectBoth(r, files);
});

mounting('a folder that is mounted a second time in its own root is refused', async () => {
  const r = rig();
  await r.given({ 'x/f': 'f' });
  bind(join(r.b, 'y'), join(r.b, 'x'));
  const { code, stderr } = await r.sync('--mode', 'mirror');
  expect([code, stderr, tree(r.b)['x/f']]).toEqual([2, expect.stringContaining('--exclude /y'), 'f']);
});
