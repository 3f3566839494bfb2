import type { DependencyContainer } from 'tsyringe';
import type { Run } from '../engine/run/run.js';
import type { Session } from '../engine/session/session.js';
import type { Item } from '../filter/searches.js';
import { mayBeCut, originalName, unstamped } from '../model/conflict-name.js';
import { isLeaf, type Entry } from '../model/entry.js';
import { marks } from '../model/options/settings.js';
import { joinPath, keyOf, nameOf, parentOf } from '../model/path.js';
import { advise, type Advised } from '../model/report/advice.js';
import { changedUnderWay, UsageError } from '../model/report/problem.js';
import type { FileSummary, Report } from '../model/report/report.js';
import type { Found } from '../model/root/scanning.js';
import { SIDES, type Side } from '../model/side.js';
import type { Step } from '../model/step.js';
import { pathOn } from '../model/tree.js';
import { ScanQueue } from '../queue/scan-queue.js';
import { groupConflictAt, resolutionOf, summaryOfFiles, topOf, type GroupConflict } from './group-conflicts.js';
import { ManualChanges, removal, revival } from './manual-changes.js';
import { lookAt, performOn, withPast, type NamedPair, type Surroundings } from './past.js';
import { pathInPair } from './path-argument.js';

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
}

function summaryOf({ kind, size, mtimeMs }: Item | Entry): FileSummary {
  return { kind: kind as FileSummary['kind'], size, mtimeMs };
}

function withOriginals(copies: string[]): string[] {
  return copies.flatMap((path) => [path, joinPath(parentOf(path), unstamped(nameOf(path)))]);
}

function conflictOfGroup(conflict: GroupConflict, side: Side): Conflict | undefined {
  const [top, copy] = [topOf(conflict.copy), summaryOfFiles(conflict.copy, side)];
  if (!top || !copy) return undefined;
  const files = conflict.copy.nodes.flatMap((node) => (isLeaf(node[side]) ? pathOn(node, side) : []));
  const versions = { copy, current: summaryOfFiles(conflict.current, side) };
  return { path: conflict.originOf(top), copy: pathOn(top, side), sides: [side], versions, files };
}

async function findConflicts(services: DependencyContainer, session: Session, run: Run): Promise<Conflict[]> {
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

/** The conflict copies that are in the folders now. */
export function listConflicts(pair: NamedPair, options: Surroundings = {}): Promise<Conflict[]> {
  return withPast(pair, options, ({ services, settings }) =>
    lookAt({ services, settings }, options, (session, run) => findConflicts(services, session, run)),
  );
}

export interface Resolving extends Surroundings {
  /** The file, or one of its conflict copies. */
  path: string;
  keep: 'current' | 'copy';
}

async function settle(manual: ManualChanges, conflicts: Conflict[], keep: Resolving['keep']): Promise<void> {
  const [writes, removals]: [Step[], Step[]] = [[], []];
  await manual.noteMounts(conflicts.flatMap(({ path, sides }) => sides.map((side) => ({ side, path }))));
  for (const { copy, sides } of conflicts.filter(({ files }) => files)) {
    const { tree } = await manual.groupsAround(withOriginals([copy]));
    const conflict = groupConflictAt(tree, { path: copy });
    const stages = sides.map((side) =>
      conflict ? resolutionOf(conflict, keep, tree, side, manual.session.roots[side]) : [],
    );
    for (const path of conflict ? await manual.carryOut(stages.flat()) : [copy])
      manual.run.problems.push(changedUnderWay(path));
  }
  for (const { path, copy, sides } of conflicts.filter(({ files }) => !files)) {
    for (const side of sides) {
      const root = manual.session.roots[side];
      const [current, other] = (await manual.inspect(
        [path, copy].map((one) => ({ side, path: one })),
        true,
      )) as [Found, Found];
      const cause = current.entry?.cause ?? other.entry?.cause;
      // Resolved on one side only, it would be carried to the other as a deletion of the copy.
      if (cause) return void manual.run.problems.push({ path, ...cause });
      if (!other.entry) continue;
      if (keep === 'copy') writes.push(revival(side, root, current, { side, path: other.path, entry: other.entry }));
      removals.push({ ...removal(side, other.path, other.entry), from: keyOf(path) });
    }
  }
  for (const path of await manual.carryOut([writes, removals])) manual.run.problems.push(changedUnderWay(path));
}

/** Keeps one version under the file's name, on every side that has the copy. The other goes to the trash. */
export function resolveConflict(pair: NamedPair, options: Resolving): Promise<Report> {
  return withPast(pair, options, async (past) => {
    const { services, settings } = past;
    const key = keyOf(pathInPair(options.path, settings));
    const all = await lookAt({ services, settings }, {}, (session, run) => findConflicts(services, session, run));
    const asCopy = all.filter(({ copy, files = [] }) => [copy, ...files].some((one) => keyOf(one) === key));
    const originsOf = ({ path, files = [] }: Conflict): string[] => [path, ...withOriginals(files)];
    const chosen = asCopy.length > 0 ? asCopy : all.filter((one) => originsOf(one).some((path) => keyOf(path) === key));
    const refuse = (message: string | Advised): UsageError => new UsageError(message, 'path');
    const [first] = chosen;
    if (!first) throw refuse(advise({ code: 'see-conflicts', fact: `${options.path} has no conflict copy.` }));
    if (options.keep === 'current' && !first.versions.current) {
      throw refuse(advise({ code: 'keep-copy', fact: `${first.path} is gone, so the copy is all there is.` }));
    }
    if (options.keep === 'copy' && chosen.length > 1) {
      const copies = chosen.map(({ copy }) => copy);
      throw refuse(advise({ code: 'choose-copy', fact: `${options.path} has several conflict copies.`, copies }));
    }
    if (options.keep === 'copy' && first.versions.current?.kind === 'folder' && first.versions.copy.kind !== 'folder') {
      throw refuse(`${first.path} is a folder, which a file cannot replace. Rename one of the two yourself.`);
    }
    return performOn(past, 'resolve', options, (session, run) =>
      settle(new ManualChanges(services, session, run), chosen, options.keep),
    );
  });
}
