import { absolutePath } from '../../model/absolute-path.js';
import type { Listing } from '../../model/entry.js';
import { joinPath, keyOf, OWN_FOLDER } from '../../model/path.js';
import { SIDES, type Sides } from '../../model/side.js';
import type { Roots } from '../../root/roots.js';
import type { Session } from './session.js';

/** Adds the groups that a run of another pair, whose root lies inside one of these, has replaced only in part. */
export async function noteInnerRoots(
  finder: Roots,
  listings: Sides<Listing[]>,
  { roots, unfinishedGroups }: Session,
): Promise<void> {
  for (const side of SIDES) {
    const inner = listings[side].filter(
      ({ path, entries }) => path !== '' && entries.some(({ name }) => name === OWN_FOLDER),
    );
    for (const { path } of inner) {
      const status = await finder.statusOf(
        roots[side].isLocal ? absolutePath(roots[side].path, path) : `${roots[side].path}/${path}`,
      );
      for (const key of (status.present && status.unfinished) || [])
        unfinishedGroups[side].push(keyOf(key === '' ? path : joinPath(path, key)));
    }
  }
}
