import type { Entry, Listing } from '../../model/entry.js';
import type { RootHandle } from '../../model/operation.js';
import { foldersAbove, parentOf, withFoldersAbove } from '../../model/path.js';
import { folderDigestOf } from '../../model/root/folder-digest.js';
import { byPart, COMMON_PART, digestInParts, digestOfPart, isInParts } from '../../model/root/parts.js';
import type { Survey, Surveyed } from '../../model/root/scanning.js';
import { syncedNameOf } from './folder.js';
import { walk, type Walk } from './walk.js';

type Task = Walk & Survey & { root: RootHandle };

const presentIn = ({ entries }: Listing): Entry[] => entries.filter(({ kind }) => kind !== 'ignored');

function freshDigestOf(listing: Listing, root: RootHandle, inParts = false): string | undefined {
  if (listing.leftovers.length > 0) return undefined;
  return (inParts ? digestInParts : folderDigestOf)(presentIn(listing), root.volume);
}

/** The folder of `tops` that the path is, or lies in. */
function topOf(path: string, tops: { has(path: string): boolean }): string | undefined {
  return [path, ...foldersAbove(path)].find((folder) => tops.has(folder));
}

/**
 * Renaming a folder leaves every stamp in it as it is. So a new folder that has, at every depth, the digests of one
 * that is gone is that folder, and no record has to be loaded to tell.
 */
function wholeRenames(task: Task, gone: Set<string>, strangers: Set<string>): Surveyed['renames'] {
  const { digests, root } = task;
  const goneByDigest = new Map(
    [...gone].filter((key) => !gone.has(parentOf(key))).map((key) => [digests.get(key), key]),
  );
  const forms = new Set([...goneByDigest.keys()].map(isInParts));
  const ways = withFoldersAbove(strangers);
  const origins = new Map<string, string>();
  walk(task, {
    enters: (key) => ways.has(key) || strangers.has(key),
    visit(listing, key) {
      for (const inParts of strangers.has(key) ? forms : []) {
        const digest = freshDigestOf(listing, root, inParts);
        const from = digest && goneByDigest.get(digest);
        if (from && !origins.has(key) && goneByDigest.delete(digest)) origins.set(key, from);
      }
    },
  });

  const unmatched = new Set<string>();
  const leads = withFoldersAbove(origins.keys());
  walk(task, {
    enters(key) {
      if (topOf(key, origins) !== undefined) unmatched.add(key);
      return unmatched.has(key) || leads.has(key);
    },
    visit(listing, key) {
      const to = topOf(key, origins);
      const digest = to === undefined ? undefined : digests.get(`${origins.get(to)}${key.slice(to.length)}`);
      if (digest !== undefined && digest === freshDigestOf(listing, root, isInParts(digest))) unmatched.delete(key);
    },
  });
  const spoilt = new Set([...unmatched].map((key) => topOf(key, origins)));
  return [...origins].flatMap(([to, from]): Surveyed['renames'] => (spoilt.has(to) ? [] : [[from, to]]));
}

/** The first round of a scan, over the folders that history knows. */
export function survey(task: Task): Surveyed {
  const { digests, root } = task;
  const [gone, strangers] = [new Set(digests.keys()), new Set<string>()];
  const [changed, parts] = [new Set<string>(), new Map<string, number[]>()];
  function compare(fresh: string | undefined, key: string, part: number): void {
    const digest = digests.get(key);
    gone.delete(key);
    if (fresh !== undefined && fresh === (isInParts(digest) ? digestOfPart(digest, part) : digest)) return;
    changed.add(key);
    if (isInParts(digest)) parts.set(key, [...(parts.get(key) ?? []), part]);
  }
  walk(task, {
    isLong: task.isLong,
    enters: (key) => digests.has(key) || !strangers.add(key),
    lots: (names, key) => (isInParts(digests.get(key)) ? byPart(names, syncedNameOf) : [names]),
    skims: { isInParts: (key) => isInParts(digests.get(key)), take: compare },
    visit(listing, key, part) {
      const hasLeftovers = listing.leftovers.length > 0 && part === COMMON_PART;
      compare(hasLeftovers ? undefined : folderDigestOf(presentIn(listing), root.volume), key, part);
    },
  });
  const mayHaveRenames = task.seeksRenames && root.volume.stableIds && gone.size > 0 && strangers.size > 0;
  const renames = mayHaveRenames ? wholeRenames(task, gone, strangers) : [];
  return { differing: [...changed, ...gone], renames, ...(parts.size > 0 && { parts }) };
}
