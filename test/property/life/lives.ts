// Each story has a seed of its own. TWINFOLD_PROPERTY_SEED is the first, or `random`, and TWINFOLD_PROPERTY_RUNS their number.
// Seeds with commas between them are played in the place of that range, and each of their failures is told.
// A failure is shrunk, and prints its seed, a path and its diary. With TWINFOLD_PROPERTY_PATH too, only that case is played.
// With TWINFOLD_PROPERTY_LIST=1 nothing stops or shrinks, and the failing seeds are listed by the promise that they break.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { scratchFolder } from '../cases.js';
import { startEngine } from './engine.js';
import { chooseLargeFiles } from './large-files.js';
import { choosePieces } from './pieces.js';
import { shrink, storyAt } from './shrinking.js';
import { play, type Story } from './story.js';

const { TWINFOLD_PROPERTY_SEED: seed = '1', TWINFOLD_PROPERTY_PATH: path, TWINFOLD_PROPERTY_LIST: lists } = process.env;
const areChosen = seed.includes(',');

export function seedsOr(usualRuns: number) {
  const length = path ? 1 : Number(process.env.TWINFOLD_PROPERTY_RUNS ?? usualRuns);
  const first = seed === 'random' ? Math.floor(Math.random() * 2 ** 30) : Number(seed);
  return areChosen ? seed.match(/\d+/g).map(Number) : Array.from({ length }, (_, index) => first + index);
}

const promiseOf = (error: unknown) => (error as { promise?: string }).promise ?? 'an error in the simulation';

/** Plays the story of each seed, and fails the test on a broken promise. Returns how often each thing occurred. */
export async function playAll(seeds: number[], storyOf: (seed: number) => Story) {
  const top = scratchFolder();
  const dir = join(top, 'case');
  const engine = startEngine(dir);
  const tally = new Map<string, number>();
  const failingSeeds: Record<string, string> = {};

  function failureOf(story: Story): Promise<Error | void> {
    fs.rmSync(dir, { recursive: true, force: true });
    fs.mkdirSync(dir);
    return play(story, dir, engine, tally).catch((error) => error);
  }

  for (const seed of seeds) {
    choosePieces(seed);
    chooseLargeFiles(seed);
    const story = storyOf(seed);
    let error = await failureOf(path ? storyAt(story, path) : story);
    if (!error) continue;
    const broken = promiseOf(error);
    failingSeeds[broken] = failingSeeds[broken] ? `${failingSeeds[broken]},${seed}` : `${seed}`;
    if (lists) continue;
    // A smaller story counts only if it breaks the same promise.
    async function failsAlike(smaller: Story) {
      const next = await failureOf(smaller);
      return !!next && promiseOf(next) === broken && !!(error = next);
    }
    const shrunk = path ?? (await shrink(story, failsAlike));
    error.message = `TWINFOLD_PROPERTY_SEED=${seed} TWINFOLD_PROPERTY_PATH=${shrunk}\n${error.message}`;
    if (!areChosen) throw error;
    console.log(error.message);
  }
  expect(failingSeeds, 'the failing seeds, by promise').toEqual({});
  return tally;
}
