import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { swap } from '../../src/index.js';
import { refusalsOf } from '../../src/swap/refusals.js';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { mount, mountTmpfs, system, unprivileged } from '../support/volumes.js';
import { call, expectNothingLeft, fullness, KB, pictures, random, realVolumes, twoVolumes } from './drives.js';

const mounting = testWith('mount');
const onExfat = testWith('loop', 'exfat');
const sized = (folder: string, count: number, size: number) =>
  random(Object.fromEntries(Object.keys(many(folder, count)).map((path) => [path, size])));

describe('simulating', () => {
  mounting('shows both sides, the batches and the time, and writes nothing', async () => {
    const r = twoVolumes();
    put(r.a, sized('one', 20, 1024 * KB));
    put(r.b, sized('two', 20, 1024 * KB));
    const { code, stdout } = await r.run('swap', r.a, r.b, '--speed', '1M');
    expect(code).toBe(0);
    expect(stdout).toMatch(/^a .* 33\.6 MB +12\.6 MB +21 MB in 20 files and 1 folder$/m);
    expect(stdout).toMatch(/^Batch 2 +. → . +2 files +2\.1 MB$/m);
    expect(stdout).toMatch(/41\.9 MB to move in \d+ batches, in about 40s\./);

    const { batches, outcome } = await r.json('swap', r.a, r.b);
    const steps = batches.filter(({ from }) => from === 'a').flatMap((batch) => batch.steps);
    expect(steps.map(({ action }) => action)).toEqual(['mkdir', ...Array(20).fill('carry'), 'rmdir']);
    expect(outcome).toBe('unchanged');
    expect([fs.readdirSync(r.a), fs.readdirSync(r.b)]).toEqual([['one'], ['two']]);
  });
});

