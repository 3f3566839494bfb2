import { randomUUID } from 'node:crypto';
import { inject, injectable } from 'tsyringe';
import { lockRoots, refuseClaimed } from '../engine/session/locks.js';
import type { Lock } from '../history/lock.js';
import { loadSqlite } from '../history/sqlite.js';
import { absolutePath } from '../model/absolute-path.js';
import type { Clock } from '../model/clock.js';
import { advise } from '../model/report/advice.js';
import { causeOf, codeOf, Halt, offline, UsageError } from '../model/report/problem.js';
import { MARKER_FORMAT, markerFile, type Present } from '../model/root/status.js';
import { runIdAt } from '../model/run-id.js';
import { onSides, onSidesAtOnce, opposite, SIDES, type Sides } from '../model/side.js';
import { CLOCK, HOME } from '../model/tokens.js';
import { SyncQueue } from '../queue/sync-queue.js';
import { Roots } from '../root/roots.js';
import { Pools } from '../workers/pools.js';
import { Aborted, Course } from './course.js';
import { journalsAtHome, unfinishedMessage, type Journal, type JournalSide } from './journal.js';
import { Journals } from './journals.js';
import { DEFAULT_RESERVE, type SwapSettings } from './options.js';
import { describePlan, type SwapItem } from './plan/items.js';
import type { SwapPlan } from './plan/planner.js';
import { previewOf, rootsInside } from './preview.js';
import { LETTERS, type SwapReport } from './report.js';
import { Site } from './site.js';
import { attributeChangesFor, ATTRIBUTES_FILE, parseAttributes } from './transfer/attributes.js';
import { TransferLoop } from './transfer/loop.js';
import { place, placementsFor, removeWaiting, unplace } from './transfer/placing.js';
import { Route } from './transfer/route.js';

