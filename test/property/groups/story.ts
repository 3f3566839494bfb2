import fc from 'fast-check';
import { options, rarely } from '../life/options.js';
import { LACKS } from '../life/root.js';

const number = fc.nat(59);
const instant = rarely(3, fc.oneof(fc.nat(40), fc.nat(160)));
const step = <T extends object>(does: string, weight: number, choices: { [K in keyof T]: fc.Arbitrary<T[K]> }) => ({
  weight,
  arbitrary: fc.record(choices).map((chosen) => ({ does, ...(chosen as T) })),
});

const edit = step('edit', 14, {
  root: number,
  kind: number,
  writes: fc.array(number, { minLength: 1, maxLength: 3 }),
  drops: rarely(3, number),
});
const sync = step('sync', 10, {
  pair: number,
  // Patterns that trim a bundle are meant to leave it in parts.
  options: rarely(
    3,
    options.map(({ only, ...rest }) => ({ ...rest, exclude: only && '*.prj' })),
  ),
  keeps: rarely(5, fc.constant(true)),
  dryRun: rarely(15, fc.constant(true)),
  killAt: instant,
  raceAt: rarely(6, fc.nat(14)),
});

const stories = fc.noBias(
  fc.record({
    roots: fc.constantFrom(2, 2, 2, 3),
    far: rarely(5, fc.nat(1)),
    lacks: rarely(
      4,
      fc.uniqueArray(fc.constantFrom(...LACKS.filter((lack) => lack !== 'renames between folders')), { maxLength: 2 }),
    ),
    steps: fc.array(
      fc.oneof(
        edit,
        sync,
        step('remove', 2, { root: number, kind: number }),
        step('renameFolder', 1, { root: number }),
        step('moveGroup', 2, { root: number, kind: number }),
        step('count', 3, { root: number }),
        step('reject', 1, { killAt: instant }),
        step('reverse', 2, { which: number, killAt: instant }),
        step('undo', 2, { killAt: instant }),
        step('resolve', 2, { which: number, keep: fc.constantFrom('current', 'copy', 'both'), killAt: instant }),
        step('restore', 2, { which: number, killAt: instant }),
      ),
      { maxLength: 24, size: 'max' },
    ),
  }),
);

export const storyOf = (seed: number) => fc.sample(stories, { seed, numRuns: 1 })[0];
export type Story = ReturnType<typeof storyOf>;
