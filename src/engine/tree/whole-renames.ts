import type { History } from '../../history/history.js';
import { isCovered, withFoldersAbove } from '../../model/path.js';
import type { Surveyed } from '../../model/root/scanning.js';
import { opposite, SIDES, type Sides } from '../../model/side.js';
import type { WholeRename } from '../../model/tree.js';

/** The folders that differ on either side, and apart from them the renamed ones in which neither side changed anything. */
export function joinSurveys(
  surveys: Sides<Surveyed>,
  history: History,
): { differing: Set<string>; renames: WholeRename[] } {
  const renames = SIDES.filter((side) => surveys[side].renames.length > 0).flatMap((mover) => {
    const { differing } = surveys[opposite(mover)];
    const touched = withFoldersAbove(differing);
    for (const key of differing) touched.add(key);
    // Without a file there is no inode in the digests, and all empty folders look alike.
    const whole = surveys[mover].renames.filter(([from]) => !touched.has(from) && history.tally(from).files > 0);
    return whole.map(([from, to]) => ({ mover, from, to }));
  });
  const renamed = new Set(renames.map(({ from }) => from));
  const differing = SIDES.flatMap((side) => surveys[side].differing).filter((key) => !isCovered(key, renamed));
  return { differing: new Set(differing), renames };
}
