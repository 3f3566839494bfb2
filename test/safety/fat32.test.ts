import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { expectRoomPastFat32 } from '../../src/disk/fs/fat.js';
import { guessVolume } from '../../src/disk/fs/volume.js';
import { testWith } from '../support/needs.js';
import { rig } from '../support/rig.js';
import { pretendPlatform } from '../support/stand-ins.js';

// Not every kernel can mount FAT32, so only what the systems say of it is put in.
const system = vi.hoisted(() => ({ mounts: '', free: 2 ** 40, refuses: false }));
vi.mock('node:fs', async (original) => {
  const real = await original<typeof fs>();
  const statfsSync = (path: string) => ({
    type: path.startsWith(tmpdir()) ? 0x4d44 : 26,
    bsize: 1,
    bavail: system.free,
  });
  function ftruncateSync(descriptor: number, length: number) {
    if (system.refuses && length >= 2 ** 32) throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
    real.ftruncateSync(descriptor, length);
  }
  return { ...real, statfsSync, ftruncateSync };
});
vi.mock('node:child_process', async (original) => ({ ...(await original()), execFileSync: () => system.mounts }));
vi.mock('../../src/disk/fs/mounts.js', () => ({
  mountOf: () => undefined,
  mountPointOf: () => '/Volumes/MY (OLD) STICK',
}));

const LIMITS = {
  granularityMs: 2000,
  names: 'fat',
  caseSensitive: false,
  links: false,
  modes: false,
  stableIds: false,
};

testWith('linux')('FAT32 is known by its type, with its limits', () => {
  expect(guessVolume(tmpdir())).toMatchObject({ ...LIMITS, maxFileSize: 2 ** 32 - 1 });
});

testWith('posix').each([
  ['msdos', 2 ** 32 - 1],
  ['exfat', Number.MAX_SAFE_INTEGER],
])('macOS names %s in its table of mounts', (name, maxFileSize) => {
  pretendPlatform('darwin');
  system.mounts = [
    '/dev/disk3s1s1 on / (apfs, sealed, local, read-only, journaled)',
    `/dev/disk4s1 on /Volumes/MY (OLD) STICK (${name}, local, nodev, nosuid, noowners)`,
    '/dev/disk5s1 on /Volumes/MY (OLD) STICK (msdos) (apfs, local)\n',
  ].join('\n');
  expect(guessVolume(tmpdir())).toMatchObject({ ...LIMITS, maxFileSize });
});

testWith('posix')('a FAT32 disk behind a share refuses a long file before it is written', () => {
  const path = join(rig().a, 'huge');
  const descriptor = fs.openSync(path, 'w');
  const share = { ...guessVolume(tmpdir()), holes: true };
  const codeFor = (size: number, terms: Partial<typeof system>) => {
    Object.assign(system, terms);
    try {
      return expectRoomPastFat32(descriptor, path, size, share);
    } catch (error) {
      return error.code;
    }
  };
  expect([
    codeFor(2 ** 32 - 1, { refuses: true }),
    codeFor(2 ** 32, { refuses: true }),
    codeFor(2 ** 32, { refuses: true, free: 1000 }),
    codeFor(2 ** 32, { refuses: false }),
  ]).toEqual([undefined, 'FILE_TOO_LARGE', 'ENOSPC', undefined]);
  fs.closeSync(descriptor);
});
