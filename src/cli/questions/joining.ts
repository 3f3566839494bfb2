import { twinfoldHome } from '../../config/home.js';
import { holdsFiles, statsOf } from '../../disk/paths/lookup.js';
import { realPathOf } from '../../disk/paths/overlap.js';
import { Places } from '../../history/places.js';
import { syncPair } from '../../library/sync.js';
import { Halt } from '../../model/report/problem.js';
import { isDestructive, type Change } from '../../model/report/report.js';
import { SIDES } from '../../model/side.js';
import { counted } from '../../model/text.js';
import type { ChosenPair } from '../arguments/pair.js';
import { catchInterruption } from '../interruption.js';
import { arrowOf, warn } from '../output/print.js';
import { choose } from './confirmation.js';

function isFirstRun(pair: ChosenPair): boolean {
  const [places, source, destination] = [
    new Places(twinfoldHome()),
    realPathOf(pair.source),
    realPathOf(pair.destination),
  ];
  return !places.meeting({ source, destination }) && !places.meeting({ source: destination, destination: source });
}

function effectOf(changes: Change[]): string {
  const arriving = changes.filter(({ action }) => action === 'create');
  const lost = changes.filter(isDestructive);
  const some = (list: Change[]): string =>
    `(${[...list.slice(0, 3).map(({ path }) => path), ...(list.length > 3 ? ['…'] : [])].join(', ')})`;
  const parts = [
    arriving.length > 0 && `gets ${counted(arriving.length, 'file')} ${some(arriving)}`,
    lost.length > 0 && `has ${lost.length} replaced or deleted ${some(lost)}`,
  ];
  return parts.filter(Boolean).join(', and ');
}

async function showEffects(pair: ChosenPair, signal: AbortSignal): Promise<void> {
  const looking = { dryRun: true, wait: false, before: undefined, after: undefined, logFile: undefined };
  const { changes, problems } = await syncPair({ ...pair, ...looking, signal });
  warn(`${pair.source} ${arrowOf(pair)} ${pair.destination}`);
  for (const side of SIDES) {
    const effect = effectOf(changes.filter((change) => change.side === side));
    if (effect !== '') warn(`  ${pair[side]} ${effect}`);
  }
  if (problems[0]) warn(`  ${problems[0].message}`);
}

/** `sync A B C dest/`, typed as for cp, would mix four folders. This shows that, and throws unless it is wanted. */
export async function askBeforeJoining(pairs: ChosenPair[]): Promise<void> {
  const [first] = pairs;
  if (!first || first.dryRun || first.force || first.confirm || !statsOf(first.source)?.isDirectory()) return;
  if (!pairs.some((pair) => pair.name === undefined && isFirstRun(pair) && holdsFiles(pair.destination))) return;
  const stop = catchInterruption();
  try {
    warn(`${first.source} is the source, and the other ${pairs.length} folders are all destinations.`);
    for (const pair of pairs) if (!stop.signal.aborted) await showEffects(pair, stop.signal);
    if (pairs.some(({ mode = 'both' }) => mode === 'both'))
      warn('What reaches the source goes on to every destination.');
    warn(
      'To copy several folders into one, sync each with a folder of its own in there. For several files, use --also.',
    );
    const answer = stop.signal.aborted
      ? undefined
      : await choose('Go ahead? [y]es, [n]o: ', ['yes', 'no'], stop.signal);
    if (answer !== 'yes') throw new Halt('interrupted', 'INTERRUPTED', 'Nothing was changed.');
  } finally {
    stop.release();
  }
}
