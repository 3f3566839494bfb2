// cases.ts tells how to choose and replay stories.
import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { assertCases, isReplay, scratchFolder, shareOfCases } from './cases.js';
import { startEngine } from './engine.js';
import { play, stories } from './story.js';

const numRuns = shareOfCases(2);

async function check(withFaults: boolean) {
  const top = scratchFolder();
  const dir = join(top, 'case');
  const engine = startEngine(join(dir, 'home'));
  let failedRuns = 0;
  const property = fc.asyncProperty(stories(withFaults), async (story) => {
    fs.rmSync(dir, { recursive: true, force: true });
    fs.mkdirSync(dir);
    failedRuns += (await play(story, dir, engine)).failures;
  });
  await assertCases(property, numRuns);
  return failedRuns;
}

const posixTest = testWith('posix');
const timeout = 120_000 + numRuns * 1000;

posixTest('random changes on both sides end in step, with nothing lost', { timeout }, () => check(false));

posixTest('nothing is lost when a random write fails, and the next run finishes', { timeout }, async () => {
  const failedRuns = await check(true);
  if (!isReplay) expect(failedRuns, 'runs in which a write really failed').toBeGreaterThan(numRuns / 4);
});
