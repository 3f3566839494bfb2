/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, vi } from 'vitest';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename, timeless, trashed } from '../support/outcome.js';
import { put, rig, tree, type Rig } from '../support/rig.js';
import { mountRclone, mountSshfs, serveSamba } from '../support/shares.js';

const sshfs = testWith('fuse', 'sshfs');
const rclone = testWith('fuse', 'rclone');
const samba = testWith('fuse', 'rclone', 'smbd');

const poll = (read: () => unknown) => expect.poll(read, { timeout: 40_000, interval: 100 });
const serverOf = (r: Rig) => join(r.dir, 'server');
const modeOf = (root: string, path: string) => fs.statSync(join(root, path)).mode & 0o777;

const SHARES = {
  sshfs: [sshfs, (r: Rig, at: string) => mountSshfs(at, serverOf(r))],
  'sshfs that cannot rename onto a name or link': [
    sshfs,
    (r: Rig, at: string) => mountSshfs(at, serverOf(r), { denied: ['posix-rename', 'hardlink'] }),
  ],
  'sshfs that refuses times and modes': [
    sshfs,
    (r: Rig, at: string) => mountSshfs(at, serverOf(r), { denied: ['setstat', 'fsetstat', 'lsetstat'] }),
  ],
  'rclone without a cache': [rclone, (r: Rig, at: string) => mountRclone(at, serverOf(r))],
  'Samba through rclone': [samba, async (r: Rig, at: string) => mountRclone(at, await serveSamba(serverOf(r)))],
} as const;

describe.each(Object.entries(SHARES))('on %s', (_, [test, mountAt]) => {
  test('edits, conflicts, renames, deletions and holes cross, and can be verified and undone', async () => {
    const r = rig();
    await mountAt(r, r.b);
    put(r.a, { sparse: 'head' });
    fs.truncateSync(join(r.a, 'sparse'), 2 ** 20);
    await r.given({ edited: 'v1', both: 'v1', gone: 'gone', 'd/f': 'f' });
    remove(r.a, 'gone');
    rename(r.a, 'd', 'e');
    put(r.b, { both: 'from b' });
    put(r.a, { edited: 'version 2', both: 'from a, earlier' }, 600);
    expect(await r.report()).toMatchObject({ status: 'ok', differences: {} });
    const sparse = 'head'.padEnd(2 ** 20, '\0');
    const files = { edited: 'version 2', both: 'from b', 'both.conflict': 'from a, earlier', 'e/f': 'f', sparse };
    expectBoth({ a: r.a, b: serverOf(r) }, files);
    expect(trashed(serverOf(r))).toEqual(['edited: v1', 'gone: gone']);
    expect((await r.report()).changes).toEqual([]);
    expect((await r.json('verify', r.a, r.b)).problems).toEqual([]);
    await r.run('undo', r.a, r.b);
    expect(tree(serverOf(r))).toEqual({ edited: 'v1', both: 'from b', gone: 'gone', 'd/f': 'f', sparse });
  });

  test('what was written on the server behind the cache is never trash, and never lost', async () => {
    const r = rig();
    const remount = await mountAt(r, r.b);
    await r.given({ edited: 'base', deleted: 'base', grown: 'base' });
    await r.sync();
    put(serverOf(r), { edited: 'BASE!', deleted: 'edited there', grown: 'base and more', fresh: 'theirs' });
    put(r.a, { edited: 'mine', grown: 'mine too', fresh: 'ours' }, 600);
    remove(r.a, 'deleted');
    await r.sync('--retries', '0');
    await remount();
    await r.sync();
    expectBoth(
      { a: r.a, b: serverOf(r) },
      {
        ...{ edited: 'BASE!', deleted: 'edited there', grown: 'base and more', fresh: 'theirs' },
        ...{ 'edited.conflict': 'mine', 'grown.conflict': 'mine too', 'fresh.conflict': 'ours' },
      },
    );
  });
});

