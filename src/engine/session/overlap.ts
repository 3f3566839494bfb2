import { randomBytes } from 'node:crypto';
import { absolutePath } from '../../model/absolute-path.js';
import type { Committed } from '../../model/operation.js';
import { writes, type Settings } from '../../model/options/settings.js';
import { joinPath, TEMPORARY_PREFIX } from '../../model/path.js';
import { UsageError } from '../../model/report/problem.js';
import { Control } from '../../model/root/control.js';
import { onSides, onSidesAtOnce, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Filters } from '../../root/filters.js';
import { areBothLocal, type Root } from '../../root/root.js';
import type { Roots } from '../../root/roots.js';

interface Suspects {
  /** Folders of the two roots that may be one. */
  twins: Sides<string>[];
  /** The markers do not tell the roots themselves apart. */
  isOneId?: boolean;
  filters?: Filters;
}

function sameFolder(first: string, second: string, inner: string, how = 'through two mounts'): UsageError {
  const way = inner === '' ? 'Choose two separate folders.' : `Unmount it, or leave it out with --exclude /${inner}.`;
  return new UsageError(`${first} and ${second} are the same folder, reached ${how}. ${way}`, 'destination');
}

/** Makes a temporary folder in each twin on one side, and looks which the other side then shows. */
async function seenThrough(roots: Sides<Root>, side: Side, twins: Sides<string>[]): Promise<Sides<string> | undefined> {
  const writer = roots[side].writers?.[0] ?? randomBytes(6).toString('hex');
  const names = twins.map(() => `${TEMPORARY_PREFIX}${writer}-${randomBytes(6).toString('hex')}`);
  const pathsOn = (one: Side): string[] => twins.map((twin, index) => joinPath(twin[one], names[index] ?? ''));
  const change = (type: 'mkdir' | 'sweep'): Promise<Committed> => {
    const operations = pathsOn(side).map((path) => ({ type, path }));
    return roots[side].commit({ side, run: '', operations, bulk: true, stopOnError: false }, new Control(), {});
  };
  await change('mkdir');
  const paths = pathsOn(opposite(side)).map((path) => ({ path }));
  const found = await roots[opposite(side)].inspect({ paths }).finally(() => change('sweep'));
  return twins.find((_, index) => found[index]?.entry?.kind === 'folder');
}

/** Two machines share no inodes and no table of mounts, so only trying can tell. */
async function triedOverlap(
  roots: Sides<Root>,
  writable: Sides<boolean>,
  { twins, isOneId }: Suspects,
): Promise<Sides<string> | undefined> {
  const all = [
    ...(isOneId ? [{ source: '', destination: '' }] : []),
    ...twins.filter((twin) => twin.source + twin.destination !== ''),
  ];
  // A mount may answer a look from its cache, but passes on what is made in it.
  const canTry = (side: Side): boolean =>
    writable[side] && roots[side].volume.removes && (side === 'destination' || roots[side].volume.shared);
  for (const side of all.length > 0 ? SIDES.filter(canTry) : []) {
    const twin = await seenThrough(roots, side, all);
    if (twin) return twin;
  }
  return undefined;
}

/** Throws a `UsageError` if a folder that takes part is reached in two ways, whatever their paths say. */
export async function refuseHiddenOverlap(
  finder: Roots,
  roots: Sides<Root>,
  { mode, dryRun }: Settings,
  suspects: Suspects,
): Promise<void> {
  const { twins, filters } = suspects;
  const writable = onSides((side) => !dryRun && writes(mode, side));
  const isLocal = areBothLocal(roots);
  const twin = await (isLocal
    ? finder.findOverlap(roots, { twins, rules: filters?.rules, writable })
    : triedOverlap(roots, writable, suspects));
  if (twin) {
    const { source, destination } = onSides((side) => absolutePath(roots[side].path, twin[side]));
    throw sameFolder(source, destination, twin.source || twin.destination, isLocal ? undefined : 'in two ways');
  }
  const walks = await filters?.forWalks({ only: new Set() });
  const looks = await onSidesAtOnce(async (side) =>
    walks && writable[side] ? roots[side].search('mountedTwice', null, walks[side]) : undefined,
  );
  for (const side of SIDES) {
    const [one, other] = looks[side] ?? [];
    if (one !== undefined && other !== undefined)
      throw sameFolder(absolutePath(roots[side].path, one), absolutePath(roots[side].path, other), other);
  }
}
