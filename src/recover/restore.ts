import { resolve } from 'node:path';
import type { DependencyContainer } from 'tsyringe';
import { Tracker } from '../engine/apply/tracker.js';
import type { Session } from '../engine/session/session.js';
import { isLeaf } from '../model/entry.js';
import { labelOf } from '../model/group.js';
import { foldersAbove, isAtOrBelow, keyOf, spellingsOf } from '../model/path.js';
import { advise } from '../model/report/advice.js';
import { causeOf, UsageError, type Problem } from '../model/report/problem.js';
import type { Report } from '../model/report/report.js';
import type { Found } from '../model/root/scanning.js';
import type { Version } from '../model/root/trash.js';
import { opposite, SIDES, type Side } from '../model/side.js';
import type { Step } from '../model/step.js';
import { isEdited } from '../model/tree.js';
import { ScanQueue } from '../queue/scan-queue.js';
import { SyncQueue, type Job } from '../queue/sync-queue.js';
import { Roots } from '../root/roots.js';
import { replacementOf } from './groups.js';
import { withLoggedMetadata, withoutRenamed } from './logged-versions.js';
import { creation, ManualChanges, revival, trashesOf, unreachedTrashOf, withLinksLast } from './manual-changes.js';
import { lookAt, performOn, withPast, type NamedPair, type Surroundings } from './past.js';
import { pathInPair } from './path-argument.js';
import { pastGroupsOf, pathsOfGroupAt, type PastGroup } from './restore-groups.js';

export interface Restoring extends Surroundings {
  /** A file, or a folder for all that the trash has of it. */
  path: string;
  /** Take the version that this run replaced or deleted, not the newest. */
  run?: string;
  /** Of the path's versions from that run, take the one at this place in this side's trash. */
  version?: { side: Side; place: string };
  /** Put it into this folder, and leave the pair alone. */
  to?: string;
}

/** With no `trash`, it is a file of a group that is still in the root. */
type Kept = Omit<Version, 'run'> & { side: Side; trash?: string };

/** The newest version of each path at or below `paths`, from the trash of either side. */
async function newestVersions(
  session: Session,
  paths: string[],
  { run, version: exact }: Restoring,
): Promise<(Kept & Version)[]> {
  const all: (Kept & Version)[] = [];
  for (const side of SIDES) {
    for (const trash of trashesOf(session, side)) {
      const versions = await session.roots[side].askTrash('versions', [...new Set(paths.flatMap(spellingsOf))], trash);
      for (const version of versions) if ((run ?? version.run) === version.run) all.push({ ...version, side, trash });
    }
  }
  const chosen = all.find(({ side, place }) => side === exact?.side && place === exact.place);
  // Of two versions from one run, the one that was there before it comes last, and so is the one that stays.
  const oldestFirst = all.sort((a, b) => (a.run === b.run ? 0 : a.run < b.run ? -1 : 1));
  if (exact && !chosen) return [];
  return [
    ...new Map([...oldestFirst, ...(chosen ? [chosen] : [])].map((version) => [keyOf(version.path), version])).values(),
  ];
}

/** Leaves out what would have to replace something, unless `replaces` says that it may. */
async function revivals(
  manual: ManualChanges,
  targets: { version: Kept; side: Side; path: string }[],
  replaces: boolean,
  isOnlyOne = targets.length === 1,
  roots = manual.session.roots,
): Promise<Step[]> {
  const found = await manual.inspect(targets, false, roots);
  return targets.flatMap(({ version, side, path }, index) => {
    const target = found[index] as Found;
    if (version.entry.kind === 'folder') return target.entry ? [] : creation(side, target.path);
    if (!target.entry || (replaces && (target.entry.kind === 'file' || target.entry.kind === 'link'))) {
      return revival(side, roots[side], target, {
        side: version.side,
        trash: version.trash,
        path: version.place,
        entry: version.entry,
      });
    }
    const taken = { path, code: 'NAME_TAKEN', message: `${path} is there already, and is left as it is.` };
    (isOnlyOne ? manual.run.problems : manual.run.notes).push(taken);
    return [];
  });
}

/** Unless it may replace something, a group comes back only where none of it is left. */
async function restoreGroup(manual: ManualChanges, past: PastGroup, replaces: boolean): Promise<string[]> {
  const { key, side, group, present } = past;
  await manual.noteMounts([...past.wanted.keys()].map((path) => ({ side, path })));
  const own = (group?.members ?? present).filter((node) => isLeaf(node[side]));
  const tell = (list: Problem[], code: string, cause: string): string[] => {
    list.push({ path: key, code, message: `${labelOf(key)} ${cause}` });
    return [];
  };
  if (own.length > 0 && !replaces) {
    const keys = new Set(present.flatMap((node) => (node[side] ? node.key : [])));
    const lacks = 'lacks files that it once had, and only comes back whole. Restore it as it was before one run.';
    return [...past.wanted.keys()].every((path) => keys.has(path))
      ? tell(manual.run.notes, 'NAME_TAKEN', 'is there already, and is left as it is.')
      : tell(manual.run.notes, 'GROUP_INCOMPLETE', lacks);
  }
  // Whoever names one file of a repository does not expect to lose today's commits with it.
  const edited = (manual.session.settings.mode === 'both' ? SIDES : [side]).find(
    (one) => group?.folder && group.members.some((node) => isLeaf(node[one]) && isEdited(node, one)),
  );
  if (edited)
    return tell(
      manual.run.problems,
      'NOT_SYNCED',
      `has changes in the ${edited} that restoring it would replace. Sync them first, or use --to.`,
    );
  const blocked = await manual.carryOut(replacementOf({ ...past, root: manual.session.roots[side] }));
  const isMore = own.length > 1 && blocked.length === 0 && manual.run.problems.length === 0;
  return isMore ? tell(manual.run.notes, 'RESTORED_WHOLE', 'was put back with all that belongs to it.') : blocked;
}

