import fc from 'fast-check';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { choiceKeyOf } from '../../../src/engine/plan/choices.js';
import { Runner } from '../../../src/engine/run/runner.js';
import { toSettings } from '../../../src/model/options/settings.js';
import type { Side } from '../../../src/model/side.js';
import { resolveConflict } from '../../../src/recover/resolve.js';
import { prune } from '../../../src/recover/prune.js';
import { restore } from '../../../src/recover/restore.js';
import { undo } from '../../../src/recover/undo.js';
import { contentsOf } from '../snapshot.js';
import { GROWTH } from '../user.js';
import type { Conditions } from './engine.js';
import { putBack, type Image } from './image.js';
import { leavesOf, thinned } from './items.js';
import { snapshotWithMetadata } from './metadata.js';
import { options, rarely } from './options.js';
import { EDITS, Person, pick, SUBTLE } from './person.js';
import { LACKS } from './root.js';
import { pairIn, rest, sync, TROUBLES } from './syncing.js';
import type { World } from './world.js';

interface Kind<T> {
  /** How often the step is chosen, against the others. */
  weight: number;
  choices: fc.Arbitrary<T>;
  /** The folder that must be backed up for the step. */
  restores?(world: World, choices: T): string;
  /** `far` is what befalls the agents or their links, in a story that has any. */
  play(world: World, choices: T & { far?: Partial<Conditions> }): unknown;
}

const kind = <T>(row: Kind<T>) => row;
const number = fc.nat(59);
const instant = fc.oneof(fc.nat(24), fc.nat(90));
const sometimes = (count: number) => rarely(count, fc.constant(true));
const editing = (changes: readonly string[], root = fc.nat(5)) =>
  fc.record({ root, change: fc.constantFrom(...changes), numbers: fc.tuple(number, number, number) });

export const growth = editing(
  [...GROWTH, 'create', 'createTwin', 'setAttribute', 'createHardLink', 'writeGitIgnoreFile'],
  fc.constantFrom(0, 0, 0, 1, 2),
);

/** Waits for the volume's clock to move on, so that the next write gets a change time of its own. */
function letClockTick(probe: string) {
  const stamp = () => (fs.writeFileSync(probe, 'tick'), fs.statSync(probe).ctimeMs);
  for (const first = stamp(); stamp() === first;);
}

/** A recovery command for the pair of the last sync. */
function recover<T extends object>(
  world: World,
  command: string,
  action: (pair: ReturnType<typeof pairIn>, request: T) => Promise<unknown>,
  request: T,
  conditions?: Partial<Conditions>,
) {
  const call = (home: string) => action(pairIn(world), { ...request, home });
  return world.perform({ command, request: { ...request }, conditions, call });
}

const hasMarker = (image: Image) => image.some(({ path }) => path === '.twinfold/marker.json');

