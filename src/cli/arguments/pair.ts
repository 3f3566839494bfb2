import { basename, dirname, join } from 'node:path';
import { configFileIn, twinfoldHome } from '../../config/home.js';
import { changesFrom, withChanges } from '../../config/pair-changes.js';
import { foldersKey, isReversed, pairJoining, withAbsolutePaths } from '../../config/pair-paths.js';
import type { SavedPairs } from '../../config/saved-pairs.js';
import { destinationFolderOf } from '../../config/single-file.js';
import { isFile, statsOf } from '../../disk/paths/lookup.js';
import { realPathOf } from '../../disk/paths/overlap.js';
import type { OnceOptions, Pair, PairOptions, SavedPair } from '../../model/options/options.js';
import { UsageError } from '../../model/report/problem.js';
import { opposite } from '../../model/side.js';
import { hasTerminal, warn } from '../output/print.js';
import type { OutputFlags } from './flags.js';

type Typed = PairOptions & OnceOptions;
export type ChosenPair = Pair & OnceOptions & { name?: string };

interface Choosing extends Pick<OutputFlags, 'quiet'> {
  /** The command syncs, so the order of two folders says which way files go. */
  syncs?: boolean;
}

const WHAT_A_PAIR_IS = 'Name a saved pair, give its number in "twinfold list", or give two folders.';

/** Loaded on demand, because conf is slow to import and a run on two folders does not need it. */
export async function openSavedPairs(): Promise<SavedPairs> {
  const { SavedPairs } = await import('../../config/saved-pairs.js');
  return new SavedPairs(twinfoldHome());
}

/** As `openSavedPairs().list()`, without conf. */
export async function readSavedPairs(): Promise<SavedPair[]> {
  const file = configFileIn(twinfoldHome());
  return statsOf(file) ? (await import('../../config/config-file.js')).readConfig(file).pairs : [];
}

/** A saved pair with typed flags on top: they override its values and add to its lists. */
export function withTyped(saved: SavedPair, typed: Typed): ChosenPair {
  const cannotMerge = typed.mode !== undefined && typed.mode !== 'both' && typed.merge === undefined;
  const changes = { ...changesFrom(saved, typed), enabled: undefined, ...(cannotMerge && { merge: undefined }) };
  return withChanges<SavedPair & OnceOptions>(saved, changes);
}

const withOtherPreference = <T extends PairOptions>(options: T): T =>
  options.prefer ? { ...options, prefer: opposite(options.prefer) } : options;

function goesOtherWay({ name, source, destination, mode = 'one-way' }: SavedPair): UsageError {
  return new UsageError(
    `These folders are the saved pair "${name}", which goes the other way: ${mode} from ${source} to ${destination}. ` +
      'Name the pair to run it as saved, or give --mode to go the way that you typed.',
    'mode',
  );
}

/** A saved pair whose folders were typed in the other order. `--prefer` goes on meaning the same folder. */
function reversed(saved: SavedPair, typed: Typed, { syncs }: Choosing): ChosenPair {
  const { source, destination, mode = 'both' } = saved;
  if (typed.mode === undefined && !syncs) return withTyped(saved, withOtherPreference(typed));
  if (typed.mode === undefined && mode !== 'both') throw goesOtherWay(saved);
  return withTyped({ ...withOtherPreference(saved), source: destination, destination: source }, typed);
}

/** The reverse of a single file's pair names the copy, and the folder of the original. */
function refuseReversedFile({ source, destination }: ChosenPair, all: SavedPair[]): void {
  const forwards = { source: join(destination, basename(source)), destination: dirname(source) };
  const saved = pairJoining(all, forwards);
  if (saved && !isReversed(saved, forwards) && isFile(source)) throw goesOtherWay(saved);
}

function refuseMoveToSeveral(pairs: ChosenPair[]): ChosenPair[] {
  if (pairs.length === 1 || pairs.every(({ mode }) => mode !== 'move')) return pairs;
  throw new UsageError('--mode move takes one destination: it would leave nothing for the second.', 'mode');
}

/** A source with each of its destinations, whatever is saved. */
export function newPairsFrom(source: string, destinations: string[], typed: Typed): ChosenPair[] {
  return refuseMoveToSeveral(
    destinations.map((destination) => {
      const pair = withAbsolutePaths({ ...typed, source, destination }, process.cwd());
      return { ...pair, destination: destinationFolderOf(pair, destination, twinfoldHome()) };
    }),
  );
}

/** The saved pairs that the folders may be, without those that would hang whoever looks at them. */
async function candidatesFor(given: ChosenPair[], { quiet }: Choosing): Promise<SavedPair[]> {
  const all = await readSavedPairs();
  const keys = new Set(given.map(foldersKey));
  const others = all.filter((saved) => !keys.has(foldersKey(saved)));
  if (others.length === 0 || all.length - others.length === keys.size) return all;
  // This wakes a sleeping drive, so that a saved pair on it answers in time.
  for (const { source, destination } of given) [source, destination].forEach(realPathOf);
  const { silentAmong } = await import('../../config/silent-paths.js');
  const silent = await silentAmong(others.flatMap(({ source, destination }) => [source, destination]));
  const hung = others.filter(({ source, destination }) => silent.has(source) || silent.has(destination));
  for (const { name } of quiet ? [] : hung)
    warn(`A folder of the saved pair "${name}" does not answer, so these folders are not taken for that pair.`);
  return all.filter((saved) => !hung.includes(saved));
}

/** One word is a saved pair. More are a source and its destinations, and two folders that are saved are that pair. */
export async function pairsFrom(words: string[], typed: Typed, choosing: Choosing = {}): Promise<ChosenPair[]> {
  const [source, ...destinations] = words;
  if (source === undefined) throw new UsageError(WHAT_A_PAIR_IS);
  if (destinations.length === 0) return [withTyped((await openSavedPairs()).find(source), typed)];
  const given = newPairsFrom(source, destinations, typed);
  const all = await candidatesFor(given, choosing);
  const pairs = given.map((pair) => {
    // An empty word is no folder, and must not stand for the working one.
    const saved = pair.source && pair.destination ? pairJoining(all, pair) : undefined;
    if (!saved && choosing.syncs && typed.mode === undefined) refuseReversedFile(pair, all);
    if (!saved) return pair;
    return isReversed(saved, pair) ? reversed(saved, typed, choosing) : withTyped(saved, typed);
  });
  for (const { name } of refuseMoveToSeveral(pairs)) {
    if (name !== undefined && !choosing.quiet) warn(`Using the saved pair "${name}".`);
  }
  if (choosing.syncs) await confirmSeveral(pairs);
  return pairs;
}

/** On a terminal, asks before a first run into several destinations that hold files. */
export async function confirmSeveral(pairs: ChosenPair[]): Promise<void> {
  if (pairs.length > 1 && hasTerminal()) await (await import('../questions/joining.js')).askBeforeJoining(pairs);
}

export async function onePairFrom(words: string[], typed: Typed, choosing?: Choosing): Promise<ChosenPair> {
  if (words.length > 2) throw new UsageError(`This command takes one pair. ${WHAT_A_PAIR_IS}`);
  return (await pairsFrom(words, typed, choosing))[0] as ChosenPair;
}

/** The name of the saved pair that the words stand for. Two folders must be a saved pair. */
export async function savedNameFrom(words: string[]): Promise<string> {
  const { name, source, destination } = await onePairFrom(words, {}, { quiet: true });
  if (name !== undefined) return name;
  throw new UsageError(`${source} and ${destination} are not a saved pair. "twinfold list" shows those that are.`);
}
