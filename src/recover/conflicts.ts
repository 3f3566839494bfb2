import type { DependencyContainer } from 'tsyringe';
import type { Run } from '../engine/run/run.js';
import type { Session } from '../engine/session/session.js';
import type { History } from '../history/history.js';
import type { Item } from '../filter/searches.js';
import { mayBeCut, originalName, stampedPartsOf, timeOfCopy, unstamped } from '../model/conflict-name.js';
import { isLeaf } from '../model/entry.js';
import { marks } from '../model/options/settings.js';
import { joinPath, keyOf, nameOf, parentOf } from '../model/path.js';
import { summaryOf, type FileSummary } from '../model/report/report.js';
import { SIDES, type Side } from '../model/side.js';
import { pathOn } from '../model/tree.js';
import { ScanQueue } from '../queue/scan-queue.js';
import { groupConflictAt, summaryOfFiles, topOf, type GroupConflict } from './group-conflicts.js';
import { lookAt, withPast, type NamedPair, type Surroundings } from './past.js';

export interface Conflict {
  /** The file that kept its name. */
  path: string;
  /** The conflict copy beside it. */
  copy: string;
  /** The sides that hold the copy. The two versions are described as they are on the first. */
  sides: Side[];
  versions: { current?: FileSummary; copy: FileSummary };
  /** For a group, all the files of the copy. Its versions have their sizes added up. */
  files?: string[];
  /** When the two versions met, in ISO 8601. */
  time?: string;
  /** The side that the copy's version came from. Unknown if another pair or another computer made the copy. */
  origin?: Side;
}

export function withOriginals(copies: string[]): string[] {
  return copies.flatMap((path) => [path, joinPath(parentOf(path), unstamped(nameOf(path)))]);
}

function conflictOfGroup(conflict: GroupConflict, side: Side): Conflict | undefined {
  const [top, copy] = [topOf(conflict.copy), summaryOfFiles(conflict.copy, side)];
  if (!top || !copy) return undefined;
  const files = conflict.copy.nodes.flatMap((node) => (isLeaf(node[side]) ? pathOn(node, side) : []));
  const versions = { copy, current: summaryOfFiles(conflict.current, side) };
  return { path: conflict.originOf(top), copy: pathOn(top, side), sides: [side], versions, files };
}

export async function findConflicts(services: DependencyContainer, session: Session, run: Run): Promise<Conflict[]> {
  const { roots, filters, settings } = session;
  const walks = await filters.forWalks();
  const conflicts = new Map<string, Conflict>();
  for (const side of SIDES.filter((one) => marks(settings.mode, one))) {
    const root = roots[side];
    const named = (containing: string): Promise<Item[]> => root.search('inventory', containing, walks[side]);
    const stamped = (await named('.conflict-')).filter(({ kind }) => ['file', 'link', 'folder'].includes(kind));
    if (stamped.length === 0) continue;
    const { tree } = await services
      .resolve(ScanQueue)
      .around(session, run, withOriginals(stamped.map(({ path }) => path)));
    const taken = new Set<string>();
    for (const item of stamped) {
      const found = taken.has(keyOf(item.path)) ? undefined : groupConflictAt(tree, item);
      const conflict = found && conflictOfGroup(found, side);
      if (!found || !conflict) continue;
      for (const { key } of found.copy.nodes) taken.add(key);
      if (!conflicts.get(keyOf(conflict.copy))?.sides.push(side)) conflicts.set(keyOf(conflict.copy), conflict);
    }
    const copies = stamped.filter(({ kind, path }) => kind !== 'folder' && !taken.has(keyOf(path)));
    // Only a name that was cut to fit needs its neighbours to tell which file it belongs to.
    const all = copies.some(({ path }) => mayBeCut(nameOf(path))) ? await named('') : [];
    const fresh: Conflict[] = [];
    for (const item of copies) {
      const folder = parentOf(item.path);
      const name = originalName(
        nameOf(item.path),
        all.flatMap(({ path }) => (parentOf(path) === folder ? nameOf(path) : [])),
      );
      if (name === undefined || conflicts.get(keyOf(item.path))?.sides.push(side)) continue;
      const conflict = {
        path: joinPath(folder, name),
        copy: item.path,
        sides: [side],
        versions: { copy: summaryOf(item) },
      };
      conflicts.set(keyOf(item.path), conflict);
      fresh.push(conflict);
    }
    const found = await root.inspect({ paths: fresh.map(({ path }) => ({ path })) });
    for (const [index, { versions }] of fresh.entries())
      versions.current = found[index]?.entry && summaryOf(found[index].entry);
  }
  return [...conflicts.values()].sort((a, b) => (a.copy < b.copy ? -1 : 1));
}

function withOrigins(conflicts: Conflict[], { runs }: History): Conflict[] {
  const stemOf = (path: string): string => keyOf(stampedPartsOf(path)?.stem ?? path);
  const [byCopy, byStem] = [new Map<string, Side>(), new Map<string, Side>()];
  for (const { run, action, side, path, copy = path } of conflicts.length > 0 ? runs.mentioning('.conflict-') : []) {
    const { mode, kind } = (copy.includes('.conflict-') && runs.find(run)) || {};
    if (kind !== 'sync' || (action !== 'conflict' && mode !== 'move')) continue;
    // `move` leaves the destination's file alone, and gives the newcomer the name of a copy.
    const origin = mode === 'move' ? 'source' : side;
    byCopy.set(keyOf(copy), origin);
    byStem.set(stemOf(copy), origin);
  }
  return conflicts.map((conflict) => {
    const { copy, files } = conflict;
    const timeMs = timeOfCopy(nameOf(copy));
    const origin = byCopy.get(keyOf(copy)) ?? (files && byStem.get(stemOf(copy)));
    return { ...conflict, time: timeMs === undefined ? undefined : new Date(timeMs).toISOString(), origin };
  });
}

/** The conflict copies that are in the folders now. */
export function listConflicts(pair: NamedPair, options: Surroundings = {}): Promise<Conflict[]> {
  return withPast(pair, options, ({ services, settings }) =>
    lookAt({ services, settings }, options, async (session, run) =>
      withOrigins(await findConflicts(services, session, run), session.history),
    ),
  );
}
