import { keyOf } from '../model/path.js';
import type { Found } from '../model/root/scanning.js';
import type { Side } from '../model/side.js';
import { readFiles } from '../root/places.js';
import { keptAt, withHoldings } from './holdings.js';
import type { NamedPair, Surroundings } from './past.js';
import { pathInPair } from './path-argument.js';

/** A file as it is now, or with `place` one of its versions in the side's trash. */
export interface Peeked {
  side: Side;
  path: string;
  place?: string;
}

/** The bytes of those that are plain files of at most `most` bytes. No link on the way is followed. */
export function peek(
  pair: NamedPair,
  options: Surroundings & { files: Peeked[]; most: number },
): Promise<(Buffer | undefined)[]> {
  return withHoldings(pair, options, (holdings) => {
    const read = async ({ side, path: given, place }: Peeked): Promise<Buffer | undefined> => {
      const [root, path] = [holdings.roots[side], pathInPair(given, holdings.settings)];
      const { files } = holdings.filters.rules;
      // The folder of a single file holds others, which are none of this pair's.
      if (!root || (side === 'source' && files && !files.includes(keyOf(path)))) return undefined;
      const kept = place === undefined ? [] : await keptAt(holdings, path);
      const trash = kept.find((version) => version.side === side && version.place === place)?.trash;
      if (place !== undefined && trash === undefined) return undefined;
      const [{ entry, path: spelt }] = (await root.inspect({ paths: [{ path: place ?? path, trash }] })) as [Found];
      if (entry?.kind !== 'file' || entry.size > options.most) return undefined;
      return (await readFiles(root, [{ path: spelt, trash, entry }]))[0];
    };
    return Promise.all(options.files.map(read));
  });
}
