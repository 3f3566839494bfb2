/** @module-tag slow */
// life/lives.ts tells how to choose, replay and list stories.
import { expect, vi } from 'vitest';
import { testWith } from '../support/needs.js';
import { playAll, seedsOr } from './life/lives.js';
import { storyOf } from './life/story.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('./life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const seeds = seedsOr(400);
const MUST_OCCUR = [
  ...['sync', 'reject', 'reversed', 'undo', 'restore', 'resolve', 'prune'],
  ...['killed', 'stale', 'raced', 'raced before a write', 'unreadable', 'resuming'],
];

testWith('linux')(
  'every promise holds through a whole life',
  { timeout: 1_200_000 + seeds.length * 1000 },
  async () => {
    const tally = await playAll(seeds, storyOf);
    if (seeds.length >= 300)
      expect(
        MUST_OCCUR.filter((name) => !tally.has(name)),
        'what no story had',
      ).toEqual([]);
  },
);
