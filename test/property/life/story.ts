import fc from 'fast-check';
import type { Engine } from './engine.js';
import { withKilledTries } from './large-files.js';
import { options, rarely } from './options.js';
import { LACKS } from './root.js';
import { growth, STEPS } from './steps.js';
import { settle } from './syncing.js';
import { World, type Setting } from './world.js';

const stepOf = (name: string, choices: fc.Arbitrary<unknown>) => fc.tuple(fc.constant(name), choices);
const step = fc.oneof(
  ...Object.entries(STEPS).map(([name, { weight, choices }]) => ({ weight, arbitrary: stepOf(name, choices) })),
);

/** Trees that grow, a first sync, and then whatever comes. */
const stories = fc.noBias(
  fc.record({
    setting: fc.record({
      roots: fc.constantFrom(2, 2, 2, 3),
      homes: fc.constantFrom(1, 1, 2),
      share: rarely(
        3,
        fc.record({ root: fc.nat(5), lacks: fc.uniqueArray(fc.constantFrom(...LACKS), { maxLength: 2 }) }),
      ),
      trustsStamps: fc.boolean(),
      options,
    }),
    growth: fc.array(stepOf('edit', growth), { maxLength: 8 }),
    first: fc.array(stepOf('sync', STEPS.sync.choices), { maxLength: 2 }),
    steps: fc.array(step, { maxLength: 28, size: 'max' }),
  }),
);

export interface Story {
  setting: Setting;
  steps: [name: string, choices: unknown][];
}

export function storyOf(seed: number): Story {
  const [{ setting, growth, first, steps }] = fc.sample(stories, { seed, numRuns: 1 });
  return { setting, steps: withKilledTries([...growth, ...first, ...steps], seed) };
}

/** Plays a story in an empty folder. An error gets the diary added to its message. */
export async function play({ setting, steps }: Story, dir: string, engine: Engine, tally: Map<string, number>) {
  const world = new World(dir, engine, setting, tally);
  for (const [name, choices] of steps) world.backups.wanted.add(STEPS[name].restores?.(world, choices));
  try {
    for (const [name, choices] of steps) await STEPS[name].play(world, choices);
    await settle(world);
  } catch (error) {
    const lines = [error.message, '', ...world.diary.lines.filter((line) => !/^.: {3}at /.test(line))];
    const readable = (line: string) =>
      line
        .replaceAll(`${dir}/`, '')
        .replace(/\0+|\+{9,}/g, '…')
        .replace(/(.)\n/g, '$1\\n');
    error.message = lines.map(readable).join('\n');
    throw error;
  }
}
