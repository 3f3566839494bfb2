import fc from 'fast-check';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { describeChange } from '../../src/cli/output/describe.js';
import { onSides } from '../../src/model/side.js';
import { MANNERS, type Engine } from './engine.js';
import { expectInStep, expectNothingLost } from './promises.js';
import { contentsOf, EXCLUDED, isIgnored, shapeOf, snapshot, trashOf } from './snapshot.js';
import { CHANGES, Diary, GROWTH, User } from './user.js';

const oneIn = (count: number) => fc.nat(count - 1).map((number) => number === count - 1);
const numbers = fc.tuple(fc.nat(59), fc.nat(59), fc.nat(59));
const policy = fc.record({
  mode: fc.constantFrom('both', 'both', 'both', 'both', 'mirror', 'mirror', 'one-way', 'move'),
  noDelete: oneIn(6),
});
const fault = fc.record({ after: fc.oneof(fc.nat(8), fc.nat(40)), manner: fc.constantFrom(...MANNERS) });

/** A tree that grows, and rounds of changes with a run after each. */
export function stories(withFaults: boolean) {
  const round = fc.record({
    changes: fc.array(fc.tuple(fc.constantFrom('a', 'b'), fc.constantFrom(...CHANGES), numbers), { maxLength: 8 }),
    onlyIn: fc.constantFrom(undefined, undefined, undefined, 'a', 'b'),
    policy: fc.oneof({ arbitrary: fc.constant(undefined), weight: 7 }, { arbitrary: policy, weight: 1 }),
    scoped: oneIn(3),
    reversed: oneIn(4),
    // A further run also renews history, which could hide a fault from the next round. So not every round has one.
    rests: oneIn(3),
    fault: withFaults ? fc.option(fault, { nil: undefined }) : fc.constant(undefined),
  });
  const growth = fc.tuple(fc.constantFrom('a', 'a', 'a', 'a', 'a', 'b'), fc.constantFrom(...GROWTH), numbers);
  return fc.noBias(
    fc.record({
      policy,
      trustsStamps: fc.boolean(),
      growth: fc.array(growth, { maxLength: 10 }),
      rounds: fc.array(round, { minLength: 1, maxLength: 3 }),
    }),
  );
}

type Story = ReturnType<typeof stories> extends fc.Arbitrary<infer T> ? T : never;
type Round = Partial<Story['rounds'][number]>;

/** Waits for the volume's clock to move on, so that the next write gets a change time of its own. */
function letClockTick(probe: string) {
  const stamp = () => (fs.writeFileSync(probe, 'tick'), fs.statSync(probe).ctimeMs);
  for (const first = stamp(); stamp() === first;);
}

/** Plays a story in an empty folder, and checks every promise after every run. */
export async function play(story: Story, dir: string, engine: Engine) {
  const [a, b] = [join(dir, 'a'), join(dir, 'b')];
  const diary = new Diary();
  /** The policy of the last run, if nothing failed in it. */
  let settledBy: string | undefined;
  let agreed = false;
  let failures = 0;

  async function playRound({ changes = [], onlyIn, policy = story.policy, scoped, reversed, rests, fault }: Round) {
    if (story.trustsStamps) letClockTick(join(dir, 'clock'));
    for (const [root, change, choice] of changes) new User(join(dir, onlyIn ?? root), diary, choice)[change]();
    const isSteady = settledBy === JSON.stringify(policy);
    const roots = reversed && policy.mode === 'both' ? { source: b, destination: a } : { source: a, destination: b };
    const pair = { ...roots, ...policy, exclude: [EXCLUDED] };
    const paths = scoped && isSteady ? [...diary.paths] : undefined;
    const look = () => onSides((side) => snapshot(roots[side]));
    const before = look();
    const oldTrash = onSides((side) => new Set(trashOf(roots[side]).map(({ path }) => path)));

    const { report, failed } = await engine.sync(pair, { paths }, fault);
    diary.lines.push(
      `run ${JSON.stringify({ ...policy, source: roots.source.at(-1), paths, fault: failed ? fault : undefined })}`,
      ...report.changes.map((change) => `  ${describeChange(change, true)}`),
      ...[...report.problems, ...report.notes].map(({ message }) => `  ${message}`),
    );
    const after = look();
    const trashed = onSides((side) => trashOf(roots[side]).filter(({ path }) => !oldTrash[side].has(path)));
    const outcome = { ...policy, before, after, trashed, report, givenUp: diary.givenUp };
    expectNothingLost(outcome);
    // Whoever asks for a mirror gives up what it takes from the destination, also if the run then fails.
    if (policy.mode === 'mirror') for (const content of contentsOf(trashed.destination)) diary.givenUp.add(content);
    if (failed) failures++;
    else if (paths)
      expect(
        report.problems.filter(({ code }) => code !== 'KIND_CLASH'),
        'problems',
      ).toEqual([]);
    else expectInStep(outcome);
    // A run over some paths is silent about the others, so it is judged by the report of a further run over all.
    if (!failed && (rests || paths)) {
      const further = await engine.sync(pair);
      expect(further.report.changes, 'changes of a further run').toEqual([]);
      expect(look(), 'the folders after a further run').toEqual(after);
      expectInStep({ ...outcome, report: further.report });
    }

    const isPlain = !failed && policy.mode === 'both' && !policy.noDelete;
    if (isPlain && agreed && diary.roots.size === 1) {
      const [changed, other] = diary.roots.has(roots.source) ? ['source', 'destination'] : ['destination', 'source'];
      // Ignored files keep their folders, and move with them.
      if (!before[other].some(isIgnored)) expect(after[changed], 'the only side that changed').toEqual(before[changed]);
    }
    agreed = !failed && policy.mode === 'both' && isDeepStrictEqual(shapeOf(after.source), shapeOf(after.destination));
    settledBy = failed ? undefined : JSON.stringify(policy);
    if (agreed) diary.givenUp.clear();
    diary.paths.clear();
    diary.roots.clear();
  }

  for (const root of [a, b]) fs.mkdirSync(root);
  // A mirror's source that turns empty counts as offline.
  fs.mkdirSync(join(a, 'anchor'));
  engine.begin(story.trustsStamps);
  try {
    await playRound({ changes: story.growth });
    for (const round of story.rounds)
      await playRound({ ...round, rests: round.rests || round === story.rounds.at(-1) });
    if (!settledBy) await playRound({ rests: true });
  } catch (error) {
    error.message += `\n\n${diary.lines.join('\n')}`;
    throw error;
  }
  return { failures };
}
