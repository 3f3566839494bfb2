// TWINFOLD_PROPERTY_RUNS sets the number of cases, and TWINFOLD_PROPERTY_SEED the seed, or `random`.
// A failure prints a seed and a path. With both set, the second as TWINFOLD_PROPERTY_PATH, only that case is played.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import { testWith } from '../support/needs.js';
import { startEngine } from './engine.js';
import { play, stories } from './story.js';

const {
  TWINFOLD_PROPERTY_RUNS: runs = 200,
  TWINFOLD_PROPERTY_SEED: seed = 1,
  TWINFOLD_PROPERTY_PATH: path,
} = process.env;
const numRuns = Math.ceil(Number(runs) / 2);
const parameters = { numRuns, includeErrorInReport: true, ...(seed !== 'random' && { seed: Number(seed) }) };

async function check(withFaults: boolean) {
  const top = fs.realpathSync(fs.mkdtempSync(join(fs.existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'twinfold-')));
  onTestFinished(() => fs.rmSync(top, { recursive: true, force: true }));
  const dir = join(top, 'case');
  const engine = startEngine(join(dir, 'home'));
  let failedRuns = 0;
  const property = fc.asyncProperty(stories(withFaults), async (story) => {
    fs.rmSync(dir, { recursive: true, force: true });
    fs.mkdirSync(dir);
    failedRuns += (await play(story, dir, engine)).failures;
  });
  await fc.assert(property, path ? { ...parameters, path, numRuns: 1, endOnFailure: true } : parameters);
  return failedRuns;
}

const posixTest = testWith('posix');
const timeout = 120_000 + numRuns * 1000;

posixTest('random changes on both sides end in step, with nothing lost', { timeout }, () => check(false));

posixTest('nothing is lost when a random write fails, and the next run finishes', { timeout }, async () => {
  const failedRuns = await check(true);
  if (!path) expect(failedRuns, 'runs in which a write really failed').toBeGreaterThan(numRuns / 4);
});
