// TWINFOLD_PROPERTY_RUNS sets the number of cases, and TWINFOLD_PROPERTY_SEED the seed, or `random`.
// A failure prints a seed and a path. With both set, the second as TWINFOLD_PROPERTY_PATH, only that case is played.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { onTestFinished } from 'vitest';

const {
  TWINFOLD_PROPERTY_RUNS: runs = 200,
  TWINFOLD_PROPERTY_SEED: seed = 1,
  TWINFOLD_PROPERTY_PATH: path,
} = process.env;

export const isReplay = !!path;

/** For a test that plays one in so many of the cases. */
export const shareOfCases = (oneIn: number) => Math.ceil(Number(runs) / oneIn);

export function assertCases<T>(property: fc.IAsyncProperty<T>, numRuns: number) {
  const parameters = { numRuns, includeErrorInReport: true, ...(seed !== 'random' && { seed: Number(seed) }) };
  return fc.assert(property, path ? { ...parameters, path, numRuns: 1, endOnFailure: true } : parameters);
}

/** In memory where the system has that. It goes when the test ends. */
export function scratchFolder() {
  const top = fs.realpathSync(fs.mkdtempSync(join(fs.existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'twinfold-')));
  onTestFinished(() => fs.rmSync(top, { recursive: true, force: true }));
  return top;
}
