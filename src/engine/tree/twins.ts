import type { Listing } from '../../model/entry.js';
import { joinPath, OWN_FOLDER } from '../../model/path.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';

const sameNames = (a: Listing, b: Listing): boolean => {
  if (a.entries.length !== b.entries.length || a.entries.length === 0) return false;
  const names = new Set(a.entries.map(({ name }) => name));
  return b.entries.every(({ name }) => names.has(name));
};

/** The root, and the folders in it on which something is mounted. One that was not listed has no entries. */
function topsOf(listings: readonly Listing[]): Listing[] {
  const tops = new Map<string, Listing>();
  for (const listing of listings) {
    if (listing.path === '' || tops.has(listing.path)) tops.set(listing.path, listing);
    for (const { mount, name } of listing.entries) {
      const path = mount && joinPath(listing.path, name);
      if (path) tops.set(path, { path, entries: [], leftovers: [] });
    }
  }
  return [...tops.values()];
}

/**
 * Folders of the two roots that may be one folder, reached in two ways: a root or a mount on one side, and on the other
 * the root, or a folder that holds the same names or a marker.
 */
export function likelyTwins(listings: Sides<Listing[]>): Sides<string>[] {
  const pair = (side: Side, path: string, other: string): Sides<string> =>
    side === 'source' ? { source: path, destination: other } : { source: other, destination: path };
  const isMarked = ({ entries }: Listing): boolean => entries.some(({ name }) => name === OWN_FOLDER);
  return SIDES.flatMap((side) =>
    topsOf(listings[side]).flatMap((top) => {
      const isAlike = (other: Listing): boolean =>
        other.path === '' || (isMarked(top) ? isMarked(other) : sameNames(top, other));
      return listings[opposite(side)].filter(isAlike).map((other) => pair(side, top.path, other.path));
    }),
  );
}
