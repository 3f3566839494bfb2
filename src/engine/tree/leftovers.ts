import type { Listing } from '../../model/entry.js';
import { writes } from '../../model/options/settings.js';
import { joinPath } from '../../model/path.js';
import { SIDES, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import type { Session } from '../session/session.js';

/** The steps that remove what killed runs left in these folders. An unfinished group still needs its temporary files. */
export function sweepOf(listings: Sides<Listing[]>, { settings, unfinishedGroups }: Session): Step[] {
  return SIDES.filter((side) => writes(settings.mode, side) && unfinishedGroups[side].length === 0).flatMap((side) =>
    listings[side]
      .flatMap(({ path, leftovers }) => leftovers.map((name) => joinPath(path, name)))
      .map((path): Step => ({ side, key: path, operation: { type: 'sweep', path } })),
  );
}
