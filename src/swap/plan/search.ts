import { onSides, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Turn } from './greedy.js';
import { fits, PendingItems, type Item } from './pending.js';

/** Up to this many leaves, every order is tried. */
export const MOST_SEARCHED = 16;
const NEVER = 255;

/** For each set of leaves that have crossed, as bits: what they take over there, and what they have freed. */
function amountsOf(items: readonly Item[], leaves: readonly number[]): { taken: number[]; freed: number[] } {
  const below = items.map(() => 0);
  leaves.forEach((leaf, bit) => {
    for (let at = leaf; at >= 0; at = items[at]?.parent ?? -1) below[at] = (below[at] ?? 0) | (1 << bit);
  });
  const sums = (amount: (item: Item, gone: number, all: number) => number): number[] =>
    Array.from({ length: 1 << leaves.length }, (_, set) =>
      items.reduce((sum, item, at) => sum + amount(item, set & (below[at] ?? 0), below[at] ?? 0), 0),
    );
  return {
    taken: sums(({ cost }, gone) => (gone === 0 ? 0 : cost)),
    freed: sums(({ frees }, gone, all) => (gone === all ? frees : 0)),
  };
}

/** The fewest turns there can be, or nothing if no order works. The room depends only on which leaves have crossed. */
export function searchTurns(items: Sides<readonly Item[]>, room: Sides<number>): Turn[] | undefined {
  const leaves = onSides((side) => new PendingItems(items[side]).leaves());
  const amounts = onSides((side) => amountsOf(items[side], leaves[side]));
  const moves = SIDES.flatMap((from) => leaves[from].map((leaf) => ({ from, leaf })));
  const all = (1 << moves.length) - 1;
  const split = leaves.source.length;
  const partOf = (set: number, side: Side): number => (side === 'source' ? set & ((1 << split) - 1) : set >> split);
  const taken = (set: number, from: Side): number => amounts[from].taken[partOf(set, from)] ?? 0;
  const roomOn = (set: number, side: Side): number =>
    room[side] + (amounts[side].freed[partOf(set, side)] ?? 0) - taken(set, opposite(side));

  // For each set, the fewest turns that finish from there when this side has the turn, and the move to make.
  const rest = onSides(() => new Uint8Array(all + 1).fill(NEVER).fill(0, all));
  const best = onSides(() => new Uint8Array(all + 1));
  for (let set = all - 1; set >= 0; set--) {
    moves.forEach(({ from }, bit) => {
      const next = set | (1 << bit);
      if (next === set || !fits(taken(next, from) - taken(set, from), roomOn(set, opposite(from)))) return;
      for (const side of SIDES) {
        const count = (rest[from][next] ?? NEVER) + Number(side !== from);
        if (count < (rest[side][set] ?? NEVER)) [rest[side][set], best[side][set]] = [count, bit];
      }
    });
  }

  let side: Side = (rest.source[0] ?? NEVER) <= (rest.destination[0] ?? NEVER) ? 'source' : 'destination';
  if (rest[side][0] === NEVER) return undefined;
  const turns: Turn[] = [];
  for (let set = 0; set !== all;) {
    const bit: number = best[side][set] ?? 0;
    const { from, leaf } = moves[bit] as { from: Side; leaf: number };
    if (turns.at(-1)?.from !== from) turns.push({ from, leaves: [] });
    turns.at(-1)?.leaves.push(leaf);
    [set, side] = [set | (1 << bit), from];
  }
  return turns;
}
