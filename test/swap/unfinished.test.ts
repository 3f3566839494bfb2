/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { swap, unfinishedSwaps } from '../../src/index.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { mount, system, unprivileged } from '../support/volumes.js';
import { call, expectNothingLeft, KB, mountExt4, pictures, random, twoVolumes, withFault } from './drives.js';

const mounting = testWith('mount');
const killBefore = (path: RegExp, nth = 1) => ({ call: 'unlink', path, nth, signal: 'SIGKILL' });

function fill(r) {
  for (const root of [r.a, r.b]) put(root, random({ 'd/1': 900 * KB, 'd/2': 900 * KB, 'd/3': 900 * KB }), 500);
  return pictures(r);
}

/** Runs slowly, and calls `act` once the first batch is over. */
function during(r, act) {
  let isDue = true;
  const stop = new AbortController();
  const onEvent = ({ progress }) => {
    if (!isDue || !(progress?.batch > 1)) return;
    isDue = false;
    act(stop, progress);
  };
  return call(r, 'run', { bwlimit: '3M', signal: stop.signal, onEvent });
}

async function halfway() {
  const r = twoVolumes(4);
  const before = fill(r);
  expect(await during(r, (stop) => stop.abort())).toMatchObject({ status: 'interrupted', outcome: 'unfinished' });
  return { ...r, before };
}

describe('an unfinished swap', () => {
  mounting('is listed, and keeps syncs and other swaps away from it, above it and below it', async () => {
    const r = await halfway();
    const other = rig().a;
    expect(unfinishedSwaps(r)).toEqual([{ a: r.a, b: r.b }]);
    for (const folder of [r.a, r.dir, join(r.b, 'd')]) {
      expect(await r.run('sync', folder, other)).toMatchObject({
        code: 5,
        stderr: expect.stringContaining('--resume'),
      });
      expect((await r.run('swap', folder, other, '--run')).code).toBe(5);
    }
    expect((await r.run('swap', r.b, r.a, '--resume')).code).toBe(0);
    expect(pictures(r)).toEqual(r.before.toReversed());
    expectNothingLeft(r);
  });

  mounting('tells of its batch and its bytes', async () => {
    const r = twoVolumes(4);
    fill(r);
    let seen;
    const { batches } = await during(r, (_, progress) => (seen = progress));
    expect(seen).toMatchObject({ batches: batches.length, totalFiles: 6, totalBytes: 5400 * KB });
    expect(seen.files).toBeGreaterThanOrEqual(1);
    expect(seen.bytes).toBeGreaterThanOrEqual(900 * KB);
  });

  mounting('is resumed from another home and other mount points', async () => {
    const r = await halfway();
    const elsewhere = rig();
    mount(elsewhere.a, '--bind', r.b);
    mount(elsewhere.b, '--bind', r.a);
    expect((await call(elsewhere, 'resume')).outcome).toBe('swapped');
    // The first home still knows of it, and must not swap again.
    expect((await call(r, 'resume')).outcome).toBe('swapped');
    expect(pictures(r)).toEqual(r.before.toReversed());
    expectNothingLeft(r);
  });

  mounting('lets a pair go on as before once it is reverted', async () => {
    const r = twoVolumes(4);
    const partner = rig().a;
    fill(r);
    await r.run('sync', r.a, partner);
    await during(r, (stop) => stop.abort());
    expect((await call(r, 'revert')).outcome).toBe('reverted');
    expect(await r.json('sync', r.a, partner)).toMatchObject({ status: 'ok', changes: [] });
  });

  mounting('can change its direction twice', async () => {
    const r = await halfway();
    expect((await withFault(r, killBefore(/d\/\d$/), '--revert')).code).toBe(null);
    expect((await call(r, 'resume')).status).toBe('ok');
    expect(pictures(r)).toEqual(r.before.toReversed());
  });

  mounting('survives a damaged journal, and leaves one of a later format alone', async () => {
    const r = await halfway();
    const journal = join(r.a, '.twinfold/swap.json');
    fs.writeFileSync(journal, '{"version":2}');
    await expect(call(r, 'resume')).rejects.toThrow(/has format 2.*Upgrade/);
    fs.writeFileSync(journal, '{"version":1,"id":"../..');
    expect((await call(r, 'revert')).status).toBe('ok');
    expect(pictures(r)).toEqual(r.before);
  });

  test.each(['resume', 'revert'])('in the first format of the journal takes a %s', async (action) => {
    const r = rig();
    const id = '20260102-030405-0a1b';
    const side = (path, name, placements) => ({
      path,
      id: `new-${name}`,
      before: { version: 1, id: `old-${name}`, partners: {} },
      placements,
    });
    const sides = { a: side(r.a, 'a', [['g', 'g']]), b: side(r.b, 'b', [['f', 'f']]) };
    const journal = { version: 1, id, sequence: 2, phase: 'placing', renamesOnly: true, reserve: 0, ...sides };
    const own = (name) => ({
      '.twinfold/swap.json': JSON.stringify(journal),
      '.twinfold/marker.json': JSON.stringify({ version: 1, id: `new-${name}`, partners: {} }),
    });
    put(r.a, { ...own('a'), g: 'from b', [`twinfold-swap-${id}/`]: '' });
    put(r.b, { ...own('b'), [`twinfold-swap-${id}/f`]: 'from a' });
    expect((await swap({ a: r.a, b: r.b, home: r.home, action })).status).toBe('ok');
    const original = [{ f: 'from a' }, { g: 'from b' }];
    expect([tree(r.a), tree(r.b)]).toEqual(action === 'revert' ? original : original.toReversed());
  });
});

