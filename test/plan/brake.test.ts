import { describe, expect, test } from 'vitest';
import { isTooMuch, lossesOf } from '../../src/engine/plan/brake.js';
import { overflowOf } from '../../src/engine/plan/space.js';
import type { RootHandle } from '../../src/model/operation.js';
import { planOf, VOLUME, type Terms, type Tree } from './table.js';

describe('the brake', () => {
  test.each([
    // Lost files, of how many; lost bytes, of how many.
    [20, 39, 0, 0, true],
    [20, 40, 0, 0, false],
    [19, 20, 0, 0, false],
    [1, 100, 1e9, 2e9 - 1, true],
    [1, 100, 1e9, 2e9, false],
    [1, 100, 1e9 - 1, 1e9, false],
    [2, 2, 0, 0, true],
    [1, 1, 0, 0, false],
    [0, 0, 0, 0, false],
  ])('%i of %i files, %i of %i bytes: %s', (files, allFiles, bytes, allBytes, holds) => {
    expect(isTooMuch({ files, bytes }, { files: allFiles, bytes: allBytes })).toBe(holds);
  });

  test.each([
    [{ count: 0 }, 1, true],
    [{ count: 5 }, 5, false],
    [{ count: 5 }, 6, true],
    [{ count: 200 }, 200, false],
    [{ percent: 10 }, 20, false],
    [{ percent: 10 }, 21, true],
  ])('--max-delete %o replaces the thresholds: %i of 200 files', (limit, files, holds) => {
    expect(isTooMuch({ files, bytes: 0 }, { files: 200, bytes: 0 }, limit)).toBe(holds);
  });

  const old = { 'd/f': 'old' };
  test.each<[string, Tree, Tree, number, Terms?]>([
    ['a deleted file, and not its folder', {}, old, 1],
    ['an emptied file', { 'd/f': '' }, old, 1],
    ['no edit', { 'd/f': 'edited' }, old, 0],
    ['no rename', { 'e/g': 'old' }, old, 0],
    ['no file that stays as a conflict copy', { 'd/f': '' }, { 'd/f': 'edited' }, 0],
    ['nothing that move carries away', old, {}, 0, { mode: 'move' }],
  ])('counts %s', (_, source, destination, files, terms) => {
    expect(lossesOf(planOf(old, source, destination, terms).steps)).toEqual({
      source: { files: 0, bytes: 0 },
      destination: { files, bytes: files * 3 },
    });
  });
});

describe('space', () => {
  const BLOCK = 100;
  const sized = (size: number, more = {}) => ({ content: `of ${size}`, size, ...more });

  /** `free` is what is left beside the 16 spare blocks. */
  function overflow(free: number, source: Tree, destination: Tree = {}, root: Partial<RootHandle> = {}, total = 1e6) {
    const { steps } = planOf({}, source, destination, { mode: 'mirror' });
    const handle = { volume: VOLUME, mounts: [], ...root } as RootHandle;
    const found = overflowOf(steps, handle, { free: free + 16 * BLOCK, total, block: BLOCK });
    return [found.steps.map(({ key }) => key), found.missing];
  }

  test('is counted in whole blocks, folders too', () => {
    expect(overflow(300, { 'd/f': sized(101) })).toEqual([[], 0]);
    expect(overflow(299, { 'd/f': sized(101) })).toEqual([['d/f'], 1]);
  });

  test('goes to the files that fit', () => {
    expect(overflow(300, { f: sized(100), g: sized(900), h: sized(200) })).toEqual([['g'], 900]);
  });

  test('is not freed by what goes to the trash', () => {
    expect(overflow(100, { f: sized(200) }, { f: sized(500), g: sized(500) })).toEqual([['f'], 100]);
  });

  test('is needed for the old version too where there are no links', () => {
    const volume = { ...VOLUME, links: false };
    expect(overflow(200, { f: sized(200) }, { f: sized(500) }, { volume })).toEqual([['f'], 500]);
  });

  test('is not needed for holes, for another volume, or to delete', () => {
    expect(overflow(100, { f: sized(1e6, { allocated: 100 }) })).toEqual([[], 0]);
    expect(overflow(0, { 'd/f': sized(900) }, { 'd/': '' }, { mounts: ['d'] })).toEqual([[], 0]);
    expect(overflow(-1000, {}, { f: 'x' })).toEqual([[], 0]);
  });

  test('is not checked on a volume that reports no size', () => {
    expect(overflow(0, { f: sized(900) }, {}, {}, 0)).toEqual([[], 0]);
  });
});
