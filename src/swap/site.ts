import { dirname, parse, relative, sep } from 'node:path';
import { Tracker } from '../engine/apply/tracker.js';
import { absolutePath } from '../model/absolute-path.js';
import type { Held, Holdings } from '../model/holdings.js';
import type { Operation } from '../model/operation.js';
import { joinPath } from '../model/path.js';
import { causeOf, codeOf, Halt, offline, type Problem } from '../model/report/problem.js';
import type { Marker } from '../model/root/status.js';
import { onSides, onSidesAtOnce, SIDES, type Side, type Sides } from '../model/side.js';
import type { Step } from '../model/step.js';
import type { Space } from '../model/volume.js';
import type { SyncQueue } from '../queue/sync-queue.js';
import { firstOffline } from '../root/places.js';
import type { Root } from '../root/root.js';
import type { Roots } from '../root/roots.js';
import type { Pools } from '../workers/pools.js';
import type { Course } from './course.js';
import { waitingFolderOf } from './journal.js';
import { LETTERS } from './report.js';

/** What each root holds during a swap: what is left of its own, and what has arrived and waits. */
export type Trees = Sides<{ own: Holdings; waiting: Holdings }>;

/** A step on one side, for the entry `path` of the side `from`. The queue reports only steps that name a change. */
export function stepOf(side: Side, operation: Operation, from = side, path = operation.path, bytes = 0): Step {
  const key = `${from}/${path}`;
  return { side, operation, key, change: { action: 'move', path: key, side, bytes } };
}

/** The two roots of a swap, and every way in which it touches them. */
export class Site {
  readonly waiting: string;
  readonly paths: Sides<string>;
  renamesOnly = false;

  constructor(
    readonly swap: string,
    readonly roots: Sides<Root>,
    readonly course: Course,
    readonly files: Pools['files'],
    private readonly queue: SyncQueue,
    private readonly finder: Roots,
  ) {
    this.waiting = waitingFolderOf(swap);
    this.paths = onSides((side) => roots[side].path);
  }

  async assertOnline(): Promise<void> {
    const gone = await firstOffline([this.roots.source, this.roots.destination]);
    if (gone !== undefined) throw offline(gone, 'went away during the swap', 'plug-in');
  }

  list(side: Side, which: 'own' | 'waiting', shallow = this.renamesOnly): Promise<Holdings> {
    const folder = absolutePath(this.paths[side], which === 'own' ? '' : this.waiting);
    const beside = which === 'own' ? this.waiting : undefined;
    return this.files.call('holdings', { folder, beside, shallow, control: this.course.control.buffer });
  }

  async listTrees(): Promise<Trees> {
    const trees = await onSidesAtOnce(async (side) => ({
      own: await this.list(side, 'own'),
      waiting: await this.list(side, 'waiting'),
    }));
    // A bare mount point lists as a side from which everything has gone.
    await this.assertOnline();
    return trees;
  }

  spaces(): Promise<Sides<Space>> {
    return onSidesAtOnce((side) => this.roots[side].space());
  }

  /** Enters into the report what a side holds that has to leave it. */
  describe(side: Side, held: readonly Held[], { total, free }: Space): void {
    const folders = held.filter(({ entry }) => entry.kind === 'folder').length;
    const bytes = held.reduce((sum, { entry }) => sum + entry.size, 0);
    Object.assign(this.course.report[LETTERS[side]], {
      size: total,
      free,
      files: held.length - folders,
      folders,
      bytes,
    });
  }

  async writeOwnFile(side: Side, name: string, text: string): Promise<void> {
    await this.assertOnline();
    await this.files.call('writeOwnFile', { root: this.paths[side], name, text }).catch((error: unknown) => {
      throw new Halt('problems', codeOf(error), `Cannot write ${name} in ${this.paths[side]}: ${causeOf(error)}.`);
    });
  }

  async removeOwnFile(side: Side, name: string): Promise<void> {
    await this.assertOnline();
    await this.files.call('removeOwnFile', { root: this.paths[side], name });
  }

  async setMarker(side: Side, marker: Marker): Promise<void> {
    if (this.roots[side].id === marker.id) return;
    await this.writeOwnFile(side, 'marker.json', `${JSON.stringify(marker, null, 2)}\n`);
    this.roots[side].id = marker.id;
  }

  /** Resolves when the steps are on disk, or the tracker knows why not. Throws if a root is gone, or on a cancel. */
  async carryOut(steps: Step[], tracker: Tracker, roots = this.roots): Promise<void> {
    const { control, position } = this.course;
    await this.queue.carryOut(steps, {
      roots,
      run: this.swap,
      control,
      stopOnError: false,
      admits: (step) => !control.cancelled && tracker.offline === undefined && tracker.admits(step),
      onStart: ([step]) => (position.path = step?.key.slice(step.key.indexOf('/') + 1) ?? ''),
      onOutcome(step, outcome) {
        const isCrossing = step.operation.type === 'write' || step.operation.type === 'move';
        if (isCrossing && position.batch > 0 && outcome.status === 'done') position.files++;
        return tracker.settle(step, outcome);
      },
      onDurable: () => undefined,
    });
    if (tracker.offline !== undefined) throw offline(tracker.offline, 'went away during the swap', 'plug-in');
    this.course.throwIfCancelled();
  }

  /** For the swap's own housekeeping, where nothing can be skipped. */
  async insist(steps: Step[]): Promise<void> {
    const tracker = new Tracker();
    await this.carryOut(steps, tracker);
    const [trouble] = takeTroubles(tracker, this.paths);
    if (trouble) throw new Halt('problems', trouble.problem.code, trouble.problem.message);
  }

  /** Two drive letters or shares have no folder above both, even if they show one volume. */
  get hasCommonRoot(): boolean {
    return parse(this.paths.source).root === parse(this.paths.destination).root;
  }

  /** A rename stays within one root, so renames between the two start from the folder that holds both. */
  async commonRoot(): Promise<{ roots: Sides<Root>; pathOf: (side: Side, path: string) => string }> {
    let path = this.paths.source;
    while (relative(path, this.paths.destination).split(sep)[0] === '..') path = dirname(path);
    const found = await this.finder.statusOf(path);
    if (!found.present) throw offline(path, found.reason, 'reach-both');
    const root = Object.assign(this.finder.open(found), { volume: this.roots.source.volume });
    const below = onSides((side) => relative(path, this.paths[side]).replaceAll(sep, '/'));
    return { roots: onSides(() => root), pathOf: (side, inner) => joinPath(below[side], inner) };
  }
}

export interface Trouble {
  from: Side;
  problem: Problem;
  /** Nothing failed: the entry was no longer as it had been listed. */
  stale: boolean;
}

/** What went wrong since this was last asked. `folders` are where each side's paths start. */
export function takeTroubles(tracker: Tracker, folders: Sides<string>): Trouble[] {
  const failed = [...tracker.failed.values()].map((problem) => ({ problem, stale: false }));
  tracker.failed.clear();
  return [...failed, ...tracker.unsettled.splice(0)].map(({ problem, stale }) => {
    const from = SIDES.find((side) => problem.path.startsWith(`${side}/`)) ?? 'source';
    const path = problem.path.slice(from.length + 1);
    const message = stale ? `${absolutePath(folders[from], path)} changed while it was being moved.` : problem.message;
    return { from, stale, problem: { path, code: problem.code, message } };
  });
}
