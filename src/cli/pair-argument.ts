import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { twinfoldHome } from '../config/home.js';
import { changesFrom, withChanges } from '../config/pair-changes.js';
import { withAbsolutePaths } from '../config/pair-paths.js';
import type { SavedPairs } from '../config/saved-pairs.js';
import type { OnceOptions, Pair, PairOptions, SavedPair } from '../model/options.js';
import { UsageError } from '../model/problem.js';

type Typed = PairOptions & OnceOptions;
export type ChosenPair = Pair & OnceOptions & { name?: string };

const WHAT_A_PAIR_IS = 'Name a saved pair, give its number in "twinfold list", or give two folders.';

/** Loaded on demand, because conf is slow to import and a run on two folders does not need it. */
export async function openSavedPairs(): Promise<SavedPairs> {
  const { SavedPairs } = await import('../config/saved-pairs.js');
  return new SavedPairs(twinfoldHome());
}

/** A saved pair with typed flags on top: they override its values and add to its lists. */
export function withTyped(saved: SavedPair, typed: Typed): ChosenPair {
  return withChanges<SavedPair & OnceOptions>(saved, { ...changesFrom(saved, typed), enabled: undefined });
}

/** One word is a saved pair. More are a source and its destinations. */
export async function pairsFrom(words: string[], typed: Typed): Promise<ChosenPair[]> {
  const [source, ...destinations] = words;
  if (source === undefined) throw new UsageError(WHAT_A_PAIR_IS);
  if (destinations.length === 0) return [withTyped((await openSavedPairs()).find(source), typed)];
  if (destinations.length > 1 && typed.mode === 'move') {
    throw new UsageError('--mode move takes one destination: it would leave nothing for the second.', 'mode');
  }
  return destinations.map((destination) => withAbsolutePaths({ ...typed, source, destination }, process.cwd()));
}

/** Exactly one pair. Two folders that are saved, in either order, stand for the saved pair. */
export async function onePairFrom(words: string[], typed: Typed): Promise<ChosenPair> {
  if (words.length > 2) throw new UsageError(`This command takes one pair. ${WHAT_A_PAIR_IS}`);
  const [pair] = (await pairsFrom(words, typed)) as [ChosenPair];
  if (words.length === 1 || !existsSync(join(twinfoldHome(), 'config.json'))) return pair;
  const saved = (await openSavedPairs()).findByFolders(pair.source, pair.destination);
  return saved ? withTyped(saved, typed) : pair;
}

/** The name of the saved pair that the words stand for. Two folders must be a saved pair. */
export async function savedNameFrom(words: string[]): Promise<string> {
  const { name, source, destination } = await onePairFrom(words, {});
  if (name !== undefined) return name;
  throw new UsageError(`${source} and ${destination} are not a saved pair. "twinfold list" shows those that are.`);
}
