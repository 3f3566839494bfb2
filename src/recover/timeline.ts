import { posix } from 'node:path';
import type { LoggedChange, RunKind } from '../history/run-log.js';
import { isSynced } from '../model/entry.js';
import { foldersAbove, isAtOrBelow, keyOf, nameOf } from '../model/path.js';
import { summaryOf, type Action, type FileSummary } from '../model/report/report.js';
import { timeOfRun } from '../model/run-id.js';
import { onSidesAtOnce, type Side, type Sides } from '../model/side.js';
import { keptAt, withHoldings, type Holdings, type Kept } from './holdings.js';
import type { NamedPair, Surroundings } from './past.js';
import { pathInPair } from './path-argument.js';

/** What one run did to a path on one side. */
export interface Moment {
  run: string;
  timeMs: number;
  side: Side;
  /** These two are unknown for a version that another pair or another computer put away. */
  kind?: RunKind;
  action?: Action;
  /** The name that it had before, the name that it got, and the conflict copy that keeps what it held. */
  from?: string;
  to?: string;
  copy?: string;
  /** `move` took it to this path in the destination. */
  carriedTo?: string;
  /** The version that the run put in the trash. `location` is where that lies, for whoever wants to fetch it by hand. */
  version?: FileSummary & { place: string; location: string };
}

/** What one run put in the trash from inside a folder. */
export interface Trashed {
  run: string;
  timeMs: number;
  files: number;
  bytes: number;
  /** The first few. */
  paths: string[];
}

export interface Timeline {
  path: string;
  now: Sides<FileSummary | undefined>;
  offline: Side[];
  /** The filter's rule, if one leaves the path alone. */
  rule?: string;
  /** Both newest first. */
  moments: Moment[];
  inside: Trashed[];
}

const PATHS_NAMED = 8;

const newestFirst = <T extends { run: string }>(all: T[]): T[] =>
  all.toReversed().sort((a, b) => (a.run === b.run ? 0 : a.run < b.run ? 1 : -1));

/** A rename of a folder renames all that is in it. */
function renamingOf({ path, from }: LoggedChange, key: string): Pick<Moment, 'from' | 'to'> | undefined {
  if (from === undefined) return undefined;
  const rest = (top: string): string => key.slice(keyOf(top).length);
  if (isAtOrBelow(key, keyOf(from))) return { to: path + rest(from) };
  return isAtOrBelow(key, keyOf(path)) ? { from: from + rest(path) } : undefined;
}

function loggedMoments({ history }: Holdings, key: string): (Moment & { kept?: string })[] {
  const tops = [key, ...foldersAbove(key)].filter((top) => top !== '');
  return tops.flatMap((top) =>
    (history?.runs.mentioning(nameOf(top)) ?? []).flatMap((change) => {
      const { run, side, action, path, from = path, copy, carriedTo, kept } = change;
      const renaming = action === 'move' ? renamingOf(change, key) : undefined;
      if (![keyOf(path), keyOf(from)].includes(top) || (top !== key && !renaming)) return [];
      const [timeMs, kind] = [timeOfRun(run) ?? 0, history?.runs.find(run)?.kind];
      return { run, timeMs, side, kind, action, copy, carriedTo, kept, ...renaming };
    }),
  );
}

function byRun(versions: Kept[]): Trashed[] {
  const runs = new Map<string, Map<string, Kept>>();
  for (const version of versions)
    runs.set(version.run, (runs.get(version.run) ?? new Map<string, Kept>()).set(keyOf(version.path), version));
  return [...runs].map(([run, files]) => ({
    run,
    timeMs: timeOfRun(run) ?? 0,
    files: files.size,
    bytes: [...files.values()].reduce((sum, { entry }) => sum + entry.size, 0),
    paths: [...files.values()]
      .map(({ path }) => path)
      .sort()
      .slice(0, PATHS_NAMED),
  }));
}

/** What became of a path, from the log of runs and the trash of both sides. */
export function timelineOf(pair: NamedPair, options: Surroundings & { path: string }): Promise<Timeline> {
  return withHoldings(pair, options, async (holdings) => {
    const { roots, settings, filters, offline } = holdings;
    const path = pathInPair(options.path, settings);
    const [key, kept] = [keyOf(path), await keptAt(holdings, path)];
    const now = await onSidesAtOnce(async (side) => {
      const entry = (await roots[side]?.inspect({ paths: [{ path }] }))?.[0]?.entry;
      return entry && isSynced(entry) ? summaryOf(entry) : undefined;
    });
    const logged = loggedMoments(holdings, key);
    for (const { run, side, place, trash, entry } of kept.filter((version) => keyOf(version.path) === key)) {
      const version = { ...summaryOf(entry), place, location: posix.join(trash, place) };
      const moment = logged.find((one) => one.side === side && one.kept === place);
      if (moment) moment.version = version;
      else logged.push({ run, timeMs: timeOfRun(run) ?? 0, side, version });
    }
    const isFolder = (now.source ?? now.destination)?.kind === 'folder';
    const [ruling] = path === '' ? [] : await filters.judge([{ path, isFolder }]);
    return {
      path,
      now,
      offline,
      rule: ruling?.ignored ? ruling.excludedBy : undefined,
      moments: newestFirst(logged),
      inside: newestFirst(byRun(kept.filter((version) => keyOf(version.path) !== key))),
    };
  });
}
