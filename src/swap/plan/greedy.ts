import { onSides, opposite, type Side, type Sides } from '../../model/side.js';
import { fits, PendingItems, type Item } from './pending.js';

/** The leaves that leave one side before the direction changes. */
export interface Turn {
  from: Side;
  leaves: number[];
}

export interface Attempt {
  turns: Turn[];
  /** The first leaf of each side that found no room, with the bytes that it lacked. Empty when all have crossed. */
  stuck: { from: Side; leaf: number; missing: number }[];
}

/** A turn that has something gives up after this many leaves whose folders did not fit, or planning turns quadratic. */
const MOST_MISSES = 32;

/** The waiting leaves in a fixed order, as a tree of minima: the next that may fit is found in logarithmic time. */
class Line {
  private readonly least: Float64Array;
  private readonly width: number;

  constructor(
    readonly order: readonly number[],
    readonly pending: PendingItems,
  ) {
    this.width = 2 ** Math.ceil(Math.log2(order.length + 1));
    this.least = new Float64Array(this.width * 2).fill(Infinity);
    order.forEach((leaf, place) => (this.least[this.width + place] = pending.at(leaf).cost));
    for (let node = this.width - 1; node > 0; node--) this.update(node);
  }

  /** The first place from `start` on whose leaf costs at most `room`, or -1. */
  next(start: number, room: number): number {
    let node = this.width + start;
    while (this.leastAt(node) > room) {
      while (node % 2 === 1) node >>= 1;
      if (node === 0) return -1;
      node++;
    }
    while (node < this.width) node = this.leastAt(node * 2) <= room ? node * 2 : node * 2 + 1;
    return node - this.width;
  }

  first(): number | undefined {
    return this.order[this.next(0, Number.MAX_VALUE)];
  }

  drop(place: number): void {
    this.least[this.width + place] = Infinity;
    for (let node = (this.width + place) >> 1; node > 0; node >>= 1) this.update(node);
  }

  private leastAt(node: number): number {
    return this.least[node] ?? Infinity;
  }

  private update(node: number): void {
    this.least[node] = Math.min(this.leastAt(node * 2), this.leastAt(node * 2 + 1));
  }
}

function fillTurn(lines: Sides<Line>, room: Sides<number>, from: Side, thrifty: boolean): number[] {
  const [line, to] = [lines[from], opposite(from)];
  const opposing = thrifty ? lines[to].first() : undefined;
  const leaves: number[] = [];
  let misses = 0;
  for (let place = -1; (place = line.next(place + 1, Math.max(0, room[to]))) >= 0;) {
    const leaf = line.order[place] as number;
    const price = line.pending.price(leaf);
    if (!fits(price, room[to])) {
      if (leaves.length > 0 && ++misses > MOST_MISSES) break;
      continue;
    }
    room[to] -= price;
    room[from] += line.pending.take(leaf);
    line.drop(place);
    leaves.push(leaf);
    if (opposing !== undefined && fits(lines[to].pending.price(opposing), room[from])) break;
  }
  return leaves;
}

/**
 * The sides take turns, and each sends what fits, in the given order. A thrifty turn ends as soon as the other
 * side's next leaf has room, which saves the small files for making room later.
 */
export function takeTurns(
  items: Sides<readonly Item[]>,
  start: Sides<number>,
  { orders, first, thrifty }: { orders: Sides<readonly number[]>; first: Side; thrifty: boolean },
): Attempt {
  const lines = onSides((side) => new Line(orders[side], new PendingItems(items[side])));
  const room = { ...start };
  const turns: Turn[] = [];
  for (let from = first, idle = 0; idle < 2; from = opposite(from)) {
    const leaves = fillTurn(lines, room, from, thrifty);
    idle = leaves.length > 0 ? 0 : idle + 1;
    const last = turns.at(-1);
    if (last?.from === from) for (const leaf of leaves) last.leaves.push(leaf);
    else if (leaves.length > 0) turns.push({ from, leaves });
  }
  const stuck = [first, opposite(first)].flatMap((from) => {
    const leaf = lines[from].first();
    return leaf === undefined ? [] : { from, leaf, missing: lines[from].pending.price(leaf) - room[opposite(from)] };
  });
  return { turns, stuck };
}