async function restoreInPlace(
  manual: ManualChanges,
  versions: Kept[],
  groups: PastGroup[],
  replaces: boolean,
): Promise<void> {
  const blocked: string[] = [];
  for (const past of groups) blocked.push(...(await restoreGroup(manual, past, replaces)));
  const targets = versions.map((version) => ({
    version,
    side: version.side,
    path: version.path,
  }));
  await manual.noteMounts(targets);
  const steps = await revivals(manual, targets, replaces, targets.length === 1 && groups.length === 0);
  for (const path of [...blocked, ...(await manual.carryOut(withLinksLast(steps, manual.session)))]) {
    manual.run.problems.push({
      path,
      code: 'NAME_TAKEN',
      ...advise({ code: 'restore-elsewhere', fact: `${path} cannot be put back: something is in its way.` }),
    });
  }
  manual.warnOfMirror();
}

async function restoreElsewhere(
  services: DependencyContainer,
  manual: ManualChanges,
  versions: Kept[],
  path: string,
  to: string,
): Promise<void> {
  const finder = services.resolve(Roots);
  let refusal = 'it is no folder';
  const folder = await finder
    .statusOf(to, { creates: true })
    .catch((error: unknown) => void (refusal = causeOf(error)));
  if (!folder?.present || folder.file !== undefined)
    throw new UsageError(`Cannot restore into ${to}: ${refusal}.`, 'to');
  const top = [...foldersAbove(path)].find((one) =>
    versions.every((version) => isAtOrBelow(keyOf(version.path), keyOf(one))),
  );
  const above = top ? top.split('/').length : 0;
  const [{ run }, tracker] = [manual, new Tracker()];
  const job: Omit<Job, 'roots'> = {
    run: run.id,
    control: run.control,
    stopOnError: false,
    admits: (step) => tracker.admits(step),
    onOutcome: (step, outcome) => tracker.settle(step, outcome),
    onDurable: (done) => done.forEach(({ change }) => change && run.made({ ...change, side: 'destination' })),
  };
  // For each trash, the folder takes the place of the other side.
  for (const from of SIDES) {
    const side = opposite(from);
    const roots = { ...manual.session.roots, [side]: finder.open(folder) };
    const own = versions.filter((version) => version.side === from);
    const targets = own.map((version) => ({ version, side, path: version.path.split('/').slice(above).join('/') }));
    const steps = await revivals(manual, targets, false, versions.length === 1, roots);
    const isFolder = ({ operation }: Step): boolean => operation.type === 'mkdir';
    const folders = [...(await manual.missingFolders(steps, roots)), ...steps.filter(isFolder)].sort((a, b) =>
      a.key < b.key ? -1 : 1,
    );
    for (const stage of [folders, steps.filter((step) => !isFolder(step))])
      await services.resolve(SyncQueue).carryOut(stage, { ...job, roots });
  }
  run.problems = [...run.problems, ...tracker.failed.values(), ...tracker.unsettled.map(({ problem }) => problem)];
  run.throwIfCancelled();
}

/** Brings a version back from the trash as a fresh edit, which the next run carries across. */
export function restore(pair: NamedPair, options: Restoring): Promise<Report> {
  return withPast(pair, options, async (past) => {
    const { services, settings } = past;
    const path = pathInPair(options.path, settings);
    const { versions, hint, isMember } = await lookAt({ services, settings }, {}, async (session, run) => {
      const others = await pathsOfGroupAt(services.resolve(ScanQueue), session, run, path);
      // The file that a group is named after stands for all of it, and so does one that has no version itself.
      const own = others[0] === keyOf(path) ? [] : await newestVersions(session, [path], options);
      const found = own.length > 0 || others.length === 0 ? own : await newestVersions(session, others, options);
      return { versions: found, hint: unreachedTrashOf(session), isMember: others.length > 0 };
    });
    if (versions.length === 0) {
      const from = options.run === undefined ? '' : ` from run ${options.run}`;
      throw new UsageError(
        advise({ code: 'see-history', fact: `The trash has no version of ${options.path}${from}.${hint}` }),
        'path',
      );
    }
    // All that the trash has of a folder includes old versions of files that are fine, so those are not replaced.
    const replaces =
      options.run !== undefined || isMember || versions.every((version) => keyOf(version.path) === keyOf(path));
    return performOn(past, 'restore', options, async (session, run) => {
      const manual = new ManualChanges(services, session, run);
      const { plain: all, groups, strays } = await pastGroupsOf(manual, withLoggedMetadata(session.history, versions));
      const inside = all.filter((version) => isAtOrBelow(keyOf(version.path), keyOf(path)));
      const plain = replaces || options.to !== undefined ? inside : withoutRenamed(session.history, inside);
      if (options.to === undefined) {
        for (const stray of strays) {
          const fact = `${stray.path} belongs with other files, and this pair has no record of their versions at that time.`;
          (replaces ? run.problems : run.notes).push({
            path: stray.path,
            code: 'GROUP_INCOMPLETE',
            ...advise({ code: 'restore-elsewhere', fact }),
          });
        }
        return restoreInPlace(manual, plain, groups, replaces);
      }
      const files = groups.flatMap(({ wanted }) => [...wanted]);
      const whole = files.map(([own, { side, trash, path: place, entry }]): Kept => ({
        side,
        trash,
        place,
        entry,
        path: own,
      }));
      return restoreElsewhere(services, manual, [...plain, ...strays, ...whole], path, resolve(options.to));
    });
  });
}
