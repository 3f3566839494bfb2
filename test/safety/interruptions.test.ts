/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inject, under, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, expectBoth, remove, rename, temporaries, timeless, trashed } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { makeImage, mount, mountTmpfs, system } from '../support/volumes.js';

const posix = testWith('posix');

describe('a killed run', () => {
  const instants: [string, Fault][] = [
    ['while a copy is written', { call: 'write', path: /^b\/.twinfold-tmp/ }],
    ['between a rename and a deletion', { call: 'rename', path: /^b\/renamed$/, after: true }],
    ['just after a deletion', { call: 'rename', path: /^b\/gone$/, after: true }],
    ['once the old version is in the trash', { call: 'link', path: /^b\/edited$/, after: true }],
    ['just after a file is replaced', { call: 'rename', path: /^b\/edited$/, after: true }],
    ['just after a conflict is settled', { call: 'rename', path: /^b\/clash$/, after: true }],
    ['while a marker is written', { call: 'rename', path: /marker.json$/ }],
    ['between the markers and history', { call: 'rename', path: /^b\/.twinfold\/marker.json$/, after: true }],
  ];
  posix.each(instants)('%s leaves whole files, and the next run finishes', async (_, instant) => {
    const r = rig();
    await r.given({ edited: 'old', gone: 'bye', named: 'same', clash: 'base' });
    put(r.b, { clash: 'theirs' }, 100);
    put(r.a, { edited: 'new', clash: 'ours', 'deep/fresh': 'hi' });
    remove(r.a, 'gone');
    rename(r.a, 'named', 'renamed');

    expect((await under(r, { ...instant, signal: 'SIGKILL' }, r.sync)).code).toBe(null);
    expect(['old', 'new']).toContain(tree(r.b).edited);
    expect((await r.sync()).code).toBe(0);
    expectBoth(r, { edited: 'new', renamed: 'same', clash: 'ours', 'clash.conflict': 'theirs', 'deep/fresh': 'hi' });
    expect(new Set(trashed(r.b))).toEqual(new Set(['edited: old', 'gone: bye']));
    expect([...temporaries(r.a), ...temporaries(r.b)]).toEqual([]);
  });

  posix('in the middle of a large batch is finished by the next', async () => {
    const r = rig();
    put(r.a, many('d', 300));
    put(r.b, { 'd/': '' });
    await under(r, { call: 'rename', path: /^b\/d\//, nth: 150, signal: 'SIGKILL' }, r.sync);
    expect((await r.report()).changes).toHaveLength(151);
    expectBoth(r, many('d', 300));
  });

  posix('that was probing the volume leaves nothing behind', async () => {
    const r = rig();
    await under(r, { call: 'symlink', path: /^b\/.twinfold\//, signal: 'SIGKILL' }, r.sync);
    await r.given({ f: 'one' });
    expect(temporaries(r.b)).toEqual([]);
  });

  posix('in move mode leaves the file on at least one side', async () => {
    const r = rig();
    put(r.a, { f: 'only' }, 100);
    await under(r, { call: 'unlink', path: /^a\/f$/, signal: 'SIGKILL' }, () => r.sync('--mode', 'move'));
    expectBoth(r, { f: 'only' });
    await r.sync('--mode', 'move');
    expect([tree(r.a), tree(r.b)]).toEqual([{}, { f: 'only' }]);
  });
});

describe('the order of flushes', () => {
  const paths = [
    ['fsync', 3],
    ['syncfs', 250],
  ] as const;

  testWith('linux').each(paths)('by %s is: bytes, flush, name, flush, marker', async (flush, count) => {
    const r = rig();
    await r.given({ 'd/old': 'old' });
    put(r.a, many('d', count));
    const faults = inject(r);
    await r.sync();

    const writes = faults.writes();
    const isFlushed = (path: string, after: number, before: number) =>
      writes.some(
        (one) =>
          one.call === flush &&
          one.path === (flush === 'fsync' ? path : 'b') &&
          one.began > after &&
          one.ended < before,
      );
    const renames = writes.filter(({ call, path }) => call === 'rename' && path.startsWith('b/d/'));
    const marker = writes.findLast(({ path }) => path === 'b/.twinfold/marker.json')!;
    expect(renames).toHaveLength(count);
    for (const { from, began, ended } of renames) {
      const written = writes.findLast(({ call, path }) => call === 'write' && path === from)!;
      expect(isFlushed(from!, written.ended, began), 'the bytes before the name').toBe(true);
      expect(isFlushed('b/d', ended, marker.began), 'the name before the marker').toBe(true);
    }
    expect(writes.some(({ call, path, ended }) => call === 'fsync' && path === 'a/d' && ended < marker.began)).toBe(
      true,
    );
  });

  testWith('linux').each(paths)('by %s gives no name to bytes that could not be flushed', async (flush, count) => {
    const r = rig();
    await r.given({ 'd/0': 'old' });
    put(r.a, many('d', count));
    const fault: Fault = { call: flush, path: /^b(\/d\/.+)?$/, times: 'always', fail: 'ENOSPC' };
    expect((await under(r, fault, r.sync)).code).toBe(1);
    expect(tree(r.b)).toEqual({ 'd/0': 'old' });
  });

  testWith('linux').each(paths)('by %s keeps unflushed names out of history, but in the log', async (flush, count) => {
    const r = rig();
    await r.given({ 'd/old': 'old' });
    put(r.a, many('d', count));
    const fault: Fault = { call: flush, path: /^b(\/d)?$/, nth: flush === 'fsync' ? 1 : 2, fail: 'ENOSPC' };
    const report = await under(r, fault, r.report);
    expect(report.problems).toMatchObject([{ message: expect.stringContaining(`Cannot flush ${r.b}`) }]);
    expect(report.changes).toHaveLength(count);
    expect((await r.run('history', r.a, r.b, '--json')).stdout).toContain(report.run);

    remove(r.b, 'd/1');
    expect(await r.report()).toMatchObject({ changes: [{ action: 'create', path: 'd/1', side: 'destination' }] });
  });

  posix('covers a copy that move finds in place, before the source goes', async () => {
    const r = rig();
    for (const root of [r.a, r.b]) put(root, { 'd/f': 'only' }, 100);
    const faults = inject(r);
    await r.sync('--mode', 'move');
    const calls = faults.writes().map(({ call, path }) => `${call} ${path}`);
    expect(calls).toContain('unlink a/d/f');
    expect(calls.slice(0, calls.indexOf('unlink a/d/f'))).toEqual(expect.arrayContaining(['fsync b/d/f', 'fsync b/d']));
  });
});

describe('a power cut', () => {
  /** Mounts a disk, and returns what loses all that is not yet on it. */
  function mountDisk(at: string) {
    const image = makeImage(`${at}.img`, 32, 'mkfs.ext4', '-q');
    mount(at, '-o', 'loop,commit=600,noauto_da_alloc', image);
    return () => {
      fs.copyFileSync(image, `${image}.cut`);
      system('umount', at);
      mount(at, '-o', 'loop', `${image}.cut`);
    };
  }

  testWith('loop').each([5, 250])('after a run that wrote %i files loses none of them', async (count) => {
    const r = rig();
    const cutPower = mountDisk(r.b);
    await r.given({ 'd/0': 'old' });
    put(r.a, many('d', count));
    await r.sync();
    cutPower();
    expect(tree(r.b)).toEqual(many('d', count));
    expect(trashed(r.b)).toEqual(['d/0: old']);
    expect(await r.report()).toMatchObject({ status: 'ok', changes: [], notes: [] });
  });

  testWith('loop')('does not take back what a killed run wrote and the next one accepted', async () => {
    const r = rig();
    const cutPower = mountDisk(r.b);
    await r.given({ old: 'old' });
    put(r.a, { fresh: 'new' });
    await under(r, { call: 'rename', path: /^b\/fresh$/, after: true, signal: 'SIGKILL' }, r.sync);
    await r.sync();
    cutPower();
    await r.sync();
    expectBoth(r, { old: 'old', fresh: 'new' });
  });
});

describe('Ctrl-C', () => {
  posix.each([
    ['one large file', { big: 'x'.repeat(4 << 20) }, '200K'],
    ['many small files', many('d', 300), '100'],
  ])('during %s ends with 130 and leaves no temporary file', async (_, files, rate) => {
    const r = rig();
    put(r.a, files);
    const fault: Fault = { call: 'write', path: /^b\/(d\/)?.twinfold-tmp/, nth: 3, signal: 'SIGINT' };
    const { code, stdout } = await under(r, fault, () => r.sync('--json', '--bwlimit', rate));
    expect([code, JSON.parse(stdout).status]).toEqual([130, 'interrupted']);
    expect(temporaries(r.b)).toEqual([]);
    expect((await r.sync()).code).toBe(0);
    expectBoth(r, files);
  });
});

describe('a drive that is unplugged', () => {
  /** Mounts a drive at `at` that keeps its contents while it is away. */
  function plugIn(dir: string, at: string) {
    const drive = join(dir, 'drive');
    mountTmpfs(drive);
    const plug = () => mount(at, '--bind', drive);
    plug();
    return { plug, unplug: () => system('umount', '-l', at) };
  }

  const instants: [string, Fault][] = [
    ['between two new folders', { call: 'lstat', path: /^b\/d1$/, after: true }],
    ['between two copies', { call: 'utimes', path: /^b\/.twinfold-tmp/, after: true }],
    ['between two renames', { call: 'rename', path: /^b\/f1$/, after: true }],
    ['before its marker is updated', { call: 'fsync', path: /^b$/, nth: 2, after: true }],
  ];
  testWith('mount').each(instants)('%s gets nothing in its mount point', async (_, instant) => {
    const r = rig();
    const { plug, unplug } = plugIn(r.dir, r.b);
    await r.given({ old: 'old' });
    const files = { 'd1/': '', 'd2/': '', f1: 'one', f2: 'two', old: 'new' };
    put(r.a, files);

    const report = await under(r, { ...instant, meanwhile: unplug }, r.report);
    expect([report.status, fs.readdirSync(r.b)]).toEqual(['offline', []]);
    plug();
    expect((await r.run('history', r.a, r.b, '--json')).stdout).toContain(report.run);
    expect((await r.sync()).code).toBe(0);
    expectBoth(r, files);
  });

  testWith('mount').each([
    ['before it is marked', { call: 'rename', path: /^a\/.twinfold\/marker/ }],
    ['before it is probed', { call: 'fsync', path: /^b\/.twinfold$/, after: true }],
  ] as [string, Fault][])('%s gets nothing in its mount point', async (_, instant) => {
    const r = rig();
    const { unplug } = plugIn(r.dir, r.b);
    expect((await under(r, { ...instant, meanwhile: unplug }, r.sync)).code).toBe(3);
    expect(fs.readdirSync(r.b)).toEqual([]);
  });

  testWith('mount').each(['both', 'mirror'])('during the scan is not read as emptied, in %s', async (mode) => {
    const r = rig();
    const { unplug } = plugIn(r.dir, r.a);
    await r.given({ f: 'one' }, '--mode', mode);
    const { code } = await under(r, { call: 'readdir', path: /^a$/, meanwhile: unplug }, () => r.sync('--mode', mode));
    expect([code, tree(r.b)]).toEqual([3, { f: 'one' }]);
  });

  testWith('mount')('inside a root gets nothing in its mount point', async () => {
    const r = rig();
    const { unplug } = plugIn(r.dir, join(r.b, 'inner'));
    await r.given({ 'inner/f': 'one' });
    put(r.a, { 'inner/d1/': '', 'inner/d2/': '' });
    const report = await under(r, { call: 'mkdir', path: /d1$/, after: true, meanwhile: unplug }, r.report);
    expect(report.problems).toMatchObject([{ code: 'MOUNT_GONE' }]);
    expect([actions(report), timeless(r.b)]).toEqual([[], { 'inner/': '' }]);
  });
});

test('a run with nothing to do writes nothing into either folder', async () => {
  const r = rig();
  await r.given({ f: 'one', 'd/g': 'two' });
  const faults = inject(r);
  await r.sync();
  expect(faults.writes().filter(({ path }) => /^[ab](\/|$)/.test(path))).toEqual([]);
});
