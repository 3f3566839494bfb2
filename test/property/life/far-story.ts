import fc from 'fast-check';
import { LINK_FAULTS } from './link-faults.js';
import { rarely } from './options.js';
import { storyOf, type Story } from './story.js';

/** The host of each root. One without is a folder of this machine. */
const hosts = fc.constantFrom<(string | undefined)[]>(
  ['one'],
  [undefined, 'one'],
  [undefined, 'one', 'two'],
  ['one', 'one', 'one'],
  ['one', 'two', 'one'],
);

const atByte = fc.oneof(fc.nat(12_000), fc.nat(30_000));
const fault = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({ link: fc.record({ fault: fc.constantFrom(...Object.keys(LINK_FAULTS)), atByte }) }),
  },
  { weight: 1, arbitrary: fc.record({ killAgentAt: fc.oneof(fc.nat(24), fc.nat(90)) }) },
);

const MEET_FAULTS = ['sync', 'undo', 'reject', 'restore', 'resolve'];

/** The story of this seed, with some roots served by agents, and some commands whose agent or link fails. */
export function farStoryOf(seed: number): Story {
  const { setting, steps } = storyOf(seed);
  const faults = fc.array(rarely(3, fault), { minLength: steps.length, maxLength: steps.length });
  // Under the story's own seed, the hosts would follow from its setting.
  const [far] = fc.sample(fc.noBias(fc.record({ hosts, faults })), { seed: seed + 2 ** 30, numRuns: 1 });
  return {
    setting: { ...setting, hosts: far.hosts },
    steps: steps.map(([name, choices], index) =>
      MEET_FAULTS.includes(name) && far.faults[index]
        ? [name, { ...(choices as object), far: far.faults[index] }]
        : [name, choices],
    ),
  };
}
