import { tmpdir } from 'node:os';
import { expect, vi } from 'vitest';
import { guessVolume } from '../../src/root/volume.js';
import { testWith } from '../support/needs.js';

// Not every kernel can mount FAT32, so only the number by which Linux names it is put in.
vi.mock('node:fs', async (original) => ({ ...(await original()), statfsSync: () => ({ type: 0x4d44 }) }));

testWith('linux')('FAT32 is known by its type, with its limits', () => {
  expect(guessVolume(tmpdir())).toMatchObject({
    maxFileSize: 2 ** 32 - 1,
    granularityMs: 2000,
    names: 'fat',
    caseSensitive: false,
    links: false,
    modes: false,
    stableIds: false,
  });
});
