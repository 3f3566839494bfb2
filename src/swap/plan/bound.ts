import { onSides, opposite, SIDES, type Sides } from '../../model/side.js';
import type { Item } from './pending.js';

/** No plan has fewer turns than this, so one that has as many ends the search. */
export function fewestTurns(items: Sides<readonly Item[]>, room: Sides<number>): number {
  const free = onSides((side) => Math.max(0, room[side]));
  const costs = onSides((side) => items[side].reduce((sum, { cost }) => sum + cost, 0));
  // A turn sends at most all the room that there is, which grows only by items that free more than they take.
  let most = free.source + free.destination;
  for (const side of SIDES) for (const { cost, frees } of items[side]) most += Math.max(0, frees - cost);
  const turnsFor = (cost: number): number => Math.ceil(Math.max(0, cost) / Math.max(1, most));

  const counts = SIDES.filter((first) => items[first].length > 0).map((first) => {
    const second = opposite(first);
    const own = 1 + turnsFor(costs[first] - free[second]);
    const answering = Math.max(Number(items[second].length > 0), turnsFor(costs[second]));
    return Math.max(2 * own - 1, 2 * answering);
  });
  return counts.length > 0 ? Math.min(...counts) : 0;
}
