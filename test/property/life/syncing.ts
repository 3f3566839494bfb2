import * as fs from 'node:fs';
import { join } from 'node:path';
import { Runner } from '../../../src/engine/run/runner.js';
import { toSettings } from '../../../src/model/options/settings.js';
import { WORTH_RESUMING } from '../../../src/model/root/content.js';
import { isFile, snapshot } from '../snapshot.js';
import { hiderOf, isIgnoreFile } from './filters.js';
import { isLink, isUsers, thinned } from './items.js';
import { isPlainSync, type Outcome } from './outcome.js';
import { pick } from './person.js';
import { BrokenPromise } from './promises.js';
import type { Command, World } from './world.js';

const ROUNDS_TO_SETTLE = 6;

/** The two folders, with what every command gets. With no retries, so that nothing sleeps and a wrong plan shows. */
export function pairIn({ place, dir, options }: World) {
  const folders = { source: place.source.path, destination: place.destination.path };
  return { ...folders, cwd: dir, trashDir: options.trashDir, retries: 0 };
}

function hiderIn({ place, options }: World) {
  return hiderOf(options, [...place.source.items, ...place.destination.items]);
}

const rootOf = ({ place }: World, number: number) => (number % 2 === 0 ? place.destination : place.source);

/** What may befall a sync, one a row. The number chooses the instant or the path. */
export const TROUBLES = {
  killed: (_world: World, number: number): Partial<Command> => ({ conditions: { killAt: number } }),

  killedInCopy: (): Partial<Command> => ({ conditions: { killAt: 9999, killAtByte: WORTH_RESUMING } }),

  stale(world: World): Partial<Command> {
    const { home, source, destination } = world.place;
    const share = [source, destination].find((root) => root.share);
    const stale = share?.staleFor(home, hiderIn(world));
    // No run can tell a file that the mount still shows from one that is there. Once it is not shown, it was deleted.
    if (stale) world.memory.giveUp(thinned(share.cached.get(home), share.items));
    return { conditions: { stale } };
  },

  unreadable(world: World, number: number): Partial<Command> {
    const root = rootOf(world, number);
    const item = pick(
      root.items.filter((one) => isUsers(one) && !isLink(one) && !isIgnoreFile(one)),
      number >> 1,
    );
    return item ? { unreadable: item.path, conditions: { unreadable: join(root.path, item.path) } } : {};
  },

  raced(world: World, number: number): Partial<Command> {
    const [root, isHidden] = [rootOf(world, number), hiderIn(world)];
    let tasksLeft = (number >> 1) % 10;
    let race: Outcome['race'];
    let [hasScanned, isListed] = [false, false];
    // Counted from the scan, and without the searches, whose number depends on the options.
    function beforeTask(name: string, isIdle: boolean) {
      if (hasScanned && isIdle && name !== 'search' && tasksLeft-- === 0) strike();
      if (name === 'survey' || name === 'list') hasScanned = true;
      if (race && name === 'list') isListed = true;
      if (race && !isListed && (name === 'stage' || name === 'commit')) race.isBeforeWrite = true;
    }
    function strike() {
      const files = snapshot(root.path).filter(
        (one) => isFile(one) && isUsers(one) && !isIgnoreFile(one) && !isHidden(one),
      );
      const file = pick(files, number >> 2);
      if (!file) return;
      race = { wrote: `v${world.diary.serial++}`, over: file.content };
      const seconds = 1e9 + world.diary.serial * 5;
      fs.writeFileSync(join(root.path, file.path), race.wrote);
      fs.utimesSync(join(root.path, file.path), seconds, seconds);
      world.tell(`${root.name}: during the next sync, write "${race.wrote}" ${file.path}`);
    }
    return { conditions: { beforeTask }, race: () => race };
  },
};

/** One sync, at the world's place and with its options. */
export function sync(world: World, extras: Partial<Command> = {}) {
  const { options } = world;
  const settings = toSettings({ ...pairIn(world), ...options, force: true });
  return world.perform({
    command: 'sync',
    options,
    ...extras,
    call: async (_home, services) => (await services.resolve(Runner).sync(settings, { paths: extras.paths })).report,
  });
}

const putsOff = ({ report }: Outcome) => report.notes.some(({ code }) => code === 'GOES_ROUND');

/** Syncs until a run has had its chance to finish the work, and then once more, which must change nothing. */
export async function rest(world: World, last: Outcome) {
  if (!isPlainSync(last)) last = await sync(world);
  if (putsOff(last)) last = await sync(world);
  const waits = last.report.problems.some(({ code }) => code === 'CHANGED_UNDER_WAY');
  if (isPlainSync(last) && !waits) await sync(world, { isRepeat: true });
}

/** Syncs every pair both ways, round after round, until a whole round has nothing to do. */
export async function settle(world: World) {
  const { roots, place } = world;
  world.options = { mode: 'both', gitignore: world.options.gitignore };
  if (roots.length === 2) return rest(world, await sync(world));
  for (let turn = 0, quiet = 0; quiet < roots.length; turn++) {
    if (turn === ROUNDS_TO_SETTLE * roots.length)
      throw new BrokenPromise('6: a ring of pairs settles', [`${turn} runs`]);
    world.place = { home: place.home, source: roots[turn % 3], destination: roots[(turn + 1) % 3] };
    const outcome = await sync(world);
    quiet = outcome.report.changes.length > 0 || putsOff(outcome) ? 0 : quiet + 1;
  }
}