sshfs('move does not take a file from a share that has changed behind the cache', async () => {
  const r = rig();
  const remount = await mountSshfs(r.a, serverOf(r), { options: ['attr_timeout=60'] });
  put(serverOf(r), { f: 'first' }, 900);
  const edit = () => put(serverOf(r), { f: 'FIRST' }, 800);
  const moving = () => r.sync('--mode', 'move', '--retries', '0');
  await under(r, { call: 'rename', path: /^b\/f$/, meanwhile: edit }, moving);
  expect(tree(serverOf(r))).toEqual({ f: 'FIRST' });
  await remount();
  await moving();
  expect([tree(serverOf(r)), timeless(r.b)]).toEqual([{}, { f: 'first', 'f.conflict': 'FIRST' }]);
});

sshfs.each([
  ['before its name is taken', false, { f: 'version 2' }],
  ['after its name is taken', true, { f: 'version 2', 'f.conflict-1': 'v1' }],
])('a version that a killed run had set aside %s comes back', async (_, after, files) => {
  const r = rig();
  await mountSshfs(r.b, serverOf(r));
  await r.given({ f: 'v1' });
  put(r.a, { f: 'version 2' }, 600);
  await under(r, { call: 'rename', path: /^b\/.twinfold-tmp/, after, signal: 'SIGKILL' }, r.sync);
  expect((await r.report('--dry-run')).changes).toEqual([]);
  expect((await r.sync('--retries', '0')).code).toBe(0);
  expectBoth(r, files);
});

samba('names that the server folds behind the mount collide', async () => {
  const r = rig();
  await mountRclone(r.b, await serveSamba(serverOf(r)), 'writes');
  put(r.a, { NOTES: 'upper', notes: 'lower' }, 900);
  expect((await r.report()).problems.map(({ code }) => code)).toEqual(['NAME_COLLISION']);
  expect(tree(r.a)).toEqual({ NOTES: 'upper', notes: 'lower' });
});

rclone('two computers keep a counter each, and leave the marker as it is', async () => {
  const [one, two] = [rig(), rig()];
  await mountRclone(one.b, serverOf(one));
  await one.given({ f: 'f', g: 'g' });
  const marker = fs.readFileSync(join(serverOf(one), '.twinfold/marker.json'), 'utf8');
  const remount = await mountRclone(two.b, serverOf(one));
  await two.sync();
  put(one.a, { h: 'h' });
  await one.sync();
  await remount();
  remove(two.a, 'f');
  const report = await two.report();
  expect([actions(report), report.notes]).toEqual([['create h', 'delete f'], []]);
  expect(fs.readFileSync(join(serverOf(one), '.twinfold/marker.json'), 'utf8')).toBe(marker);
});

sshfs('a share that is restored from a backup is seen to be behind', async () => {
  const r = rig();
  const remount = await mountSshfs(r.b, serverOf(r));
  await r.given({ f: 'v1' });
  fs.cpSync(serverOf(r), join(r.dir, 'backup'), { recursive: true, preserveTimestamps: true });
  put(r.a, { f: 'version 2' });
  await r.sync();
  fs.cpSync(join(r.dir, 'backup'), serverOf(r), { recursive: true, preserveTimestamps: true });
  await remount();
  expect(codes((await r.report()).notes)).toEqual(['ROOT_BEHIND']);
  expectBoth(r, { f: 'version 2', 'f.conflict': 'v1' });
});

sshfs('a mount without modes changes none, and the next one with modes gets them back', async () => {
  const r = rig();
  const remount = await mountSshfs(r.b, serverOf(r));
  put(r.a, { key: 'secret' }, 900);
  fs.chmodSync(join(r.a, 'key'), 0o600);
  await r.sync();
  await remount('-o', 'umask=000');
  put(r.a, { script: 'echo' }, 900);
  fs.chmodSync(join(r.a, 'script'), 0o750);
  expect(actions(await r.report())).toEqual(['create script']);
  await remount();
  put(r.a, { later: 'later' });
  await r.sync();
  const modes = [r.a, serverOf(r)].flatMap((root) => [modeOf(root, 'key'), modeOf(root, 'script')]);
  expect(modes).toEqual([0o600, 0o750, 0o600, 0o750]);
});

