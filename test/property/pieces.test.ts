/** @module-tag slow */
// Each story is played twice: planned whole, and in pieces of a few paths. The folders must end the same, and the reports
// too, but for what `toldBy` leaves out. cases.ts tells how to choose and replay stories.
import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { testWith } from '../support/needs.js';
import { assertCases, scratchFolder, shareOfCases } from './cases.js';
import { startEngine, type Engine } from './engine.js';
import { EXCLUDED, isFile, shapeOf, snapshot } from './snapshot.js';
import { CHANGES, Diary, GROWTH, User } from './user.js';

const numRuns = shareOfCases(8);

class LinkingUser extends User {
  addName = () =>
    this.with(isFile, (file) => {
      const name = this.freePath();
      if (name) fs.linkSync(join(this.root, file.path), this.changed(name, `a name for ${file.path}:`));
    });

  /** Sizes are what tells the pieces of a rename, so few files should share one. */
  protected fresh = () => `v${this.diary.serial++}`.padEnd(4 + (this.diary.serial % 23), '.');
}

const sometimes = <T>(value: T) => fc.constantFrom(undefined, undefined, undefined, value);
const numbers = fc.tuple(fc.nat(59), fc.nat(59), fc.nat(59));
const changesOf = (roots: string[], names: readonly string[], minLength: number, maxLength: number) =>
  fc.array(fc.tuple(fc.constantFrom(...roots), fc.constantFrom(...names, 'addName'), numbers), {
    minLength,
    maxLength,
  });
const options = fc.record({
  mode: fc.constantFrom('both', 'both', 'both', 'mirror', 'mirror', 'one-way', 'move'),
  hardLinks: fc.boolean(),
  noDelete: fc.constantFrom(false, false, false, false, false, true),
  checksum: sometimes(true),
  stopOnError: sometimes(true),
  confirm: sometimes('destructive'),
  maxSize: sometimes(22),
  noEmptyDirs: sometimes(true),
});
const stories = fc.noBias(
  fc.record({
    options,
    paths: fc.constantFrom('1', '1', '2', '3'),
    growth: changesOf(['a', 'a', 'a', 'a', 'a', 'b'], [...GROWTH, 'createFolder'], 4, 24),
    rounds: fc.array(changesOf(['a', 'a', 'b'], CHANGES, 1, 8), { minLength: 1, maxLength: 2 }),
  }),
);

function namesOfOneFileIn(root: string) {
  const files = snapshot(root).filter(isFile);
  const inodeOf = ({ stamps }) => stamps.split(' ')[0];
  const sets = files.map((file) => files.filter((other) => inodeOf(other) === inodeOf(file)).map(({ path }) => path));
  return [...new Set(sets.filter(({ length }) => length > 1).map(String))];
}

/** A later piece already meets the conflict copies of an earlier one: it counts them, and joins them to their other names. */
function toldBy({ status, dryRun, changes, problems, notes, differences }, hardLinks: boolean) {
  const lines = (all) => all.map(({ code, path }) => `${code} ${path}`).sort();
  const made = changes
    .filter(({ action }) => dryRun || !hardLinks || action !== 'update')
    .map(({ side, action, path, from = '' }) => `${side} ${action} ${path} ${from}`);
  return { status, made: made.sort(), problems: lines(problems), notes: lines(notes), ...(dryRun && { differences }) };
}

async function play({ options, growth, rounds }, dir: string, engine: Engine, diary: Diary, orders = {}) {
  const [source, destination] = [join(dir, 'a'), join(dir, 'b')];
  fs.rmSync(dir, { recursive: true, force: true });
  for (const folder of [join(source, 'anchor'), destination]) fs.mkdirSync(folder, { recursive: true });
  engine.begin(true);
  const pair = { source, destination, exclude: [EXCLUDED], ...options };
  const seen = [];
  for (const changes of [growth, ...rounds]) {
    // So that each write gets a change time of its own.
    await new Promise((resolve) => setTimeout(resolve, 12));
    for (const [root, change, choice] of changes) new LinkingUser(join(dir, root), diary, choice)[change]();
    diary.lines.push('run');
    const shown = await engine.sync({ ...pair, dryRun: true }, orders);
    const braked = await engine.sync({ ...pair, force: false, maxDelete: 1 }, orders);
    const forced = await engine.sync(pair, orders);
    const roots = [source, destination].map((root) => [shapeOf(snapshot(root)), namesOfOneFileIn(root)]);
    seen.push({ reports: [shown, braked, forced].map(({ report }) => toldBy(report, options.hardLinks)), roots });
  }
  return seen;
}

testWith('linux')(
  'a run in pieces shows and does what one plan would',
  { timeout: 120_000 + numRuns * 6000 },
  async () => {
    const top = scratchFolder();
    const dir = join(top, 'case');
    const engine = startEngine(join(dir, 'home'));
    const property = fc.asyncProperty(stories, async (story) => {
      const diary = new Diary();
      vi.stubEnv('TWINFOLD_PIECE_PATHS', story.paths);
      // The answer to a plan is planned whole, even if it chooses nothing.
      const whole = await play(story, dir, engine, diary, { choices: new Map() });
      expect(await play(story, dir, engine, new Diary()), diary.lines.join('\n')).toEqual(whole);
    });
    await assertCases(property, numRuns);
  },
);
