import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expiredOf } from '../../src/disk/trash/retention.js';
import { DAY_MS } from '../../src/model/root/trash.js';
import { runIdAt } from '../../src/model/run-id.js';
import { under, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { codes, expectBoth, remove, trashed, versionsIn } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { mountTmpfs, system } from '../support/volumes.js';

/** Fills the trash folder of a run that was this many days ago, and returns its path. */
function putInTrash(root: string, days: number, files: Record<string, string>) {
  const runFolder = join(root, '.twinfold', 'trash', runIdAt(Date.now() - days * DAY_MS));
  put(runFolder, files);
  return runFolder;
}

describe('retention', () => {
  // Each version takes 10 bytes. They are written `path@age in days`, newest first.
  test.each([
    ['keeps what is young and small', 'f@1 f@2 g@29', 1000, ''],
    ['ends after its days', 'f@29 g@30 h@31', 1000, 'g@30 h@31'],
    ['thins repeated versions first, oldest first', 'f@1 f@2 f@3 g@20', 300, 'f@3'],
    ['then drops the oldest last versions', 'f@1 f@2 g@10 h@20', 200, 'f@2 h@20'],
    ['never drops a last version for size within a week', 'f@1 g@6 h@8', 10, 'h@8'],
    ['counts only what age leaves', 'f@10 g@40', 100, 'g@40'],
    ['drops nothing for size where the volume tells none', 'f@1 f@20', 0, ''],
  ])('%s', (_, given, volumeBytes, dropped) => {
    const versions = given.split(' ').map((name) => {
      const [path, age] = name.split('@');
      return { name, path, bytes: 10, timeMs: -Number(age) * DAY_MS, days: 30 };
    });
    expect(
      expiredOf(versions, 0, { total: volumeBytes, free: volumeBytes })
        .map(({ name }) => name)
        .join(' '),
    ).toBe(dropped);
  });

  // Written `path@age in days:bytes`, on a volume of 10,000 bytes.
  test.each([
    ['thins the path that takes the most room', 'log@1:400 log@2:400 log@3:400 doc@4:9 doc@5:9', 9000, 'log@3:400'],
    ['spares small versions beside a large deletion', 'film@1:3000 doc@2:9 doc@3:9 old@9:9', 5000, ''],
    ['spares them when large ones go too', 'film@1:3000 log@1:400 log@2:400 doc@3:9 doc@4:9', 5000, 'log@2:400'],
    ['drops one large last version, not the small ones', 'doc@1:9 doc@2:9 film@8:3000 old@20:9', 5000, 'film@8:3000'],
    ['leaves half of the room on a volume that is nearly full', 'f@1:200 f@2:200 f@3:200', 200, 'f@3:200'],
  ])('%s', (_, given, free, dropped) => {
    const versions = given.split(' ').map((name) => {
      const [path, age, bytes] = name.split(/[@:]/);
      return { name, path, bytes: Number(bytes), timeMs: -Number(age) * DAY_MS, days: 30 };
    });
    const names = expiredOf(versions, 0, { total: 10_000, free }).map(({ name }) => name);
    expect(names.join(' ')).toBe(dropped);
  });

  testWith('mount')('does not wait for the hour while a growing file fills the trash', async () => {
    const r = rig();
    mountTmpfs(r.b, 10);
    const log = (lines: number) => 'x'.repeat(400_000 + lines);
    await r.given({ log: log(0), doc: 'first' });
    for (let lines = 1; lines <= 5; lines++) {
      put(r.a, { log: log(lines), ...(lines < 3 && { doc: `draft ${lines}` }) });
      await r.sync();
    }
    expect(trashed(r.b)).toEqual(['doc: draft 1', 'doc: first', `log: ${log(3)}`, `log: ${log(4)}`]);
  });

  testWith('mount')('is named when a file does not fit, with the command that makes room', async () => {
    const r = rig();
    mountTmpfs(r.b, 10);
    await r.given({ film: 'x'.repeat(6_000_000) });
    remove(r.a, 'film');
    await r.sync();
    put(r.a, { next: 'y'.repeat(6_000_000) });
    const message = expect.stringMatching(/holds 6 MB\..*twinfold prune .* --trash-days 0/);
    expect((await r.report()).problems).toEqual([{ path: 'next', code: 'NO_SPACE', message }]);
    await r.run('prune', r.a, r.b, '--trash-days', '0');
    expect([(await r.sync()).code, Object.keys(tree(r.b))]).toEqual([0, ['next']]);
  });

  test('is named when the disk fills during a write', async () => {
    const r = rig();
    await r.given({ f: 'one' });
    putInTrash(r.b, 1, { old: 'x'.repeat(2000) });
    put(r.a, { g: 'two' });
    const fault: Fault = { call: 'write', path: /^b\/.twinfold-tmp/, fail: 'ENOSPC', times: 'always' };
    const message = expect.stringMatching(/holds 2 kB\..*--trash-days 0/);
    expect((await under(r, fault, r.report)).problems).toEqual([{ path: 'g', code: 'ENOSPC', message }]);
  });

  testWith('posix')('is applied by a run, to nothing but the trash’s own files', async () => {
    const r = rig();
    put(r.dir, { 'outside/f': 'safe', 'b/.twinfold/trash/notes/f': 'not ours' });
    putInTrash(r.b, 31, { 'd/old': 'expired', link: `-> ${join(r.dir, 'outside')}` });
    putInTrash(r.b, 29, { young: 'kept' });
    await r.given({ f: 'one' });
    expect(trashed(r.b)).toEqual(['f: not ours', 'young: kept']);
    expect(tree(join(r.dir, 'outside'))).toEqual({ f: 'safe' });
  });

  testWith('mount')('holds the trash to a tenth of the volume', async () => {
    const r = rig();
    mountTmpfs(r.b, 10);
    const version = (letter: string) => letter.repeat(400_000);
    for (const [days, path, letter] of [
      [1, 'f', 'a'],
      [2, 'f', 'b'],
      [3, 'g', 'c'],
      [9, 'h', 'd'],
    ] as const) {
      putInTrash(r.b, days, { [path]: version(letter) });
    }
    await r.given({ f: 'one' });
    expect(trashed(r.b).map((one) => one.slice(0, 4))).toEqual(['f: a', 'g: c']);
  });

  test('of --trash-days is noted beside the run', async () => {
    const r = rig();
    await r.given({ f: 'old' });
    put(r.a, { f: 'new' });
    const { run } = await r.report('--trash-days', '90');
    expect(tree(join(r.b, '.twinfold', 'trash'))).toEqual({ [`${run}/f`]: 'old', [`${run}.days`]: '90\n' });
  });

  test('of one pair does not shorten that of another on the same root', async () => {
    const r = rig();
    for (const [days, noted] of [
      [40, 90],
      [95, 90],
      [20, undefined],
      [10, 5],
    ]) {
      const runFolder = putInTrash(r.b, days!, { f: `${days} days` });
      if (noted) fs.writeFileSync(`${runFolder}.days`, `${noted}\n`);
    }
    await r.given({ f: 'one' }, '--trash-days', '7');
    expect(trashed(r.b)).toEqual(['f: 20 days', 'f: 40 days']);
    expect(fs.readdirSync(join(r.b, '.twinfold', 'trash')).filter((name) => name.endsWith('.days'))).toHaveLength(1);
  });
});

describe('--trash-dir on another volume', () => {
  async function trashElsewhere(files: Record<string, string>) {
    const r = rig();
    const bin = join(r.dir, 'bin');
    mountTmpfs(bin, 4);
    await r.given(files, '--trash-dir', bin);
    const versions = () => fs.readdirSync(bin).flatMap((id) => versionsIn(join(bin, id)));
    return { ...r, bin, versions, report: () => r.report('--trash-dir', bin, '--force') };
  }
  const mounting = testWith('mount');

  mounting('gets what is replaced and what is deleted', async () => {
    const r = await trashElsewhere({ f: 'old', 'd/g': 'gone', link: '-> f' });
    put(r.a, { f: 'new' });
    remove(r.a, 'd', 'link');
    await r.report();
    expectBoth(r, { f: 'new' });
    expect([r.versions(), trashed(r.b)]).toEqual([['d/g: gone', 'f: old', 'link: -> f'], []]);
  });

  mounting('gets a large batch', async () => {
    const r = await trashElsewhere(many('d', 210));
    remove(r.a, 'd');
    await r.report();
    expect([r.versions().length, tree(r.b)]).toEqual([210, {}]);
  });

  mounting('that is full leaves the file where it is', async () => {
    const r = await trashElsewhere({ big: 'x'.repeat(5 << 20) });
    remove(r.a, 'big');
    expect(codes((await r.report()).problems)).toEqual(['ENOSPC big']);
    expect([tree(r.b).big.length, r.versions()]).toEqual([5 << 20, []]);
  });

  mounting('that is away makes the pair offline', async () => {
    const r = await trashElsewhere({ f: 'old' });
    put(r.a, { f: 'new' });
    system('umount', r.bin);
    expect([(await r.report()).status, tree(r.b), fs.readdirSync(r.bin)]).toEqual(['offline', { f: 'old' }, []]);
  });

  mounting('that goes away during the run gets nothing in its mount point', async () => {
    const r = await trashElsewhere({ f: 'old' });
    put(r.a, { f: 'new' });
    const fault: Fault = { call: 'write', path: /^b\/.twinfold-tmp/, meanwhile: () => system('umount', '-l', r.bin) };
    expect(codes((await under(r, fault, r.report)).problems)).toEqual(['NO_TRASH f']);
    expect([tree(r.b), fs.readdirSync(r.bin)]).toEqual([{ f: 'old' }, []]);
  });
});

test.each([
  ['keep-both', { f: 'ours', 'f.conflict': 'theirs' }, []],
  ['trash', { f: 'ours' }, ['f: theirs']],
  ['skip', undefined, []],
])('--conflict %s keeps the losing version', async (choice, files, versions) => {
  const r = rig();
  await r.given({ f: 'base' });
  put(r.b, { f: 'theirs' }, 100);
  put(r.a, { f: 'ours' });
  expect((await r.sync('--conflict', choice)).code).toBe(0);
  if (files) expectBoth(r, files);
  else expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'ours' }, { f: 'theirs' }]);
  expect(trashed(r.b)).toEqual(versions);
});