/** Simulates, begins, resumes or reverts a swap. */
@injectable()
export class Swapper {
  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(Roots) private readonly roots: Roots,
    @inject(SyncQueue) private readonly queue: SyncQueue,
    @inject(Journals) private readonly journals: Journals,
    @inject(HOME) private readonly home: string,
    @inject(CLOCK) private readonly clock: Clock,
  ) {}

  /** Whatever the outcome, it is in the report. Only wrong usage rejects. */
  async swap(settings: SwapSettings): Promise<SwapReport> {
    this.pools.files.warm();
    if (settings.action !== 'simulate') loadSqlite();
    const course = new Course(settings);
    const locks: Lock[] = [];
    try {
      await this.open(course, (paths) => locks.push(this.lock(paths)));
    } catch (error) {
      course.halt(error);
    } finally {
      for (const lock of locks) lock.release();
      course.finish();
    }
    return course.report;
  }

  private lock(paths: string[]): Lock {
    try {
      return lockRoots(this.home, [...new Set(paths)]);
    } catch (error) {
      // A swap has no --wait.
      if (!(error instanceof Halt) || error.advice?.code !== 'wait') throw error;
      throw new Halt('busy', error.code, advise({ ...error.advice, code: 'try-again' }));
    }
  }

  private async open(course: Course, lock: (paths: string[]) => void): Promise<void> {
    const { action, paths } = course.settings;
    const isKnown = ({ a, b }: Journal): boolean => SIDES.some((side) => [a.path, b.path].includes(paths[side]));
    if (journalsAtHome(this.home).some(isKnown)) course.report.outcome = 'unfinished';
    let roots = await this.find(paths);
    if (action !== 'simulate') {
      lock(SIDES.map((side) => roots[side].path));
      // Another run may have marked the roots just before the locks were taken.
      roots = await this.find(onSides((side) => roots[side].path));
    }
    const found = await this.journals.find(roots);
    course.report.outcome = found ? 'unfinished' : 'unchanged';
    const isNew = action === 'simulate' || action === 'run';
    if (found && isNew) throw new Halt('busy', 'UNFINISHED', unfinishedMessage(found));
    if (!found && !isNew) {
      throw new UsageError(`${paths.source} and ${paths.destination} have no unfinished swap to ${action}.`, 'action');
    }
    const handles = onSides((side) => Object.assign(this.roots.open(roots[side]), { id: roots[side].marker?.id }));
    const site = new Site(
      found?.id ?? runIdAt(this.clock.now()),
      handles,
      course,
      this.pools.files,
      this.queue,
      this.roots,
    );
    try {
      await (found ? this.takeUp(site, this.journals.oriented(found, roots)) : this.begin(site, roots, lock));
    } catch (error) {
      // A drive that goes away shows as any error at all.
      await site.assertOnline();
      throw error;
    }
  }

  private async find(paths: Sides<string>): Promise<Sides<Present>> {
    const statuses = await this.roots.statusOfPair({ ...paths, mode: 'both' });
    return onSides((side) => {
      const root = statuses[side];
      if (!root.present) throw offline(paths[side], root.reason, 'plug-in');
      if (root.file !== undefined)
        throw new UsageError(`${paths[side]} is a file, and a swap takes two folders.`, LETTERS[side]);
      if (root.marker && root.marker.version > MARKER_FORMAT) {
        throw new UsageError(`${markerFile(root.path)} has the format of a later twinfold. Upgrade twinfold.`);
      }
      return root;
    });
  }

  private async probe(site: Site): Promise<boolean> {
    const { source, destination } = site.paths;
    const { volumes, renames } = await site.files.call('probeBoth', [source, destination]).catch((error: unknown) => {
      throw new Halt(
        'problems',
        codeOf(error),
        `Cannot write in both ${source} and ${destination}: ${causeOf(error)}.`,
      );
    });
    SIDES.forEach((side, index) => (site.roots[side].volume = volumes[index] ?? site.roots[side].volume));
    return renames && site.hasCommonRoot;
  }

  private async begin(site: Site, roots: Sides<Present>, lock: (paths: string[]) => void): Promise<void> {
    const { course, files, paths } = site;
    const { report, settings } = course;
    const { action, reserve = DEFAULT_RESERVE } = settings;
    refuseClaimed(this.home, Object.values(paths));
    for (const side of SIDES) {
      if (!(await files.call('holdsPath', { folder: paths[side], path: this.home }))) continue;
      throw new UsageError(
        `The twinfold home ${this.home} lies in ${paths[side]}. Set TWINFOLD_HOME to another folder.`,
      );
    }
    const holdings = await onSidesAtOnce((side) => site.list(side, 'own', false));
    const spaces = await site.spaces();
    for (const side of SIDES) site.describe(side, holdings[side].held, spaces[side]);
    const above = await files.call('markedAbove', Object.values(paths));

    site.renamesOnly = roots.source.device === roots.destination.device && site.hasCommonRoot;
    let preview = previewOf(site, holdings, spaces, reserve);
    // What a network or FUSE volume can store is only a guess until it has been tried.
    const mayBeWrong = SIDES.some((side) => roots[side].volume.remote) && preview.plan.obstacles.length === 0;
    if (action === 'run' && (preview.problems.length === 0 || mayBeWrong)) {
      lock([...above, ...SIDES.flatMap((side) => rootsInside(paths[side], holdings[side]))]);
      site.renamesOnly = await this.probe(site);
      preview = previewOf(site, holdings, spaces, reserve);
    }
    report.renamesOnly = site.renamesOnly;
    report.notes.push(...preview.notes);
    for (const path of new Set(above)) {
      const message = `${path} is a synced folder, and its pairs will take the swap for changes and deletions inside it.`;
      report.notes.push({ path: '', code: 'INSIDE_A_ROOT', message });
    }
    if (preview.problems.length > 0) throw new Aborted(preview.problems);
    if (action === 'simulate') return course.planned(describePlan(preview.plan, site.renamesOnly));

    course.throwIfCancelled();
    const { source: a, destination: b } = await onSidesAtOnce(async (side): Promise<JournalSide> => {
      await site.assertOnline();
      const before = roots[side].marker ?? (await files.call('markAnew', paths[side]));
      return { path: paths[side], id: randomUUID(), before, placements: [] };
    });
    [site.roots.source.id, site.roots.destination.id] = [a.before.id, b.before.id];
    for (const side of SIDES) await site.writeOwnFile(side, ATTRIBUTES_FILE, preview.attributes[side]);
    const { renamesOnly } = site;
    const journal: Journal = { version: 1, id: site.swap, sequence: 0, phase: 'crossing', renamesOnly, reserve, a, b };
    await this.advance(site, journal, preview.plan);
  }

  private async takeUp(site: Site, journal: Journal): Promise<void> {
    const { course } = site;
    site.renamesOnly = course.report.renamesOnly = journal.renamesOnly;
    for (const side of SIDES) await site.roots[side].prepare({ sweeps: true });
    if (journal.phase === 'crossing' || journal.phase === 'placing') {
      await this.probe(site);
      return this.advance(site, journal);
    }
    await this.end(site, journal, journal.phase);
    if ((journal.phase === 'reverted') === (course.settings.action === 'revert')) return;
    const fact = `The folders had already been ${journal.phase === 'swapped' ? 'swapped' : 'put back'}.`;
    course.addProblem({ path: '', code: 'ALREADY_ENDED', ...advise({ code: 'swap-anew', fact }) });
  }

  /** Each step may be repeated, so whatever the journal's phase, the way to either end starts here. */
  private async advance(site: Site, journal: Journal, first?: SwapPlan<SwapItem>): Promise<void> {
    const { course, files, paths } = site;
    const route = new Route(site, course.settings.action === 'revert');
    const sides = { source: journal.a, destination: journal.b };
    const enter = (phase: Journal['phase']): Promise<void> =>
      this.journals.save(site, Object.assign(journal, { phase }));
    journal.reserve = course.settings.reserve ?? journal.reserve;
    await enter(journal.phase).finally(() => {
      if (journalsAtHome(this.home).some(({ id }) => id === journal.id)) course.report.outcome = 'unfinished';
    });
    for (const side of SIDES) await site.setMarker(side, { version: MARKER_FORMAT, id: sides[side].id, partners: {} });
    for (const side of SIDES) await unplace(site, side, sides[side].placements.splice(0));
    if (journal.phase !== 'crossing') await enter('crossing');

    const saved = await onSidesAtOnce(async (side) =>
      parseAttributes(await files.call('readOwnFile', { root: paths[side], name: ATTRIBUTES_FILE })),
    );
    const trees = await new TransferLoop(site, route, saved, journal.reserve).complete(first);
    await onSidesAtOnce(async (side) => {
      const { volume } = site.roots[side];
      const { own, waiting } = trees[side];
      await files.call('applyAttributes', {
        folder: paths[side],
        changes: attributeChangesFor(own.held, saved[side], volume),
      });
      const changes = attributeChangesFor(waiting.held, saved[opposite(side)], volume);
      await files.call('applyAttributes', { folder: absolutePath(paths[side], site.waiting), changes });
    });

    for (const side of SIDES) sides[side].placements = placementsFor(site, side, trees[side]);
    await enter('placing');
    for (const side of SIDES) await place(site, side, sides[side].placements);
    for (const side of SIDES) await removeWaiting(site, side);
    // A pair may go on as before only if nothing is missing, which it would take for deleted.
    const isAsBefore = route.isBack && SIDES.every((side) => course.skipped[side].size === 0);
    if (isAsBefore) for (const side of SIDES) await site.setMarker(side, sides[side].before);
    const ending = route.isBack ? 'reverted' : 'swapped';
    await enter(ending);
    await this.end(site, journal, ending);
  }

  private async end(site: Site, journal: Journal, ending: 'swapped' | 'reverted'): Promise<void> {
    await this.journals.close(site, journal);
    site.course.report.outcome = ending;
  }
}
