/** @module-tag slow */
// life/lives.ts tells how to choose, replay and list stories. A seed fixes the story, but agents are processes of their
// own, so a fault may strike at a slightly different point in a replay.
import { expect, onTestFinished, vi } from 'vitest';
import { testWith } from '../support/needs.js';
import { farStoryOf } from './life/far-story.js';
import { LINK_FAULTS } from './life/link-faults.js';
import { playAll, seedsOr } from './life/lives.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('./life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const USUAL_RUNS = 60;
const seeds = seedsOr(USUAL_RUNS);
const MUST_OCCUR = ['sync', 'undo', 'restore', 'killed', 'lostAgent', 'agentKilled', ...Object.keys(LINK_FAULTS)];

testWith('linux')(
  'every promise holds through a life with roots behind agents',
  { timeout: 1_200_000 + seeds.length * 5000 },
  async () => {
    // Heartbeats follow the real clock, until a frozen link puts theirs forward.
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'], shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    const tally = await playAll(seeds, farStoryOf);
    if (seeds.length >= USUAL_RUNS)
      expect(
        MUST_OCCUR.filter((name) => !tally.has(name)),
        'what no story had',
      ).toEqual([]);
  },
);
