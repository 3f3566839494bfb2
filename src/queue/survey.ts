// The first round of a scan, which tells what the second has to list.
import { isAnyBehind, moversOf } from '../engine/plan/rules.js';
import type { Session } from '../engine/session/session.js';
import type { Piece } from '../engine/tree/pieces.js';
import { extentOf, type Extent } from '../engine/tree/scope.js';
import { joinSurveys } from '../engine/tree/whole-renames.js';
import type { HistoryCache } from '../history/cache.js';
import { scopeOf } from '../model/path.js';
import { LONG_WALK } from '../model/root/capacity.js';
import { NO_DIGEST } from '../model/root/parts.js';
import type { Surveyed } from '../model/root/scanning.js';
import { onSidesAtOnce, onSidesInTurn, SIDES, type Side } from '../model/side.js';
import type { WholeRename } from '../model/tree.js';
import { areBothLocal, type Walking } from '../root/root.js';

export interface Sought {
  /** The only paths that may have changed. */
  paths?: readonly string[];
  /** Look for folders that were renamed whole, which need no listing. */
  seeksRenames?: boolean;
  /** Throw `LargeRun` rather than list much. */
  stopsIfLarge?: boolean;
  /** List this, whether or not it differs, and nothing else. */
  piece?: Piece;
}

interface Finding {
  /** Absent if nothing differs. */
  extent?: Extent;
  renames: WholeRename[];
  /** The folders in it for which history has no digest to trust. */
  stale: string[];
}

/** With fewer files, on local volumes, one thread is through both roots before a second would have started. */
const WORTH_A_THREAD = 10_000;

const lacksDigest = (digest: string): boolean => digest === '' || digest.includes(NO_DIGEST);

/** Has both roots compared with history's digests. */
export async function survey(session: Session, cache: HistoryCache, { paths, seeksRenames }: Sought): Promise<Finding> {
  const { settings, roots, history, filters } = session;
  const digests = history.digests(paths && !isAnyBehind(session) ? scopeOf(paths) : undefined);
  // `move` has work to do even where the sides are in step.
  const surveyed =
    digests.source.size > 0 && !settings.checksum && !session.areDigestsStale && settings.mode !== 'move';
  const movers = seeksRenames ? moversOf({ ...settings, behind: session.behind }) : [];
  const walks = surveyed ? await filters.forWalks({ only: new Set(digests.source.keys()) }) : undefined;
  const { files } = history.tally();
  const surveyOf = (side: Side): Promise<Surveyed> =>
    roots[side].survey(
      { digests: digests[side], seeksRenames: movers.includes(side), isLong: !paths && files >= LONG_WALK },
      walks?.[side] as Walking,
    );
  const isSmall = areBothLocal(roots) && !SIDES.some((side) => roots[side].volume.remote) && files < WORTH_A_THREAD;
  const surveys = surveyed ? await (isSmall ? onSidesInTurn : onSidesAtOnce)(surveyOf) : undefined;
  const { differing, renames } = surveys
    ? joinSurveys(surveys, history)
    : { differing: new Set(['', ...digests.source.keys()]), renames: [] };
  return {
    extent: differing.size > 0 ? extentOf(differing, cache, digests.source, surveys) : undefined,
    renames,
    stale: [...differing].filter((path) => lacksDigest(digests.source.get(path) ?? '')),
  };
}

/** A piece needs no survey. Of its renames, an earlier piece may have made some. */
export function extentOfPiece(
  { closed, only, parts, renames }: Piece,
  { history }: Session,
  cache: HistoryCache,
  { seeksRenames }: Sought,
): Finding {
  const digests = history.digests({ shallow: only, deep: [] }).source;
  const stale = [...digests].flatMap(([path, digest]) => (lacksDigest(digest) ? path : []));
  const unmade = seeksRenames ? renames.filter(({ from }) => cache.get(from)) : [];
  return { extent: { closed: new Set(closed), only, parts: new Map(parts) }, renames: unmade, stale };
}
