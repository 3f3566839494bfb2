import { Tracker } from '../../engine/apply/tracker.js';
import { inBatches } from '../../model/batches.js';
import type { Held } from '../../model/holdings.js';
import { opposite, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { inspectPlaces } from '../../root/places.js';
import { isFolder, type SwapItem } from '../plan/items.js';
import type { Crossing, SwapPlan } from '../plan/planner.js';
import { LETTERS } from '../report.js';
import { stepOf, takeTroubles, type Site, type Trouble } from '../site.js';
import type { SavedAttributes } from './attributes.js';
import type { Route } from './route.js';

/** A batch goes in groups, so that an interruption leaves little to compare and the free space is checked often. */
const AT_ONCE = { files: 2000, bytes: 2 ** 30 };

const costOf = ({ arrive }: Crossing<SwapItem>): number => arrive.reduce((sum, { cost }) => sum + cost, 0);

/** Carries one plan out. What goes wrong for an entry stops only that entry and the folders that hold it. */
export class Transfer {
  private readonly tracker = new Tracker();

  constructor(
    private readonly site: Site,
    private readonly route: Route,
    private readonly saved: Sides<SavedAttributes>,
    private readonly onTroubles: (troubles: Trouble[]) => Promise<void>,
  ) {}

  /** Ends early, for a new plan, as soon as a side has less room than the plan counted on. */
  async follow({ batches }: SwapPlan<SwapItem>, reserve: number): Promise<void> {
    const { site } = this;
    const { position } = site.course;
    for (const { from, crossings } of batches) {
      Object.assign(position, { batch: position.batch + 1, from: LETTERS[from] });
      for (const group of inBatches(crossings, AT_ONCE.files, AT_ONCE.bytes, costOf)) {
        const cost = group.reduce((sum, crossing) => sum + costOf(crossing), 0);
        const { free } = await site.roots[opposite(from)].space();
        if (cost > 0 && cost > free - reserve) return;
        await (site.renamesOnly ? this.rename(from, group) : this.carry(from, group));
        await this.onTroubles(takeTroubles(this.tracker, this.route.origins));
      }
    }
  }

  private async rename(from: Side, group: Crossing<SwapItem>[]): Promise<void> {
    const { site, route } = this;
    const { roots, pathOf } = await site.commonRoot();
    const steps = group
      .flatMap(({ arrive }) => arrive)
      .map(({ held: { path, entry: expected } }) => {
        const [origin, target] = [pathOf(from, route.origin(path)), pathOf(opposite(from), route.target(path))];
        return stepOf(from, { type: 'move', from: origin, path: target, expected }, from, path);
      });
    await site.carryOut(steps, this.tracker, roots).finally(() => this.count(steps));
  }

  /** Each stage is on disk before the next begins, so a file goes only when its copy and its folders would last. */
  private async carry(from: Side, group: Crossing<SwapItem>[]): Promise<void> {
    const { site, route, tracker } = this;
    const arriving = group.flatMap(({ arrive }) => arrive).filter(({ isThere }) => !isThere);
    const emptied = group.flatMap(({ leave }) => leave).filter((item) => isFolder(item) && !item.stays);
    const folders = arriving.filter(isFolder).map(({ held }) => this.makeFolder(from, held));
    const files = arriving.filter((item) => !isFolder(item)).map(({ held }) => this.carryFile(from, held));
    const [writes, removals] = [files.map(({ write }) => write), files.map(({ removal }) => removal)];
    const folderRemovals = emptied.map(({ held: { path, entry: expected } }) =>
      stepOf(from, { type: 'remove', path: route.origin(path), expected }, from, path),
    );
    await site.carryOut(folders, tracker);
    await site.carryOut(writes, tracker);
    await site.carryOut(removals, tracker).finally(() => this.count(removals));
    await site.carryOut(folderRemovals, tracker);
    await this.takeBack(removals.filter(({ result, follows }) => follows?.result && !result));
  }

  private modeOf(from: Side, { path, entry }: Held): number | undefined {
    const { roots } = this.site;
    if (roots.source.volume.flags && roots.destination.volume.flags) return entry.mode;
    if (!roots[opposite(from)].volume.modes) return undefined;
    const saved = this.saved[this.route.homeOf(from)].get(path)?.mode;
    return roots[from].volume.modes ? entry.mode : saved && saved & 0o777;
  }

  private makeFolder(from: Side, held: Held): Step {
    const mode = this.modeOf(from, held);
    // It has to take files first. Its saved mode is set at the end.
    const opened = mode !== undefined && this.saved[this.route.homeOf(from)].has(held.path) ? mode | 0o700 : mode;
    return stepOf(opposite(from), { type: 'mkdir', path: this.route.target(held.path), mode: opened }, from, held.path);
  }

  private carryFile(from: Side, held: Held): { write: Step; removal: Step } {
    const { route } = this;
    const { path, entry } = held;
    // With no entry, the file is copied as it is by then, which may be hours after it was listed.
    const origin = { side: from, path: route.origin(path) };
    const precondition = { side: opposite(from), path: route.target(path) };
    // When another name of a file goes, its stamps change, and only its hash can show that it is the same.
    const [mode, unhashed] = [this.modeOf(from, held), !held.hardLinked];
    const copy = { type: 'write', path: precondition.path, origin, mode, verify: true, unhashed } as const;
    const write = stepOf(opposite(from), copy, from, path, entry.size);
    const remove = { type: 'remove', path: origin.path, expected: entry, precondition, carried: true } as const;
    return { write, removal: { ...stepOf(from, remove, from, path), follows: write } };
  }

  /** Removes the copies of files that did not leave, if those are still there. Any other copy is left to compare. */
  private async takeBack(removals: Step[]): Promise<void> {
    if (removals.length === 0) return;
    const { site } = this;
    const places = removals.map(({ side, operation }) => ({ side, path: operation.path }));
    const found = await inspectPlaces(site.roots, places);
    const steps = removals.flatMap(({ follows: write }, index) => {
      const [place, entry, expected] = [places[index], found[index]?.entry, write?.result?.entry];
      if (!write || !place || !expected || entry?.kind !== expected.kind) return [];
      const precondition = { ...place, entry };
      return stepOf(write.side, { type: 'remove', path: write.operation.path, expected, precondition, carried: true });
    });
    await site.carryOut(steps, new Tracker());
  }

  private count(steps: Step[]): void {
    const { totals } = this.site.course.report;
    for (const { follows } of steps.filter(({ result }) => result)) {
      totals.files++;
      totals.bytes += follows?.result?.origin?.size ?? 0;
    }
  }
}
