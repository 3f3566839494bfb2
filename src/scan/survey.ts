import { sealOf } from '../history/seal.js';
import type { Listing } from '../model/entry.js';
import type { RootHandle } from '../model/operation.js';
import { foldersAbove, parentOf } from '../model/path.js';
import { withFoldersAbove } from './scope.js';
import { walk, type Walk } from './walk.js';

export interface Survey extends Walk {
  root: RootHandle;
  /** The folders to look at, each with the seal that history has for it on this side. */
  seals: Map<string, string>;
  /** Look for folders that were renamed with nothing in them changed. */
  seeksRenames: boolean;
}

export interface Surveyed {
  /** The folders that differ from history, or are no longer there. */
  differing: string[];
  renames: [from: string, to: string][];
}

function freshSealOf({ entries, leftovers }: Listing, root: RootHandle): string | undefined {
  const present = entries.filter(({ kind }) => kind !== 'ignored');
  return leftovers.length === 0 ? sealOf(present, root.volume) : undefined;
}

/** The folder of `tops` that the path is, or lies in. */
function topOf(path: string, tops: { has(path: string): boolean }): string | undefined {
  return [path, ...foldersAbove(path)].find((folder) => tops.has(folder));
}

/**
 * Renaming a folder leaves every stamp in it as it is. So a new folder that has, at every depth, the seals of one
 * that is gone is that folder, and no record has to be loaded to tell.
 */
function wholeRenames(task: Survey, gone: Set<string>, strangers: Set<string>): Surveyed['renames'] {
  const { seals, root } = task;
  const goneBySeal = new Map([...gone].filter((key) => !gone.has(parentOf(key))).map((key) => [seals.get(key), key]));
  const ways = withFoldersAbove(strangers);
  const origins = new Map<string, string>();
  walk(task, {
    enters: (key) => ways.has(key) || strangers.has(key),
    visit(listing, key) {
      const seal = strangers.has(key) ? freshSealOf(listing, root) : undefined;
      const from = seal && goneBySeal.get(seal);
      if (from && goneBySeal.delete(seal)) origins.set(key, from);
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
      const seal = to === undefined ? undefined : seals.get(`${origins.get(to)}${key.slice(to.length)}`);
      if (seal !== undefined && seal === freshSealOf(listing, root)) unmatched.delete(key);
    },
  });
  const spoilt = new Set([...unmatched].map((key) => topOf(key, origins)));
  return [...origins].flatMap(([to, from]): Surveyed['renames'] => (spoilt.has(to) ? [] : [[from, to]]));
}

/** The first round of a scan, over the folders that history knows. */
export function survey(task: Survey): Surveyed {
  const { seals, root } = task;
  const [gone, strangers] = [new Set(seals.keys()), new Set<string>()];
  const changed: string[] = [];
  walk(task, {
    enters: (key) => seals.has(key) || !strangers.add(key),
    visit(listing, key) {
      gone.delete(key);
      if (freshSealOf(listing, root) !== seals.get(key)) changed.push(key);
    },
  });
  const mayHaveRenames = task.seeksRenames && root.volume.stableIds && gone.size > 0 && strangers.size > 0;
  return { differing: [...changed, ...gone], renames: mayHaveRenames ? wholeRenames(task, gone, strangers) : [] };
}
