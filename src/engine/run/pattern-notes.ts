import { GIT_IGNORE_FILE } from '../../filter/ignore-files.js';
import type { NearMiss, Searched } from '../../filter/near-misses.js';
import { describeNearMiss, digestOfPatterns, missesAnArrival, writtenAtTop } from '../../filter/near-misses.js';
import type { Written } from '../../filter/suspect-patterns.js';
import { keyOf, nameOf } from '../../model/path.js';
import type { Change } from '../../model/report/report.js';
import { SIDES } from '../../model/side.js';
import type { Session } from '../session/session.js';
import { mergeTextsOf } from './plugins.js';
import type { Run } from './run.js';

const FACT = 'nearMisses';
const ARRIVING: Change['action'][] = ['create', 'mkdir', 'move'];
/** Of a larger run, this many new paths are tried. */
const MOST_ARRIVALS = 5000;

/** Walks the roots for the patterns that nearly match a path, and of those for the ones that match none. */
async function walkFor(
  { settings, roots, filters, imagined }: Session,
  top: Written[],
  settled: string[],
): Promise<{ near: NearMiss[]; missing: NearMiss[] }> {
  const sides = !imagined && (settings.mode === 'both' || settings.mode === 'mirror') ? SIDES : (['source'] as const);
  const walks = await filters.forWalks({}, sides.length === 1);
  const idsOf = (misses: NearMiss[]): string[] => misses.map(({ pattern }) => pattern.id);
  const near: NearMiss[] = [];
  for (const side of sides)
    near.push(...(await roots[side].search('nearMisses', { top, settled: [...settled, ...idsOf(near)] }, walks[side])));
  let missing = near;
  for (const side of sides) {
    if (missing.length === 0) break;
    const ids = await roots[side].search(
      'unmatched',
      missing.map(({ pattern }) => pattern),
      walks[side],
    );
    missing = missing.filter(({ pattern }) => ids.includes(pattern.id));
  }
  return { near, missing };
}

/** The roots are walked only if the patterns are new, or an arrival nearly matches. Otherwise there is no result. */
async function search(session: Session, run: Run, arrivals: string[], isForced = false): Promise<Searched | undefined> {
  try {
    const earlier = session.history.fact<Searched>(FACT);
    const rules = await session.filters.forPaths(arrivals);
    const top = writtenAtTop(rules, mergeTextsOf(session));
    const [patterns, settled] = [digestOfPatterns(rules, top), earlier?.settled ?? []];
    if (top.length === 0 && !rules.gitignore) return undefined;
    if (!isForced && earlier?.patterns === patterns && !missesAnArrival(rules, top, settled, arrivals))
      return undefined;
    const { near, missing } = await walkFor(session, top, settled);
    for (const miss of missing)
      run.notes.push({ path: '', code: 'PATTERN_NEARLY_MATCHES', message: describeNearMiss(miss) });
    return { patterns, settled: [...settled, ...near.map(({ pattern }) => pattern.id)] };
  } catch {
    // Whatever keeps a root or an ignore file from being read, the scan meets too, and reports.
    return undefined;
  }
}

async function searchArrivals(session: Session, run: Run): Promise<Searched | undefined> {
  if (session.history.fact(FACT) === undefined) return undefined;
  const arrivals = run.changes
    .filter(({ action }) => ARRIVING.includes(action))
    .slice(0, MOST_ARRIVALS)
    .map(({ action, path }) => keyOf(action === 'mkdir' ? `${path}/` : path));
  const hasNewRules =
    session.filters.rules.gitignore && run.changes.some(({ path }) => nameOf(path) === GIT_IGNORE_FILE);
  return arrivals.length > 0 || hasNewRules ? search(session, run, arrivals, hasNewRules) : undefined;
}

/**
 * Does the work of a sync, and notes each pattern that matches nothing but nearly does. New patterns are looked
 * into first, since a mirror removes what they were meant to protect. Known ones are tried on what has arrived.
 */
export async function withPatternNotes(session: Session, run: Run, work: () => Promise<void>): Promise<void> {
  if (session.filters.rules.files) return work();
  const first = await search(session, run, []);
  await work();
  // A run that is held or cut short does not get here, so the next one tells again.
  const searched = first ?? (await searchArrivals(session, run));
  if (searched && !session.settings.dryRun) session.history.setFact(FACT, searched);
}
