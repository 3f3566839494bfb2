import { Filter, type ReadOwn } from '../../filter/filter.js';
import type { FilterRules } from '../../filter/rules.js';
import { absolutePath } from '../../model/absolute-path.js';
import type { RootHandle } from '../../model/operation.js';
import { joinPath } from '../../model/path.js';
import { onSides, type Sides } from '../../model/side.js';
import { likelyOverlaps } from '../fs/mounts.js';
import { nativePath } from '../fs/native.js';
import { isOnePlace } from '../fs/same-place.js';
import { temporaryFor } from '../fs/temporary.js';
import { guessVolume } from '../fs/volume.js';
import { filterOn, readIgnoreFile } from '../scan/ignore-file.js';
import type { Walk } from '../scan/walk.js';
import { isSameFolder } from './overlap.js';

export interface Suspicion {
  roots: Sides<RootHandle>;
  /** The folders to look at, beside the roots themselves and those that the table of mounts points to. */
  twins: Sides<string>[];
  rules?: FilterRules;
  /** The sides in which a temporary folder may be made. */
  writable: Sides<boolean>;
}

function isOneFolder({ roots, writable }: Suspicion, twin: Sides<string>): boolean {
  const [from, to] = [
    absolutePath(roots.source.path, twin.source),
    absolutePath(roots.destination.path, twin.destination),
  ];
  if (isSameFolder(from, to)) return true;
  try {
    const { shared } = guessVolume(from);
    if (roots.destination.volume.removes === false) return false;
    if (!writable.destination || !(shared || guessVolume(to).shared)) return false;
    const name = temporaryFor(roots.destination, '');
    const [first, second] = [joinPath(twin.destination, name), joinPath(twin.source, name)];
    return isOnePlace(
      nativePath(roots.destination.path, first),
      nativePath(roots.source.path, second),
      shared && writable.source,
    );
  } catch {
    // One of the two is missing, or cannot be written. Then the run cannot change it either.
    return false;
  }
}

const isLeftOut = (filterOf: () => Filter, path: string): boolean =>
  path !== '' && filterOf().judgePath(path, true).ignored === true;

/** Two folders of two roots on this machine that take part and are one, whatever their paths say. */
export function findOverlap(suspicion: Suspicion): Sides<string> | undefined {
  const { roots, twins, rules } = suspicion;
  const mounted = rules ? likelyOverlaps(roots.source.path, roots.destination.path) : [];
  const all = [
    { source: '', destination: '' },
    ...mounted.map(([source, destination]) => ({ source, destination })),
    ...twins,
  ];
  const read: ReadOwn = (side, folder, name) => readIgnoreFile(roots[side].path, folder, name, rules as FilterRules);
  const takesPart = (path: string): boolean =>
    !rules || !isLeftOut(() => Filter.atRoot({ ...rules, ignoreFiles: onSides(() => 'own') }, read), path);
  return [...new Map(all.map((one) => [`${one.source}\0${one.destination}`, one])).values()].find(
    (twin) => takesPart(twin.source) && takesPart(twin.destination) && isOneFolder(suspicion, twin),
  );
}

/** What is deleted in one of two views of a folder goes from the other too. */
export function findMountedTwice({ root: { path: root }, rules }: Walk): [string, string] | undefined {
  const takesPart = (path: string): boolean => !isLeftOut(() => filterOn(root, rules), path);
  return likelyOverlaps(root, root).find(
    ([one, other]) =>
      one < other &&
      takesPart(one) &&
      takesPart(other) &&
      isSameFolder(absolutePath(root, one), absolutePath(root, other)),
  );
}
