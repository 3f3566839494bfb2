/** @module-tag slow */
// Lives of groups and of the hooks `keep` and `merge`. life/lives.ts tells how to choose and list seeds.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { testWith } from '../support/needs.js';
import { scratchFolder } from './cases.js';
import { storyOf } from './groups/story.js';
import { PLUGIN } from './groups/versions.js';
import { GroupWorld } from './groups/world.js';
import { startEngine } from './life/engine.js';
import { seedsOr } from './life/lives.js';
import { choosePieces } from './life/pieces.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('./life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const seeds = seedsOr(100);
const MUST_OCCUR = [
  'sync',
  'undo',
  'reverse',
  'resolve',
  'restore',
  'merge',
  'raced',
  'half replaced',
  'GROUP_CONFLICT',
  'GROUP_IN_USE',
];

testWith('linux')(
  'each group is always a version that a user made, and none is lost',
  { timeout: 600_000 + seeds.length * 3000 },
  async () => {
    const top = scratchFolder();
    const [dir, plugin, tally, failures] = [
      join(top, 'case'),
      join(top, 'maps.mjs'),
      new Set<string>(),
      [] as string[],
    ];
    fs.writeFileSync(plugin, PLUGIN);
    const engine = startEngine(dir);
    for (const seed of seeds) {
      fs.rmSync(dir, { recursive: true, force: true });
      fs.mkdirSync(dir);
      choosePieces(seed);
      const story = storyOf(seed);
      const world = new GroupWorld(dir, engine, story, plugin, tally);
      try {
        for (const step of story.steps) await world[step.does](step);
        await world.settle();
      } catch (error) {
        failures.push(`TWINFOLD_PROPERTY_SEED=${seed} ${error.message}`);
        const { roots, far, lacks } = story;
        const diary = [failures.at(-1), JSON.stringify({ roots, far, lacks, found: error.actual }), ...world.diary];
        if (!process.env.TWINFOLD_PROPERTY_LIST) console.log(diary.join('\n').replaceAll(`${dir}/`, ''));
      }
    }
    expect(failures).toEqual([]);
    if (seeds.length >= 100)
      expect(
        MUST_OCCUR.filter((name) => !tally.has(name)),
        'what no story had',
      ).toEqual([]);
  },
);
