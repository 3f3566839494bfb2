import { Tracker } from '../../engine/apply/tracker.js';
import { absolutePath } from '../../model/absolute-path.js';
import { conflictName } from '../../model/conflict-name.js';
import { sameContent } from '../../model/entry.js';
import { inBatches } from '../../model/batches.js';
import type { Held } from '../../model/holdings.js';
import { isCovered, joinPath, nameOf, parentOf } from '../../model/path.js';
import { opposite, type Side } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { inspectPlaces } from '../../root/places.js';
import { nameKeyOn } from '../refusals.js';
import { stepOf, takeTroubles, type Site, type Trees, type Trouble } from '../site.js';
import type { Route } from './route.js';

/** A path that has to leave a side, and is already taken on the other. */
interface Duplicate {
  leaving: Held;
  arrived: Held;
}

/** A path beside this one, named like a conflict copy, that `isTaken` does not know. */
export function pathBeside(path: string, swap: string, isTaken: (path: string) => boolean): string {
  const stamp = swap.slice(0, swap.lastIndexOf('-'));
  for (let attempt = 1; ; attempt++) {
    const other = joinPath(parentOf(path), conflictName(nameOf(path), attempt === 1 ? stamp : `${stamp}-${attempt}`));
    if (!isTaken(other)) return other;
  }
}

export function duplicatesOf(site: Site, route: Route, trees: Trees, from: Side): Duplicate[] {
  const { volume } = site.roots[opposite(from)];
  const there = new Map(route.arrived(trees, from).held.map((held) => [nameKeyOn(volume, held.path), held]));
  const paths = new Set(route.leaving(trees, from).held.map(({ path }) => path));
  return route.leaving(trees, from).held.flatMap((leaving) => {
    const arrived = there.get(nameKeyOn(volume, leaving.path));
    if (!arrived || isCovered(leaving.path, site.course.skipped[from])) return [];
    // The copy belongs to the entry of its exact name. This one is refused for its name.
    if (arrived.path !== leaving.path && paths.has(arrived.path)) return [];
    const areFolders = leaving.entry.kind === 'folder' && arrived.entry.kind === 'folder' && !site.renamesOnly;
    return areFolders && arrived.path === leaving.path ? [] : { leaving, arrived };
  });
}

/**
 * A crash between a copy and the removal of its origin leaves a file on both sides. If the two are the same, the
 * move is completed. If not, somebody wrote the one in the open, and the waiting one gets another name.
 */
export async function settleDuplicates(site: Site, route: Route, trees: Trees, from: Side): Promise<Trouble[]> {
  const to = opposite(from);
  const tracker = new Tracker();
  const troubles: Trouble[] = [];
  const all = [...route.leaving(trees, from).held, ...route.arrived(trees, from).held];
  const taken = new Set(all.map(({ path }) => path));
  const setAside = ({ leaving, arrived }: Duplicate): Step => {
    const [side, { path, entry: expected }] = route.isBack ? [from, leaving] : [to, arrived];
    const aside = pathBeside(path, site.swap, (other) => taken.has(other));
    const message = `${absolutePath(site.paths[route.homeOf(from)], path)} was written during the swap. Its earlier version is kept as ${nameOf(aside)}.`;
    site.course.report.notes.push({ path, code: 'KEPT_BOTH', message });
    const [origin, target] = [joinPath(site.waiting, path), joinPath(site.waiting, aside)];
    return stepOf(side, { type: 'move', from: origin, path: target, expected }, from, leaving.path);
  };

  for (const duplicates of inBatches(
    duplicatesOf(site, route, trees, from),
    500,
    2 ** 26,
    (one) => one.leaving.entry.size,
  )) {
    const origins = duplicates.map(({ leaving }) => ({ side: from, path: route.origin(leaving.path) }));
    const copies = duplicates.map(({ arrived }) => ({ side: to, path: route.target(arrived.path) }));
    const [here, there] = await Promise.all(
      [origins, copies].map((places) => inspectPlaces(site.roots, places, { hash: true })),
    );
    const steps = duplicates.flatMap((duplicate, index) => {
      const [expected, entry, copy] = [here?.[index]?.entry, there?.[index]?.entry, copies[index]];
      const { path } = duplicate.leaving;
      const cause = expected?.cause ?? entry?.cause;
      if (cause) troubles.push({ from, stale: false, problem: { path, ...cause } });
      if (cause || !expected || !entry || !copy) return [];
      if (entry.kind === 'folder' || !sameContent(expected, entry)) return setAside(duplicate);
      const precondition = { ...copy, entry };
      return stepOf(
        from,
        { type: 'remove', path: route.origin(path), expected, precondition, carried: true },
        from,
        path,
      );
    });
    await site.carryOut(steps, tracker);
  }
  return [...troubles, ...takeTroubles(tracker, route.origins)];
}
