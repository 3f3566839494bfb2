import prettyBytes from 'pretty-bytes';
import { absolutePath } from '../model/absolute-path.js';
import type { Holdings } from '../model/holdings.js';
import { nameOf, OWN_FOLDER, parentOf } from '../model/path.js';
import type { Problem } from '../model/report/problem.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../model/side.js';
import type { Space } from '../model/volume.js';
import { inBlocks, itemsOf, nameCost, type SwapItem } from './plan/items.js';
import { planSwap, type SwapPlan } from './plan/planner.js';
import { describeObstacle, lossesOf, refusalsOf } from './refusals.js';
import type { Site } from './site.js';
import { attributesToSave } from './transfer/attributes.js';

/** `.twinfold`, the marker, the journal and its next version, and the two folders that get names. */
const OWN_BLOCKS = 6;

/** What a swap that has not begun would do, and why it cannot. */
export interface Preview {
  plan: SwapPlan<SwapItem>;
  /** The text of each side's saved attributes. */
  attributes: Sides<string>;
  problems: Problem[];
  notes: Problem[];
}

export function previewOf(site: Site, holdings: Sides<Holdings>, spaces: Sides<Space>, reserve: number): Preview {
  const { roots, paths, renamesOnly } = site;
  const top = onSides((side) => holdings[side].held.filter(({ path }) => !path.includes('/')));
  const attributes = onSides((side) =>
    attributesToSave(renamesOnly ? top[side] : holdings[side].held, roots[side].volume, roots[opposite(side)].volume),
  );
  const ownNeed = (side: Side): number => {
    const { block } = spaces[side];
    // The arriving names stand in the waiting folder, twice in the journal, and then in the root.
    const names = top[opposite(side)].reduce((sum, { path }) => sum + nameCost(path), 0);
    return OWN_BLOCKS * block + inBlocks(Buffer.byteLength(attributes[side]), block) + inBlocks(3 * names, block);
  };

  const problems = SIDES.flatMap((side) => {
    const to = opposite(side);
    const { staying } = holdings[to];
    const refusals = refusalsOf(holdings[side].held, { from: roots[side], to: roots[to], staying, renamesOnly });
    const missing = ownNeed(side) - spaces[side].free;
    const message = `${paths[side]} has no room for the swap's journal: ${prettyBytes(missing)} are missing.`;
    return missing > 0 ? [...refusals, { path: '', code: 'DOES_NOT_FIT', message }] : refusals;
  });
  const items = onSides((side) => {
    const to = opposite(side);
    const blocks = { from: spaces[side].block, to: spaces[to].block };
    return itemsOf(holdings[side].held, { blocks, receiver: roots[to].volume, renamesOnly });
  });
  const plan = planSwap(
    items,
    onSides((side) => spaces[side].free - reserve - ownNeed(side)),
  );
  problems.push(...plan.obstacles.map((obstacle) => describeObstacle(obstacle, paths, reserve)));
  const notes = renamesOnly
    ? []
    : SIDES.flatMap((side) => lossesOf(holdings[side].held, roots[side], roots[opposite(side)]));
  return { plan, attributes, problems, notes };
}

/** The synced folders inside a root. Their markers travel with them. */
export function rootsInside(root: string, { held }: Holdings): string[] {
  return held.filter(({ path }) => nameOf(path) === OWN_FOLDER).map(({ path }) => absolutePath(root, parentOf(path)));
}
