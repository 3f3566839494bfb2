import type { Held } from '../../model/holdings.js';
import { foldersAbove, isCovered, joinPath } from '../../model/path.js';
import { Halt } from '../../model/report/problem.js';
import { onSides, onSidesAtOnce, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Space } from '../../model/volume.js';
import { Aborted } from '../course.js';
import { describePlan, isFolder, itemsOf, type SwapItem } from '../plan/items.js';
import { planSwap, type SwapPlan } from '../plan/planner.js';
import { describeObstacle, refusalsOf } from '../refusals.js';
import { stepOf, type Site, type Trees, type Trouble } from '../site.js';
import type { SavedAttributes } from './attributes.js';
import { duplicatesOf, settleDuplicates } from './duplicates.js';
import type { Route } from './route.js';
import { Transfer } from './transfer.js';

/** An entry that was found changed this often counts as an error. So many rounds may also pass with no headway. */
const PATIENCE = 3;
/** Whatever the reserve, the journal must have room for its next version. */
const JOURNAL_BLOCKS = 2;

const foldersOf = (held: Held[]): string[] =>
  held.filter(({ entry }) => entry.kind === 'folder').map(({ path }) => path);

/**
 * Gets everything across, in rounds: list both sides, plan from what is there, follow the plan. Starting, resuming
 * and reverting are the same loop, and so is meeting a file that changed or a volume that filled up.
 */
export class TransferLoop {
  private readonly changes = new Map<string, number>();
  private errors = 0;
  private isDescribed = false;

  constructor(
    private readonly site: Site,
    private readonly route: Route,
    private readonly saved: Sides<SavedAttributes>,
    private readonly reserve: number,
  ) {}

  /** Resolves with the last listing, in which only what was skipped is left to leave. */
  async complete(first?: SwapPlan<SwapItem>): Promise<Trees> {
    const { site } = this;
    this.isDescribed = first !== undefined;
    if (first) await this.follow(first, this.reserve);
    for (let idle = 0, fewest = Infinity, errors = 0; ;) {
      const trees = await site.listTrees();
      await this.sweep(trees);
      const left = SIDES.reduce((sum, from) => sum + this.toMove(trees, from).length, 0);
      if (left === 0) return trees;
      idle = left < fewest || this.errors > errors ? 0 : idle + 1;
      [fewest, errors] = [Math.min(left, fewest), this.errors];
      if (idle > PATIENCE) {
        const message = `Something else keeps writing in ${site.paths.source} or ${site.paths.destination}. Stop it first.`;
        throw new Halt('problems', 'CHANGED_UNDER_WAY', message);
      }
      await this.round(trees);
    }
  }

  /** What still needs a step. A folder that holds something skipped needs none, once it is on both sides. */
  private toMove(trees: Trees, from: Side): Held[] {
    const skipped = this.site.course.skipped[from];
    const staying = new Set([...skipped].flatMap((path) => [...foldersAbove(path)]));
    const there = new Set(foldersOf(this.route.arrived(trees, from).held));
    const isSettled = (path: string): boolean => isCovered(path, skipped) || (staying.has(path) && there.has(path));
    return this.route.leaving(trees, from).held.filter(({ path }) => !isSettled(path));
  }

  private async round(trees: Trees): Promise<void> {
    const { site, route } = this;
    const refusals = SIDES.flatMap((from) => this.refusals(trees, from));
    if (refusals.length > 0) return this.meet(refusals);
    // A call that was killed may have made names that are not on disk yet, and what follows relies on them.
    await onSidesAtOnce((from) => {
      const paths = ['', ...foldersOf(route.arrived(trees, from).held)];
      return site.files.call('flushPaths', { folder: route.targets[opposite(from)], paths });
    });
    if (SIDES.some((from) => duplicatesOf(site, route, trees, from).length > 0)) {
      for (const from of SIDES) await this.meet(await settleDuplicates(site, route, trees, from));
      return;
    }
    const spaces = await site.spaces();
    if (!this.isDescribed) for (const side of SIDES) site.describe(side, route.leaving(trees, side).held, spaces[side]);
    this.isDescribed = true;
    await this.follow(...this.plan(trees, spaces));
  }

  private refusals(trees: Trees, from: Side): Trouble[] {
    const { site, route } = this;
    const to = opposite(from);
    return refusalsOf(this.toMove(trees, from), {
      from: { volume: site.roots[from].volume, path: route.origins[from] },
      to: site.roots[to],
      staying: trees[to].own.staying,
      renamesOnly: site.renamesOnly,
    })
      .filter(({ code }) => !route.isBack || !['UNSTORABLE_NAME', 'NAME_COLLISION', 'PATH_TOO_LONG'].includes(code))
      .map((problem) => ({ from, problem, stale: false }));
  }

  private plan(trees: Trees, spaces: Sides<Space>): [SwapPlan<SwapItem>, reserve: number] {
    const { site, route } = this;
    const items = onSides((from) =>
      itemsOf(route.leaving(trees, from).held, {
        blocks: { from: spaces[from].block, to: spaces[opposite(from)].block },
        receiver: site.roots[opposite(from)].volume,
        renamesOnly: site.renamesOnly,
        there: new Set(foldersOf(route.arrived(trees, from).held)),
        skipped: site.course.skipped[from],
      }),
    );
    const ways: [Sides<SwapItem[]>, number][] = [[items, this.reserve]];
    if (route.isBack) {
      // What goes back has fitted before, even if it left less than the reserve, or than a folder's cautious price.
      const bare = onSides((side) => items[side].map((item) => (isFolder(item) ? { ...item, cost: 0 } : item)));
      ways.push([items, 0], [bare, 0]);
    }
    let aborted = new Aborted([]);
    for (const [items, reserve] of ways) {
      const plan = planSwap(
        items,
        onSides((side) => spaces[side].free - Math.max(reserve, JOURNAL_BLOCKS * spaces[side].block)),
      );
      if (plan.obstacles.length === 0) return [plan, reserve];
      aborted = new Aborted(plan.obstacles.map((obstacle) => describeObstacle(obstacle, site.paths, reserve)));
    }
    throw aborted;
  }

  private async follow(plan: SwapPlan<SwapItem>, reserve: number): Promise<void> {
    const { site } = this;
    site.course.planned(describePlan(plan, site.renamesOnly));
    await new Transfer(site, this.route, this.saved, (troubles) => this.meet(troubles)).follow(plan, reserve);
  }

  private async meet(troubles: Trouble[]): Promise<void> {
    const errors = troubles.filter(({ from, problem, stale }) => {
      const key = `${from}/${problem.path}`;
      if (stale) this.changes.set(key, (this.changes.get(key) ?? 0) + 1);
      return !stale || (this.changes.get(key) ?? 0) >= PATIENCE;
    });
    this.errors += errors.length;
    await this.site.course.meet(errors);
  }

  private async sweep(trees: Trees): Promise<void> {
    const { site } = this;
    const steps = SIDES.flatMap((side) => {
      const { own, waiting } = trees[side];
      const paths = [...own.leftovers, ...waiting.leftovers.map((path) => joinPath(site.waiting, path))];
      return paths.map((path) => stepOf(side, { type: 'sweep', path }));
    });
    await site.insist(steps);
  }
}
