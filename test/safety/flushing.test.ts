import { rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { tellsOfFailedWrites, VolumeFlushes } from '../../src/disk/fs/volume-flush.js';
import { Flushing } from '../../src/engine/apply/flushing.js';
import type { RootHandle } from '../../src/model/operation.js';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { mountTmpfs, system } from '../support/volumes.js';

testWith('mount').each([
  ['by the system call', '1'],
  ['by the shell', '0'],
])('a run names none of the copies that one failed flush %s may have lost', async (_, native) => {
  const r = rig();
  r.env.TWINFOLD_NATIVE = native;
  const files = Object.fromEntries(Array.from({ length: 1500 }, (_, at) => [`f${at}`, `content ${at}`]));
  put(r.a, files, 100);
  const { code } = await under(r, { call: 'syncfs', fail: 'EIO' }, () => r.run('sync', r.a, r.b, '--retries', '0'));
  expect([code, tree(r.b)]).toEqual([1, {}]);
  expect([(await r.run('sync', r.a, r.b)).code, tree(r.b)]).toEqual([0, files]);
});

testWith('mount')('the system call needs no program, and leaves the volume free to be ejected', async () => {
  const path = join(rig().dir, 'volume');
  mountTmpfs(path);
  const [flushes, root] = [new VolumeFlushes(), { path, volume: { remote: false } } as RootHandle];
  vi.stubEnv('PATH', path).stubEnv('TWINFOLD_NATIVE', '1');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await flushes.open(root)).toBe(true);
  await Promise.all([flushes.flush(root), flushes.flush(root)]);
  vi.unstubAllEnvs();
  system('umount', path);
  rmdirSync(path);
  await expect(flushes.flush(root)).rejects.toMatchObject({ code: 'ENOENT' });
});

/** Two sides whose flushes end when the test says so. */
function stage() {
  const [asked, durable] = [[], []];
  const volume = { flush: () => new Promise((succeed, fail) => asked.push({ succeed, fail })) };
  const roots = { source: { path: '/a' }, destination: { path: '/b' } };
  const flushing = new Flushing({ source: volume, destination: volume }, roots, (steps) => durable.push(...steps));
  return { flushing, asked, durable };
}

test('a failed flush refuses a batch that had begun and waits for a later one, but none that begins after', async () => {
  const { flushing, asked } = stage();
  const { mark } = flushing;
  const first = flushing.flush('destination', mark);
  asked[0].fail(new Error('lost'));
  await expect(first).rejects.toThrow('lost');

  const later = [flushing.flush('destination', mark), flushing.flush('destination', flushing.mark)];
  for (const { succeed } of asked) succeed();
  expect((await Promise.allSettled(later)).map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
});

test('so does one of the other side that is still under way', async () => {
  const { flushing, asked } = stage();
  const both = Promise.allSettled([flushing.flush('source', 0), flushing.flush('destination', 0)]);
  asked[1].succeed();
  await new Promise(setImmediate);
  asked[0].fail(new Error('lost'));
  expect((await both).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
});

test.each([
  ['fail', [], 'Cannot flush /b: lost.'],
  ['succeed', ['step'], undefined],
])('names that were made during a flush are on disk only if that did not fail: %s', async (end, onDisk, message) => {
  const { flushing, asked, durable } = stage();
  const earlier = flushing.flush('destination', 0).catch(() => undefined);
  flushing.add('destination', ['step'], 0);
  asked[0][end](new Error('lost'));
  await earlier;
  const finished = flushing
    .finish()
    .then(() => flushing.expectDurable())
    .catch((error) => error.message);
  asked[1].succeed();
  expect([await finished, durable]).toEqual([message, onDisk]);
});

test.each([
  ['4.19.0-27-amd64', false],
  ['5.4.0-216-generic', false],
  ['5.8.0', true],
  ['5.15.153.1-microsoft-standard-WSL2', true],
  ['6.1.0-40-amd64', true],
])('a flush of a whole volume is relied on under Linux %s: %s', (kernel, isReliedOn) => {
  expect(tellsOfFailedWrites(kernel)).toBe(isReliedOn);
});