describe('the end state', () => {
  mounting('is the two trees exchanged, with times, modes, owners, links and empty folders', async () => {
    const r = twoVolumes();
    put(r.a, { t: 'a file', 'same/f': 'from a', Case: '1', case: '2', 'empty/': '', link: '-> nowhere', nil: '' }, 500);
    put(r.a, { 'locked/in': 'x', 'same/.DS_Store': 'd', '.twinfoldignore': '*', 'sub/.twinfold/marker.json': '{}' });
    put(r.b, { 't/f': 'a folder', 'same/f': 'from b', CASE: '3', 'link/deep/er/': '', 'line\nbreak': 'n' }, 900);
    fs.linkSync(join(r.b, 'CASE'), join(r.b, 'second name'));
    fs.chownSync(join(r.a, 't'), 1234, 99);
    const modes = { t: 0o4750, locked: 0o555, empty: 0o1777, nil: 0o400 };
    for (const [path, mode] of Object.entries(modes)) fs.chmodSync(join(r.a, path), mode);
    const before = pictures(r, 'mode', 'time', 'owner');
    const report = await call(r, 'run');
    expect(report).toMatchObject({ status: 'ok', outcome: 'swapped', notes: [{ code: 'HARD_LINKS' }] });
    expect(pictures(r, 'mode', 'time', 'owner')).toEqual(before.toReversed());
    expectNothingLeft(r);
  });

  testWith('mount', 'setpriv')('keeps read-only folders and names that are not UTF-8, with no privileges', async () => {
    const r = twoVolumes();
    put(r.a, { 'locked/inner/f': 'x' });
    const name = (root: string) => Buffer.concat([Buffer.from(`${root}/caf`), Buffer.of(0xe9)]);
    fs.writeFileSync(name(r.b), 'latin');
    for (const path of ['locked/inner', 'locked']) fs.chmodSync(join(r.a, path), 0o500);
    r.prefix.push(...unprivileged);
    expect(await r.run('swap', r.a, r.b, '--run')).toMatchObject({ code: 0, stderr: '' });
    expect(tree(r.b)).toEqual({ 'locked/inner/f': 'x' });
    expect(fs.statSync(join(r.b, 'locked')).mode & 0o777).toBe(0o500);
    expect(fs.readFileSync(name(r.a), 'utf8')).toBe('latin');
  });

  onExfat('of ext4 and exFAT over 90 % full is reached without touching the reserve', async () => {
    const r = realVolumes(32);
    const times = () => pictures(r, 'time');
    system('truncate', '-s', '0', join(r.a, 'lost+found', 'stays'));
    const room = ({ bavail, bsize }) => bavail * bsize;
    const count = Math.floor((room(fs.statfsSync(r.a)) - 1500 * KB) / (200 * KB));
    put(r.a, sized('photos/2020', count, 200 * KB));
    put(r.b, sized('Photos/2020', count, 200 * KB));
    put(r.b, random({ 'System Volume Information/stays': room(fs.statfsSync(r.b)) - 1500 * KB }));
    for (const root of [r.a, r.b]) system('find', root, '-exec', 'touch', '-d', '@1600000000', '{}', '+');
    expect(Math.min(fullness(r.a), fullness(r.b))).toBeGreaterThan(0.9);
    const before = times();
    let least = Infinity;
    const watching = setInterval(
      () => (least = Math.min(least, ...[r.a, r.b].map((at) => room(fs.statfsSync(at))))),
      2,
    );
    const report = await call(r, 'run', { reserve: '512K' }).finally(() => clearInterval(watching));
    expect(report.problems).toEqual([]);
    expect(least).toBeGreaterThanOrEqual(512 * KB);
    await r.replug();
    expect(times()).toEqual(before.toReversed());
    expect(fs.existsSync(join(r.a, 'lost+found/stays'))).toBe(true);
    expect(fs.existsSync(join(r.b, 'System Volume Information/stays'))).toBe(true);
    expect(fs.statSync(join(r.a, 'Photos/2020/0')).mode & 0o111).toBe(0);
  });

  mounting('keeps the holes of a sparse file that would not fit without them', async () => {
    const r = twoVolumes(8);
    put(r.a, { disk: 'start' });
    fs.truncateSync(join(r.a, 'disk'), 40 * 1024 * KB);
    const before = pictures(r);
    expect((await call(r, 'run')).status).toBe('ok');
    expect(pictures(r)).toEqual(before.toReversed());
  });

  test('on one volume is reached by renames alone', async () => {
    const r = rig();
    put(r.a, { f: 'one', 'd/x': 'deep' });
    put(r.b, { 'f/g': 'other', D: 'file' });
    const [before, inode] = [pictures(r, 'mode', 'time'), fs.statSync(join(r.a, 'd/x')).ino];
    expect(await call(r, 'run')).toMatchObject({ status: 'ok', renamesOnly: true, totals: { bytes: 0, files: 4 } });
    expect(pictures(r, 'mode', 'time')).toEqual(before.toReversed());
    expect(fs.statSync(join(r.b, 'd/x')).ino).toBe(inode);
  });

  mounting('of two mounts of one volume is reached by copying', async () => {
    const r = rig();
    put(r.dir, { 'a/f': 'one', 'elsewhere/f': 'other' });
    mount(r.b, '--bind', join(r.dir, 'elsewhere'));
    expect(await call(r, 'run')).toMatchObject({ status: 'ok', renamesOnly: false });
    expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'other' }, { f: 'one' }]);
  });

  test('is not read as deletions by a pair', async () => {
    const r = rig();
    const partner = join(r.dir, 'partner');
    put(r.dir, { 'a/mine': '1', 'a/too': '2', 'b/other': '3', 'partner/': '' });
    await r.run('sync', r.a, partner);
    await call(r, 'run');
    expect((await r.run('sync', r.a, partner)).code).toBe(3);
    expect(tree(partner)).toEqual({ mine: '1', too: '2' });
  });

  test('comes with a note where a synced folder lies above', async () => {
    const r = rig();
    put(r.a, { 'inner/f': '1' });
    put(r.dir, { 'third/g': '2' });
    await r.sync();
    const { notes } = await swap({ a: join(r.a, 'inner'), b: join(r.dir, 'third'), home: r.home });
    expect(notes).toMatchObject([{ code: 'INSIDE_A_ROOT' }]);
  });
});

