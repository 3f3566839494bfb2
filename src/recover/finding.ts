import { foldersAbove, keyOf, nameOf } from '../model/path.js';
import { timeOfRun } from '../model/run-id.js';
import { SIDES, type Side } from '../model/side.js';
import { searchable } from '../model/text.js';
import { keptAt, withHoldings } from './holdings.js';
import type { NamedPair, Surroundings } from './past.js';

export interface Match {
  path: string;
  isFolder: boolean;
  /** The sides that have it now. */
  sides: Side[];
  /** How many versions of it, or of what lay in it, the trashes hold. */
  versions: number;
  /** When the last of those was put away. */
  trashedMs?: number;
  /** A filter leaves it alone. */
  isLeftOut?: boolean;
}

const MOST_MATCHES = 2000;

/**
 * The paths whose name holds the text: those in the folders, those in the trashes, and those that a run renamed or
 * moved away. A text with a slash is sought in the whole path. With no text, what the trashes hold, the latest first.
 */
export function findFiles(
  pair: NamedPair,
  options: Surroundings & { text: string },
): Promise<{ matches: Match[]; total: number; offline: Side[] }> {
  const typed = options.text.trim().replace(/^\/+|\/+$/g, '');
  const sought = searchable(typed);
  const name = nameOf(sought);
  const fits = (path: string): boolean => searchable(nameOf(path)).includes(name) && searchable(path).includes(sought);
  return withHoldings(pair, options, async (holdings) => {
    const { roots, filters, history, offline } = holdings;
    const found = new Map<string, Match>();
    const enter = (path: string, isFolder: boolean): Match => {
      const match = found.get(keyOf(path)) ?? { path, isFolder, sides: [], versions: 0 };
      found.set(keyOf(path), match);
      return match;
    };
    const walks = sought === '' ? undefined : await filters.forWalks();
    for (const side of SIDES) {
      const items = walks && (await roots[side]?.search('inventory', name, walks[side]));
      for (const { path, kind, rule } of items?.filter((item) => fits(item.path)) ?? []) {
        // The folder of a single file holds others, which are none of this pair's.
        if (rule !== undefined && filters.rules.files) continue;
        const match = enter(path, kind === 'folder');
        match.sides.push(side);
        if (rule !== undefined) match.isLeftOut = true;
      }
    }
    for (const { path, run } of await keptAt(holdings, '')) {
      const folders = sought === '' ? [] : [...foldersAbove(path)].filter((folder) => folder !== '');
      for (const one of [path, ...folders].filter(fits)) {
        const match = enter(one, one !== path);
        match.versions++;
        match.trashedMs = Math.max(match.trashedMs ?? 0, timeOfRun(run) ?? 0);
      }
    }
    for (const { path, from, kind } of sought === '' ? [] : (history?.runs.mentioning(nameOf(typed)) ?? []))
      for (const one of [path, from ?? path].filter(fits)) enter(one, kind === 'folder');

    const isExact = ({ path }: Match): number => Number(searchable(nameOf(path)) === name);
    const matches = [...found.values()]
      .sort((a, b) => isExact(b) - isExact(a) || (b.trashedMs ?? 0) - (a.trashedMs ?? 0) || (a.path < b.path ? -1 : 1))
      .slice(0, MOST_MATCHES);
    for (const side of sought === '' ? SIDES : []) {
      const present = await roots[side]?.inspect({ paths: matches.map(({ path }) => ({ path })) });
      for (const [index, { entry }] of present?.entries() ?? []) if (entry) matches[index]?.sides.push(side);
    }
    return { matches, total: found.size, offline };
  });
}
