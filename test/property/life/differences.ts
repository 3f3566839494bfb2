import { isAtOrBelow, isFolder, type Item } from '../snapshot.js';
import { hiderOf } from './filters.js';
import { byKey, isAside, isLink } from './items.js';
import { allAfter, hasModes, sidesOf, type Outcome } from './outcome.js';

/** The paths at which the sides are not as the mode wants them after a sync, filters apart. */
export function differencesOf(outcome: Outcome): string[] {
  const { source, destination, options, memory } = outcome;
  const { mode, noDelete, only } = options;
  const all = allAfter(outcome);
  const hidden = all.filter(hiderOf(options, all));
  const allowsExtras = mode === 'one-way' || mode === 'move' || (mode === 'mirror' && noDelete);
  const comparesModes = (mode === 'both' || mode === 'mirror') && sidesOf(outcome).every(hasModes);
  const unseen = sidesOf(outcome).flatMap(({ lacks, after }) => (lacks.includes('links') ? after.filter(isLink) : []));
  // A file may have the other spelling of a link that is not shown, and then stands for that name.
  const [from, to] = [source, destination].map(({ after }) =>
    byKey(after.toSorted((a, b) => Number(unseen.includes(b)) - Number(unseen.includes(a)))),
  );
  const holdsAny = (items: Item[], path: string) => items.some((item) => isAtOrBelow(item.path, path));

  function differs(path: string) {
    if (hidden.some((item) => isAtOrBelow(path, item.path))) return false;
    if (from.has(path) && to.has(path) && mode !== 'move' && isLink(from.get(path))) {
      if (from.get(path).content === to.get(path).content) return false;
    }
    const [one, other] = [from.get(path), to.get(path)].map((item) => (unseen.includes(item) ? undefined : item));
    if (mode === 'move') return one !== undefined && !isFolder(one);
    if (!one && (allowsExtras || !other)) return false;
    // A folder may stay on one side for what is left out in it, and `only` makes folders for their files alone.
    if (!one || !other)
      return !(isFolder(one ?? other) && (only || holdsAny([...hidden, ...all.filter(isAside)], path)));
    if (one.content !== other.content) return !memory.wereTakenAsEqual(one.content, other.content);
    return comparesModes && !isLink(one) && one.mode !== other.mode && !(only && isFolder(one));
  }

  return [...new Set([...from.keys(), ...to.keys()])].filter(differs);
}
