/** @module-tag slow */
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { inject, under, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree, type Rig } from '../support/rig.js';
import { makeImage, mount, system } from '../support/volumes.js';

const BYTES = randomBytes((2 << 20) + 5);
const TEMPORARY = /\/b\/.twinfold-tmp/;
const btrfs = testWith('loop', 'mkfs.btrfs');

/** Both roots on one btrfs volume. */
function onBtrfs() {
  const r = rig();
  const volume = join(r.dir, 'volume');
  mount(volume, '-o', 'loop', makeImage(join(r.dir, 'image'), 128, 'mkfs.btrfs'));
  const [a, b] = [join(volume, 'a'), join(volume, 'b')];
  for (const root of [a, b]) system('btrfs', 'subvolume', 'create', root);
  r.env.TWINFOLD_NATIVE = '1';
  put(a, { big: BYTES }, 100);
  const report = (...flags: string[]) => r.json('sync', a, b, ...flags);
  return { ...r, a, b, volume, report };
}

/** How many bytes of the file are in blocks of its own. */
const ownBytes = (path: string) =>
  Number(system('btrfs', 'filesystem', 'du', '--raw', '-s', path).split('\n')[1].trim().split(/\s+/)[1]);

async function expectCopied({ b, report }: Pick<Rig, 'b' | 'report'>, bytes = BYTES) {
  expect(fs.readFileSync(join(b, 'big')).equals(bytes)).toBe(true);
  expect(await report('--checksum')).toMatchObject({ status: 'ok', changes: [] });
}

btrfs('a large copy shares the blocks of its origin, and is flushed before it is named', async () => {
  const r = onBtrfs();
  const faults = inject(r);
  await r.report();
  const calls = faults.writes().flatMap(({ call, path, from }) => (TEMPORARY.test(from ?? path) ? call : []));
  expect(calls.filter((call) => /write|fsync|rename/.test(call))).toEqual(['write', 'fsync', 'rename']);
  expect(ownBytes(join(r.b, 'big'))).toBe(0);
  await expectCopied(r);
});

btrfs.each(['is refused', 'is switched off'])('a clone that %s becomes a plain copy', async (why) => {
  const r = onBtrfs();
  if (why === 'is switched off') r.env.TWINFOLD_NATIVE = '0';
  const faults: Fault[] = why === 'is refused' ? [{ call: 'write', path: TEMPORARY, after: true, fail: 'EXDEV' }] : [];
  expect((await under(r, faults, () => r.report('--retries', '0'))).status).toBe('ok');
  expect(ownBytes(join(r.b, 'big'))).toBeGreaterThanOrEqual(BYTES.length);
  await expectCopied(r);
});

btrfs('an origin that is edited once it is cloned arrives as it is in the end', async () => {
  const r = onBtrfs();
  const edited = Buffer.from(BYTES).reverse();
  const meanwhile = () => fs.writeFileSync(join(r.a, 'big'), edited, { flag: 'r+' });
  await under(r, { call: 'write', path: TEMPORARY, after: true, meanwhile }, r.report);
  await expectCopied(r, edited);
});

btrfs('an old version is cloned into a trash on another subvolume', async () => {
  const r = onBtrfs();
  const trash = join(r.volume, 'trash');
  await r.report('--trash-dir', trash);
  system('cp', '--reflink=always', join(r.a, 'big'), join(r.volume, 'original'));
  put(r.a, { big: 'new' });
  expect((await r.report('--trash-dir', trash)).status).toBe('ok');
  const [kept] = Object.keys(tree(trash, { hidden: true })).filter((path) => path.endsWith('/big'));
  expect(fs.readFileSync(join(trash, kept)).equals(BYTES)).toBe(true);
  expect(ownBytes(join(trash, kept))).toBe(0);
});
