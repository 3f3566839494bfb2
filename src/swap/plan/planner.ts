import { onSides, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import { fewestTurns } from './bound.js';
import { takeTurns, type Attempt, type Turn } from './greedy.js';
import { PendingItems, type Item } from './pending.js';
import { MOST_SEARCHED, searchTurns } from './search.js';

/** One leaf crossing: what appears on the other side, folders first, and what then goes on its own, folders last. */
export interface Crossing<T> {
  arrive: T[];
  leave: T[];
}

export interface PlannedBatch<T> {
  from: Side;
  crossings: Crossing<T>[];
}

/** With an `item`, that one finds no room on its way. Without, the side's contents do not fit the other side. */
export interface Obstacle<T> {
  from: Side;
  item?: T;
  missing: number;
}

export interface SwapPlan<T> {
  batches: PlannedBatch<T>[];
  /** If there are any, there are no batches. */
  obstacles: Obstacle<T>[];
}

/** Further orders are tried until about this many leaves have been placed in all. */
const EFFORT = 50_000;
const MOST_SHUFFLES = 200;
/** Once there is a plan, this many orders in a row that bring no better one end the search. */
const PATIENCE = 16;

const sumOf = (items: readonly Item[], amount: 'cost' | 'frees'): number =>
  items.reduce((sum, item) => sum + item[amount], 0);

/** Largest first packs best; folder by folder needs the fewest folders at once; the rest vary the first. */
function* ordersToTry(items: Sides<readonly Item[]>, leaves: Sides<number[]>): Generator<Sides<number[]>> {
  const largestFirst = (blur: () => number): Sides<number[]> =>
    onSides((side) => {
      const weights = Float64Array.from(items[side], ({ cost }) => cost * blur());
      return leaves[side].toSorted((one, other) => (weights[other] ?? 0) - (weights[one] ?? 0));
    });
  yield largestFirst(() => 1);
  yield leaves;
  // A fixed sequence, so that the same folders always get the same plan.
  let seed = 1;
  const blur = (): number => 0.2 + (seed = (seed * 48271) % 0x7fffffff) / 0x7fffffff;
  const shuffles = Math.min(MOST_SHUFFLES, EFFORT / (leaves.source.length + leaves.destination.length));
  for (let count = 1; count <= shuffles; count++) yield largestFirst(blur);
}

/** The attempt with the fewest turns. If none succeeds, the first, since it is stuck at the largest leaves. */
function bestAttempt(items: Sides<readonly Item[]>, room: Sides<number>, leaves: Sides<number[]>): Attempt {
  const fewest = fewestTurns(items, room);
  const score = ({ turns, stuck }: Attempt): number => (stuck.length > 0 ? Infinity : turns.length);
  let best: Attempt | undefined;
  for (const thrifty of [false, true]) {
    let fruitless = 0;
    for (const orders of ordersToTry(items, leaves)) {
      if (best?.stuck.length === 0 && ++fruitless > PATIENCE) break;
      for (const first of SIDES) {
        const attempt = takeTurns(items, room, { orders, first, thrifty });
        if (!best || score(attempt) < score(best)) [best, fruitless] = [attempt, 0];
        if (score(best) <= fewest) return best;
      }
    }
    if (best?.stuck.length === 0) break;
  }
  return best as Attempt;
}

function batchesOf<T extends Item>(items: Sides<readonly T[]>, turns: Turn[]): PlannedBatch<T>[] {
  const pending = onSides((side) => new PendingItems(items[side]));
  return turns.map(({ from, leaves }) => {
    const cross = (leaf: number): Crossing<T> => {
      const crossing: Crossing<T> = { arrive: [], leave: [] };
      pending[from].take(
        leaf,
        (index) => crossing.arrive.unshift(items[from][index] as T),
        (index) => crossing.leave.push(items[from][index] as T),
      );
      return crossing;
    };
    // The receiving side only fills during a batch, so the order is free, and that of the listing spares seeks.
    return { from, crossings: leaves.sort((one, other) => one - other).map(cross) };
  });
}

/** Orders both sides' items into alternating batches, so that neither side ever takes more than its `room`. */
export function planSwap<T extends Item>(items: Sides<readonly T[]>, room: Sides<number>): SwapPlan<T> {
  const overflows = SIDES.flatMap((from) => {
    const [to, cost] = [opposite(from), sumOf(items[from], 'cost')];
    const missing = cost - room[to] - sumOf(items[to], 'frees');
    return cost > 0 && missing > 0 ? { from, missing } : [];
  });
  if (overflows.length > 0) return { batches: [], obstacles: overflows };

  const leaves = onSides((side) => new PendingItems(items[side]).leaves());
  const isSmall = leaves.source.length + leaves.destination.length <= MOST_SEARCHED;
  const searched = isSmall ? searchTurns(items, room) : undefined;
  const { turns, stuck } = searched ? { turns: searched, stuck: [] } : bestAttempt(items, room, leaves);
  const obstacles = stuck.map(({ from, leaf, missing }) => ({ from, item: items[from][leaf], missing }));
  return { batches: obstacles.length > 0 ? [] : batchesOf(items, turns), obstacles };
}
