import { resolve } from 'node:path';
import type { DependencyContainer } from 'tsyringe';
import { Tracker } from '../apply/tracker.js';
import type { RootHandle } from '../model/operation.js';
import { keyOf, parentOf } from '../model/path.js';
import { causeOf, UsageError } from '../model/problem.js';
import type { Report } from '../model/report.js';
import { SIDES, type Side } from '../model/side.js';
import type { Step } from '../model/step.js';
import { Pools } from '../queue/pools.js';
import { Runner } from '../queue/runner.js';
import type { Session } from '../queue/session.js';
import { SyncQueue, type Job } from '../queue/sync-queue.js';
import type { Found } from '../root/inspect.js';
import { trashOf, type Version } from '../root/trash.js';
import { performOn, withPast, type NamedPair, type Surroundings } from './past.js';
import { pathInPair } from './path-argument.js';
import { revival, trashesOf, Workshop } from './workshop.js';

export interface Restoring extends Surroundings {
  /** A file, or a folder for all that the trash has of it. */
  path: string;
  /** Take the version that this run replaced or deleted, not the newest. */
  run?: string;
  /** Put it into this folder, and leave the pair alone. */
  to?: string;
}

type Kept = Version & { side: Side; trash: string };

/** The newest version of each path at or below `path`, from the trash of either side. */
async function newestVersions(
  services: DependencyContainer,
  session: Session,
  path: string,
  run?: string,
): Promise<Kept[]> {
  const all: Kept[] = [];
  for (const side of SIDES) {
    for (const trash of trashesOf(session, side)) {
      for (const spelled of new Set([path, keyOf(path), path.normalize('NFD')])) {
        const versions = await services.resolve(Pools).files.call('versions', { trash, path: spelled });
        for (const version of versions) if ((run ?? version.run) === version.run) all.push({ ...version, side, trash });
      }
    }
  }
  // Of two versions from one run, the one that was there before it comes last, and so is the one that stays.
  const oldestFirst = all.sort((a, b) => (a.run === b.run ? 0 : a.run < b.run ? -1 : 1));
  return [...new Map(oldestFirst.map((version) => [keyOf(version.path), version])).values()];
}

/** Leaves out what would have to replace something, unless `replaces` says that it may. */
async function revivals(
  shop: Workshop,
  targets: { version: Kept; side: Side; root: RootHandle; path: string }[],
  replaces: boolean,
): Promise<Step[]> {
  const found = await shop.inspect(targets.map(({ root, path }) => ({ root: root.path, path })));
  return targets.flatMap(({ version, side, root, path }, index) => {
    const target = found[index] as Found;
    if (!target.entry || (replaces && (target.entry.kind === 'file' || target.entry.kind === 'link'))) {
      return revival(side, root, target, { root: version.trash, path: version.place, entry: version.entry });
    }
    const taken = { path, code: 'NAME_TAKEN', message: `${path} is there already, and is left as it is.` };
    (targets.length === 1 ? shop.run.problems : shop.run.notes).push(taken);
    return [];
  });
}

async function restoreInPlace(shop: Workshop, versions: Kept[], replaces: boolean): Promise<void> {
  const { roots } = shop.session;
  const targets = versions.map((version) => ({
    version,
    side: version.side,
    root: roots[version.side],
    path: version.path,
  }));
  for (const path of await shop.carryOut([await revivals(shop, targets, replaces)])) {
    shop.run.problems.push({
      path,
      code: 'NAME_TAKEN',
      message: `${path} cannot be put back: something is in its way. Use --to.`,
    });
  }
  shop.warnOfMirror();
}

async function restoreElsewhere(
  services: DependencyContainer,
  shop: Workshop,
  versions: Kept[],
  path: string,
  to: string,
): Promise<void> {
  const { files } = services.resolve(Pools);
  const refusal = await files.call('makeFolder', to).catch(causeOf);
  const folder = await files.call('sight', to);
  if (!folder.present || folder.file !== undefined)
    throw new UsageError(`Cannot restore into ${to}: ${refusal ?? 'it is no folder'}.`, 'to');
  const root: RootHandle = { ...folder, trash: trashOf(folder.path, undefined, undefined), mounts: [] };
  const roots = { source: root, destination: root };
  const above = parentOf(path) === '' ? 0 : parentOf(path).split('/').length;
  const targets = versions.map((version) => ({
    version,
    side: 'destination' as const,
    root,
    path: version.path.split('/').slice(above).join('/'),
  }));
  const steps = await revivals(shop, targets, false);
  const [{ run }, tracker] = [shop, new Tracker()];
  const job: Job = {
    roots,
    run: run.id,
    control: run.control,
    stopOnError: false,
    admits: (step) => tracker.admits(step),
    onOutcome: (step, outcome) => tracker.settle(step, outcome),
    onDurable: (done) => done.forEach(({ change }) => change && run.made(change)),
  };
  for (const stage of [await shop.missingFolders(steps, roots), steps])
    await services.resolve(SyncQueue).carryOut(stage, job);
  run.problems = [...run.problems, ...tracker.failed.values(), ...tracker.unsettled.map(({ problem }) => problem)];
  run.throwIfCancelled();
}

/** Brings a version back from the trash as a fresh edit, which the next run carries across. */
export function restore(pair: NamedPair, options: Restoring): Promise<Report> {
  return withPast(pair, options, async (past) => {
    const { services, settings } = past;
    const path = pathInPair(options.path, settings);
    const versions = await services
      .resolve(Runner)
      .look(settings, {}, (session) => newestVersions(services, session, path, options.run));
    if (versions.length === 0) {
      const from = options.run === undefined ? '' : ` from run ${options.run}`;
      throw new UsageError(
        `The trash has no version of ${options.path}${from}. "twinfold history" shows what each run did.`,
        'path',
      );
    }
    // All that the trash has of a folder includes old versions of files that are fine, so those are not replaced.
    const replaces = options.run !== undefined || versions.every((version) => keyOf(version.path) === keyOf(path));
    return performOn(past, 'restore', options, (session, run) => {
      const shop = new Workshop(services, session, run);
      if (options.to === undefined) return restoreInPlace(shop, versions, replaces);
      return restoreElsewhere(services, shop, versions, path, resolve(options.to));
    });
  });
}