describe('a drive that goes away', () => {
  mounting('stops the swap, and nothing is written into its bare mount point', async () => {
    const r = twoVolumes(4);
    const before = fill(r);
    const parked = join(r.dir, 'parked');
    mount(parked, '--bind', r.b);
    system('mount', '--make-private', parked);
    expect(await during(r, () => system('umount', '-l', r.b))).toMatchObject({ status: 'offline' });
    expect(await call(r, 'resume')).toMatchObject({ status: 'offline', outcome: 'unfinished' });
    expect(fs.readdirSync(r.b)).toEqual([]);
    mount(r.b, '--bind', parked);
    expect((await call(r, 'resume')).status).toBe('ok');
    expect(pictures(r)).toEqual(before.toReversed());
  });

  for (const [at, action] of [
    [2, 'resume'],
    [4, 'revert'],
    [6, 'resume'],
  ]) {
    testWith('loop')(`in a power cut before removal ${at} loses nothing by a ${action}`, async () => {
      const [r, after] = [rig(), rig()];
      const images = [mountExt4(r.a, 12), mountExt4(r.b, 12)];
      const before = fill(r);
      for (const root of [r.a, r.b]) system('sync', '-f', root);
      const fault = killBefore(/d\/\d$/, at);
      expect((await withFault(r, fault, '--run', '--reserve', '0')).code).toBe(null);
      // A copy of the image holds what has reached the disk, and no more.
      [after.a, after.b].forEach((root, side) => {
        fs.copyFileSync(images[side], `${root}.ext4`);
        mount(root, '-o', 'loop', `${root}.ext4`);
      });
      expect((await call(after, action)).status).toBe('ok');
      expect(pictures(after)).toEqual(action === 'resume' ? before.toReversed() : before);
    });
  }
});