describe('refusing', () => {
  async function refusals(r, options = {}) {
    const names = () => [r.a, r.b].map((root) => fs.readdirSync(root, { recursive: true }).sort());
    const before = names();
    const [simulated, report] = [await call(r, 'simulate', options), await call(r, 'run', options)];
    expect(report).toMatchObject({ status: 'problems', outcome: 'unchanged', problems: simulated.problems });
    expect(names()).toEqual(before);
    return report.problems;
  }

  mounting('contents that do not fit names the missing bytes, which are enough', async () => {
    const r = twoVolumes(8);
    put(r.a, sized('f', 24, 256 * KB));
    const [{ code, message }] = await refusals(r, { reserve: '3M' });
    expect(code).toBe('DOES_NOT_FIT');
    const missing = Number(/\(([\d,]+) bytes\) are missing/.exec(message)[1].replaceAll(',', ''));
    expect((await call(r, 'simulate', { reserve: 3072 * KB - missing + 1 })).status).toBe('problems');
    expect((await call(r, 'run', { reserve: 3072 * KB - missing })).status).toBe('ok');
  });

  mounting('a file that can never cross names it', async () => {
    const r = twoVolumes(8);
    for (const root of [r.a, r.b]) put(root, random({ huge: 6000 * KB, small: 10 }));
    expect(await refusals(r)).toMatchObject(Array(2).fill({ path: 'huge', code: 'CANNOT_CROSS' }));
  });

  onExfat('names each thing that exFAT cannot store', async () => {
    const r = realVolumes(16);
    put(r.a, { 'a:b': '', 'd/One': '', 'd/one': '', link: '-> x', 'system volume information': '' });
    put(r.b, { 'System Volume Information/': '' });
    expect((await refusals(r)).map(({ path, code }) => [path, code])).toEqual([
      ['a:b', 'UNSTORABLE_NAME'],
      ['d/one', 'NAME_COLLISION'],
      ['link', 'UNSTORABLE_LINK'],
      ['system volume information', 'NAME_COLLISION'],
    ]);
  });

  test('names a file that is too large for FAT32', () => {
    const volume = { names: 'fat', caseSensitive: false, maxFileSize: 2 ** 32 - 1 };
    const held = [2 ** 32 - 1, 2 ** 32].map((size) => ({
      path: `${size}`,
      entry: { kind: 'file', name: `${size}`, size },
    }));
    const sides = { from: { path: '/a', volume }, to: { path: '/b', volume }, staying: [], renamesOnly: false };
    expect(refusalsOf(held, sides)).toMatchObject([{ path: '4294967296', code: 'FILE_TOO_LARGE' }]);
  });

  mounting('names a pipe and a mount', async () => {
    const r = twoVolumes();
    system('mkfifo', join(r.a, 'pipe'));
    mountTmpfs(join(r.b, 'inner'));
    expect((await refusals(r)).map(({ code }) => code)).toEqual(['SPECIAL_FILE', 'MOUNT']);
  });

  test.each([
    [['a', 'a'], 2, 'the same folder'],
    [['a', 'a/inner'], 2, 'lies inside'],
    [['a', 'file'], 2, 'is a file'],
    [['a', 'missing', '--run'], 3, 'does not exist'],
    [['a', 'b', '--resume'], 2, 'no unfinished swap'],
    [['a', 'b', '--run', '--revert'], 2, 'cannot be used with'],
    [['a', 'b', '--reserve', 'lots'], 2, '--reserve cannot be "lots"'],
    [['a', 'b', '--speed', '0'], 2, '--speed cannot be'],
    [['a', 'b', '--run', '--on-error', 'ask'], 2, 'needs a terminal'],
    [['a', 'home', '--run'], 2, 'twinfold home'],
  ])('swap %j ends with %i', async (words, code, cause) => {
    const r = rig();
    put(r.dir, { 'a/inner/': '', file: '', 'home/': '' });
    expect(await r.run('swap', ...words)).toMatchObject({ code, stderr: expect.stringContaining(cause) });
  });

  test('an unknown option of the library names it', async () => {
    await expect(call(rig(), 'run', { dryRun: true })).rejects.toMatchObject({ code: 'USAGE', option: 'dryRun' });
  });
});