sshfs('a mount that follows links leaves those of the other side alone', async () => {
  const r = rig();
  const remount = await mountSshfs(r.b, serverOf(r));
  const files = { f: 'text', 'd/g': 'g', toFile: '-> f', toFolder: '-> d' };
  await r.given(files);
  await remount('-o', 'follow_symlinks');
  const { changes, notes } = await r.report();
  expect([changes, codes(notes)]).toEqual([[], ['UNSTORABLE_LINK toFile', 'UNSTORABLE_LINK toFolder']]);
  expect((await r.json('verify', r.a, r.b)).problems).toEqual([]);
  expect([tree(r.a), tree(serverOf(r))]).toEqual([files, files]);
});

sshfs('watch keeps a share in step both ways', async () => {
  const r = rig();
  await mountSshfs(r.b, serverOf(r), { options: ['dir_cache=no'] });
  await r.given({ f: 'v1', gone: 'gone' });
  r.start('watch', r.a, r.b);
  put(r.a, { f: 'version 2' });
  put(serverOf(r), { theirs: 'theirs' });
  remove(serverOf(r), 'gone');
  await vi.waitUntil(() => fs.existsSync(join(r.a, 'theirs')), { timeout: 40_000 });
  const files = { f: 'version 2', theirs: 'theirs' };
  await poll(() => [tree(r.a), tree(serverOf(r))]).toEqual([files, files]);
});

sshfs('move keeps a file that the share only shows through a link', async () => {
  const r = rig();
  put(r.a, { f: 'only', g: 'twice' }, 900);
  put(serverOf(r), { f: `-> ${join(r.a, 'f')}`, g: 'twice' });
  await mountSshfs(r.b, serverOf(r), { options: ['follow_symlinks'] });
  expect(codes((await r.report('--mode', 'move')).problems)).toEqual(['SAME_FILE f']);
  expect(tree(r.a, { hidden: true })).toEqual({ f: 'only' });
});

sshfs('a share that lets nothing be removed takes new files and edits', async () => {
  const r = rig();
  await mountSshfs(r.b, serverOf(r), { denied: ['remove', 'rmdir'] });
  await r.given({ f: 'v1' }, '--mode', 'one-way');
  const names = () => ['', '.twinfold'].flatMap((folder) => fs.readdirSync(join(serverOf(r), folder)));
  const countProbes = () => names().filter((name) => name.startsWith('.twinfold-tmp-')).length;
  const probes = countProbes();
  put(r.a, { f: 'version 2', 'd/g': 'g' });
  expect((await r.sync('--mode', 'one-way')).code).toBe(0);
  expect(tree(serverOf(r))).toMatchObject({ f: 'version 2', 'd/g': 'g' });
  expect(countProbes()).toBe(probes);
});

samba('a folder changes its case, and a name that the server would alter is not sent', async () => {
  const r = rig();
  const remount = await mountRclone(r.b, await serveSamba(serverOf(r)));
  put(r.a, { 'd/f': 'f', 'aux.c': 'source' }, 900);
  await r.sync();
  rename(r.a, 'd', 'D');
  await remount();
  expect(codes((await r.report()).problems)).toEqual(['UNSTORABLE_NAME aux.c']);
  expect([tree(r.a), tree(serverOf(r))]).toEqual([{ 'D/f': 'f', 'aux.c': 'source' }, { 'D/f': 'f' }]);
});

sshfs('a file that is renamed over one of its size and time is seen', async () => {
  const r = rig();
  await mountSshfs(r.b, serverOf(r));
  put(r.a, { f: 'one', g: 'two', other: 'other' });
  for (const name of ['f', 'g']) fs.utimesSync(join(r.a, name), 1e9, 1e9);
  await r.sync();
  rename(r.b, 'g', 'f');
  await r.sync();
  expectBoth(r, { f: 'two', other: 'other' });
});