describe('a file that is written during a swap', () => {
  mounting('crosses as it was written last, and so does a new one', async () => {
    const r = twoVolumes();
    put(r.a, random({ log: 2000 * KB }), 500);
    let isDue = true;
    const onEvent = ({ progress }) => {
      if (!isDue || !(progress?.bytes > 0)) return;
      isDue = false;
      put(r.a, { log: 'rewritten', 'new/file': 'late' });
    };
    expect((await call(r, 'run', { bwlimit: '1M', onEvent })).status).toBe('ok');
    expect([tree(r.a), tree(r.b)]).toEqual([{}, { log: 'rewritten', 'new/file': 'late' }]);
  });

  for (const action of ['resume', 'revert']) {
    mounting(`after its copy was made is kept in both versions by a ${action}`, async () => {
      const r = twoVolumes();
      put(r.a, { 'f.txt': 'old' }, 500);
      await withFault(r, killBefore(/f\.txt$/), '--run');
      put(r.a, { 'f.txt': 'new' });
      expect(await call(r, action)).toMatchObject({ status: 'ok', notes: [{ code: 'KEPT_BOTH', path: 'f.txt' }] });
      expect(Object.entries(tree(action === 'resume' ? r.b : r.a)).sort()).toEqual([
        [expect.stringMatching(/^f\.conflict-.*\.txt$/), 'old'],
        ['f.txt', 'new'],
      ]);
    });
  }

  mounting('and takes the room stops it, with the missing bytes', async () => {
    const r = await halfway();
    const { bavail, bsize } = fs.statfsSync(r.a);
    put(r.a, random({ 'lost+found/intruder': bavail * bsize - 100 * KB }));
    const stopped = await call(r, 'resume', { reserve: '500K' });
    expect(stopped).toMatchObject({ status: 'problems', outcome: 'unfinished' });
    expect(stopped.problems[0].message).toContain('bytes) are missing');
    fs.rmSync(join(r.a, 'lost+found'), { recursive: true });
    expect((await call(r, 'resume')).status).toBe('ok');
    expect(pictures(r)).toEqual(r.before.toReversed());
  });
});

describe('on an error', () => {
  const FILES = [
    { 'd/bad': 'stuck', 'd/good': 'goes' },
    { 'd/bad': 'arrives', 'd/other': 'comes' },
  ];
  function given() {
    const r = twoVolumes();
    [r.a, r.b].forEach((root, side) => put(root, FILES[side], 500));
    return r;
  }
  const unremovable = { call: 'unlink', path: /^a\/d\/bad$/, fail: 'EIO', times: 'always' };

  function expectSkipped(r) {
    expect(Object.entries(tree(r.a)).sort()).toEqual([
      ['d/bad', 'stuck'],
      [expect.stringMatching(/^d\/bad\.conflict-/), 'arrives'],
      ['d/other', 'comes'],
    ]);
    expect(tree(r.b)).toEqual({ 'd/good': 'goes' });
    expectNothingLeft(r);
  }

  testWith('mount', 'setpriv')('a pipe aborts, and skip never overwrites the file that stays', async () => {
    const r = given();
    fs.chmodSync(join(r.a, 'd/bad'), 0);
    r.prefix.push(...unprivileged);
    const aborted = await r.run('swap', r.a, r.b, '--run');
    expect(aborted).toMatchObject({ code: 1, stderr: expect.stringMatching(/d\/bad.*permission denied[^]*--resume/) });
    expect((await r.run('swap', r.a, r.b, '--resume', '--on-error', 'skip')).code).toBe(1);
    expectSkipped(r);
  });

  mounting('skip leaves no copy of a file that could not be removed', async () => {
    const r = given();
    expect((await withFault(r, unremovable, '--run', '--on-error', 'skip')).code).toBe(1);
    expectSkipped(r);
  });

  mounting('retry gets over a passing fault, and gives up on a lasting one', async () => {
    const r = given();
    expect(await withFault(r, unremovable, '--run', '--on-error', 'retry')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('unfinished'),
    });
    expect((await withFault(r, { ...unremovable, times: 3 }, '--resume', '--on-error', 'retry')).code).toBe(0);
    expect([tree(r.b), tree(r.a)]).toEqual(FILES);
  });

  test('skip on one volume keeps a folder that stays apart from the one that arrives', async () => {
    const r = rig();
    [r.a, r.b].forEach((root, side) => put(root, FILES[side]));
    await withFault(r, { call: 'rename', path: /^a\/d$/, fail: 'EBUSY' }, '--run', '--on-error', 'skip');
    expect(tree(r.a)).toMatchObject(FILES[0]);
    expect(Object.values(tree(r.a)).sort()).toEqual(['arrives', 'comes', 'goes', 'stuck']);
    expectNothingLeft(r);
  });
});

test('a half-swapped drive is busy wherever it turns up', async () => {
  const { a, b, sync } = rig();
  put(a, { f: 'f', '.twinfold/swap.json': '{}' });
  expect(await sync('--mode', 'mirror')).toMatchObject({
    code: 5,
    stderr: expect.stringContaining('middle of a swap'),
  });
  expect(tree(b, { hidden: true })).toEqual({});
});