/** All that can happen in a story, one kind a row. */
export const STEPS = {
  edit: kind({
    weight: 56,
    choices: editing(EDITS),
    play(world, { root: index, change, numbers }) {
      if (SUBTLE.includes(change) && world.share) return;
      if (SUBTLE.includes(change) && world.setting.trustsStamps) letClockTick(join(world.dir, 'clock'));
      const [root, other] = [pick(world.roots, index), pick(world.roots, index + world.roots.length - 1)];
      const before = root.items;
      new Person(root.path, world.diary, numbers, { elsewhere: other.items, past: root.past })[change]();
      root.items = snapshotWithMetadata(root.path);
      const isStillThere = ({ path, content }) =>
        root.items.some((item) => item.path === path && item.content === content);
      root.past.push(...leavesOf(before).filter((item) => !isStillThere(item)));
      world.memory.learnFromUser(root.name, before, root.items);
      world.previous = undefined;
    },
  }),

  linkOutside: kind({
    weight: 3,
    choices: fc.record({ root: fc.nat(5) }),
    play(world, { root: index }) {
      const root = pick(world.roots, index);
      world.outsideLinks.add(root);
      root.lookAtAll();
      world.tell(`Each file of ${root.name} gets a name outside the roots.`);
    },
  }),

  sync: kind({
    weight: 26,
    choices: fc.record({
      pair: fc.nat(2),
      reversed: sometimes(5),
      otherHome: sometimes(3),
      options: rarely(4, options),
      scoped: sometimes(8),
      trouble: rarely(3, fc.tuple(fc.constantFrom('killed', 'killed', 'killed', 'raced', 'unreadable'), instant)),
      stale: sometimes(2),
      rests: sometimes(4),
      undone: sometimes(10),
    }),
    async play(world, { pair, reversed, otherHome, options, scoped, trouble, stale, rests, undone, far }) {
      const { roots, homes, diary } = world;
      const first = roots.length === 2 ? 0 : pair;
      const two = [pick(roots, first), pick(roots, first + 1)];
      const [source, destination] = reversed ? two.reverse() : two;
      world.place = { home: otherHome ? homes.at(-1) : homes[0], source, destination };
      world.options = options ?? world.options;
      const paths = scoped && diary.paths.size > 0 ? [...diary.paths] : undefined;
      diary.paths.clear();
      const usual = () => (trouble ? TROUBLES[trouble[0]](world, trouble[1]) : stale ? TROUBLES.stale(world) : {});
      const extras = far ? { conditions: far } : usual();
      const outcome = await sync(world, { paths, ...extras });
      if (undone) await recover(world, 'undo', undo, {});
      else if (rests) await rest(world, outcome);
    },
  }),

  undo: kind({
    weight: 5,
    choices: fc.record({ killAt: rarely(3, fc.nat(24)) }),
    play: (world, { killAt, far }) => recover(world, 'undo', undo, {}, far ?? { killAt }),
  }),

  previewUndo: kind({
    weight: 1,
    choices: fc.constant({ dryRun: true }),
    play: (world, request) => recover(world, 'undo', undo, request),
  }),

  reject: kind({
    weight: 3,
    choices: fc.record({ killAt: rarely(4, instant) }),
    play(world, { killAt, far }) {
      const options = { gitignore: world.options.gitignore, mode: 'both' } as const;
      const settings = toSettings({ ...pairIn(world), ...options, maxDelete: 0 });
      const call = async (_home, services) => (await services.resolve(Runner).sync(settings, { rejects: true })).report;
      return world.perform({ command: 'reject', options, conditions: far ?? { killAt }, call });
    },
  }),

  reverse: kind({
    weight: 4,
    choices: fc.record({
      rows: fc.array(number, { minLength: 1, maxLength: 4 }),
      all: sometimes(4),
      killAt: rarely(4, instant),
    }),
    async play(world, { rows, all, killAt, far }) {
      const options = { ...world.options, mode: 'both' } as const;
      const settings = toSettings({ ...pairIn(world), ...options, force: true });
      let planned = [];
      const preview = async (_home, services) => {
        const { report, pending } = await services
          .resolve(Runner)
          .sync({ ...settings, dryRun: true }, { wantsSteps: true });
        planned = pending.filter(choiceKeyOf);
        return report;
      };
      await world.perform({ command: 'preview', request: { dryRun: true }, call: preview });
      if (planned.length === 0) return;
      const choices = new Map<string, Side>(
        (all ? planned : rows.map((row) => pick(planned, row))).map((step) => [choiceKeyOf(step), step.side]),
      );
      const call = async (_home, services) => (await services.resolve(Runner).sync(settings, { choices })).report;
      const request = { choices: Object.fromEntries(choices) };
      return world.perform({ command: 'sync', options, request, conditions: far ?? { killAt }, call });
    },
  }),

  restore: kind({
    weight: 3,
    choices: fc.record({ version: number, all: sometimes(4) }),
    play(world, { version, all, far }) {
      const { source, destination } = world.place;
      const chosen = pick(leavesOf([...source.trash, ...destination.trash]), version);
      const path = all || !chosen ? '.' : chosen.path.replace(/^[^/]*\//, '');
      return recover(world, 'restore', restore, { path }, far);
    },
  }),

  resolve: kind({
    weight: 3,
    choices: fc.record({ copy: number, keep: fc.constantFrom(...(['current', 'copy', 'both'] as const)) }),
    play(world, { copy, keep, far }) {
      const { source, destination } = world.place;
      const copies = leavesOf([...source.items, ...destination.items]).filter(({ path }) =>
        path.includes('.conflict-'),
      );
      if (copies.length === 0) return;
      return recover(world, 'resolve', resolveConflict, { path: pick(copies, copy).path, keep }, far);
    },
  }),

  prune: kind({
    weight: 1,
    choices: fc.record({ days: rarely(2, fc.constant(0)) }),
    play: (world, request) => recover(world, 'prune', prune, request),
  }),

  remount: kind({
    weight: 5,
    choices: fc.constantFrom('modes', 'links', ...LACKS),
    play(world, lack) {
      const root = world.share;
      if (!root) return;
      const { lacks, mount } = root.share;
      const others = lacks.filter((one) => one !== lack);
      root.share = { ...root.share, mount: mount + 1, lacks: lacks.includes(lack) ? others : [...others, lack] };
      root.cached.clear();
      world.tell(`${root.name} is mounted again, and lacks: ${root.share.lacks.join(', ') || 'nothing'}`);
    },
  }),

  restoreHome: kind({
    weight: 2,
    choices: number,
    restores: ({ dir, homes }) => join(dir, homes[0]),
    play(world, choice) {
      const home = join(world.dir, world.homes[0]);
      const { image, commands } = pick([...world.backups.of(home), { image: [], commands: 0 }], choice);
      world.engine.closeHistories();
      putBack(home, image);
      world.memory.withoutModes.clear();
      world.memory.killedHomes.add('an earlier home');
      world.tell(`${world.homes[0]} is restored to its state after ${commands} commands`);
    },
  }),

  restoreRoot: kind({
    weight: 2,
    choices: fc.record({ root: fc.nat(5), backup: number }),
    restores: ({ roots }, { root }) => pick(roots, root).path,
    play(world, { root: index, backup }) {
      const { memory } = world;
      const root = pick(world.roots, index);
      // A root that has lost its marker is offline, and the story would end there.
      const chosen = pick(
        world.backups.of(root.path).filter(({ image }) => hasMarker(image)),
        backup,
      );
      if (!chosen) return;
      const before = root.items;
      putBack(root.path, chosen.image);
      root.lookAtAll();
      root.cached.clear();
      memory.withoutModes.clear();
      // Only the marker tells a restore from a user's own edits and deletions.
      const shows = memory.roots === 2 && memory.lastUncounted < chosen.commands && memory.commands > chosen.commands;
      if (!shows) memory.giveUp([...thinned(before, root.items), ...contentsOf(root.items)]);
      else memory.lastUncounted = memory.commands;
      world.tell(`${root.name} is restored to its state after ${chosen.commands} commands`);
    },
  }),
};
