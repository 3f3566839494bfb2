import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fewestTurns } from '../../src/swap/plan/bound.js';
import { planSwap } from '../../src/swap/plan/planner.js';

const SIDES = ['source', 'destination'];
const other = (side) => (side === 'source' ? 'destination' : 'source');
const files = (...sizes) => sizes.map((size) => ({ parent: -1, cost: size, frees: size }));
const childrenOf = (items, folder) => items.filter(({ parent }) => items[parent] === folder);
const leavesOf = (items, item) => {
  const children = childrenOf(items, item);
  return children.length > 0 ? children.flatMap((child) => leavesOf(items, child)) : [item];
};

/** Follows a plan item by item, and fails on any step that a real volume would refuse. */
function follow(items, start, { batches }) {
  const room = { ...start };
  const [arrived, left] = [new Set(), new Set()];
  const waiting = new Map();
  for (const side of SIDES) {
    for (const { parent } of items[side]) waiting.set(items[side][parent], (waiting.get(items[side][parent]) ?? 0) + 1);
  }
  batches.forEach(({ from, crossings }, index) => {
    if (from === batches[index - 1]?.from) throw new Error('two batches in one direction');
    for (const { arrive, leave } of crossings) {
      for (const item of arrive) {
        const folder = items[from][item.parent];
        if (arrived.has(item) || (folder && !arrived.has(folder))) throw new Error('arrives twice, or in no folder');
        if ((room[other(from)] -= item.cost) < 0 && item.cost > 0) throw new Error('goes into the reserve');
        arrived.add(item);
      }
      for (const item of leave) {
        if (!arrived.has(item) || left.has(item) || waiting.get(item) > 0) throw new Error('leaves too early');
        room[from] += item.frees;
        left.add(item);
        waiting.set(items[from][item.parent], waiting.get(items[from][item.parent]) - 1);
      }
    }
  });
  expect(left.size).toBe(items.source.length + items.destination.length);
}

/** The fewest batches over every order of moves, or Infinity. */
function exhaust(items, start) {
  const nodes = SIDES.flatMap((side) =>
    items[side].map((item) => ({ side, item, below: leavesOf(items[side], item) })),
  );
  const leaves = nodes.filter(({ item, below }) => below[0] === item);
  const sum = (side, amount, isCounted) =>
    nodes
      .filter((node) => node.side === side && isCounted(node.below))
      .reduce((all, { item }) => all + item[amount], 0);
  const taken = (from, gone) => sum(from, 'cost', (below) => below.some((leaf) => gone.includes(leaf)));
  const freed = (side, gone) => sum(side, 'frees', (below) => below.every((leaf) => gone.includes(leaf)));
  const known = new Map();
  const fewest = (gone, last) => {
    if (gone.length === leaves.length) return 0;
    const key = `${last} ${leaves.map(({ item }) => Number(gone.includes(item)))}`;
    if (known.has(key)) return known.get(key);
    const counts = leaves
      .filter(({ item }) => !gone.includes(item))
      .map(({ side, item }) => {
        const next = [...gone, item];
        const isFree = taken(side, next) === taken(side, gone);
        const fits = isFree || taken(side, next) <= start[other(side)] + freed(other(side), next);
        return fits ? fewest(next, side) + Number(side !== last) : Infinity;
      });
    known.set(key, Math.min(...counts));
    return known.get(key);
  };
  return fewest([], undefined);
}

const itemLists = fc
  .array(fc.record({ up: fc.integer({ min: -6, max: 3 }), cost: fc.nat(9), drift: fc.integer({ min: -1, max: 1 }) }), {
    maxLength: 6,
    size: 'max',
  })
  .map((all) =>
    all.map(({ up, cost, drift }, index) => ({
      parent: up < index ? Math.max(-1, up) : -1,
      cost,
      frees: Math.max(0, cost + drift),
    })),
  );

test('finds a plan whenever an exhaustive search does, with as few batches', () => {
  const seen = { possible: 0, impossible: 0, long: 0 };
  const slack = fc.integer({ min: -1, max: 7 });
  fc.assert(
    fc.property(itemLists, itemLists, slack, slack, (source, destination, one, two) => {
      const items = { source, destination };
      const total = (side) => items[side].reduce((sum, { cost }) => sum + cost, 0);
      const roomOn = (side, spare) => spare + Math.max(0, total(other(side)) - total(side));
      const room = { source: roomOn('source', one), destination: roomOn('destination', two) };
      const [plan, fewest] = [planSwap(items, room), exhaust(items, room)];
      expect(plan.obstacles.length > 0 ? Infinity : plan.batches.length).toBe(fewest);
      expect(fewestTurns(items, room)).toBeLessThanOrEqual(fewest);
      if (fewest < Infinity) follow(items, room, plan);
      seen[fewest === Infinity ? 'impossible' : fewest > 2 ? 'long' : 'possible']++;
    }),
    { numRuns: 1500 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(50);
});

test('always finds a plan for many files when the two largest have room together', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 50 }), { minLength: 10, maxLength: 80, size: 'max' });
  fc.assert(
    fc.property(sizes, sizes, (a, b) => {
      const items = { source: files(...a), destination: files(...b) };
      const surplus = a.reduce((x, y) => x + y) - b.reduce((x, y) => x + y);
      const room = { source: 50 + Math.max(0, -surplus), destination: 50 + Math.max(0, surplus) };
      follow(items, room, planSwap(items, room));
    }),
  );
});

test('knows when a plan for files of one size cannot be bettered', () => {
  const items = { source: files(...Array(128).fill(4)), destination: files(...Array(128).fill(4)) };
  const room = { source: 60, destination: 60 };
  expect([fewestTurns(items, room), planSwap(items, room).batches.length]).toEqual([10, 10]);
});

test('starts from the side that gives fewer batches', () => {
  const items = { source: files(...Array(20).fill(1)), destination: files(...Array(20).fill(1)) };
  const directions = (room) => planSwap(items, room).batches.map(({ from }) => from);
  expect(directions({ source: 20, destination: 1 })).toEqual(['destination', 'source']);
  expect(directions({ source: 1, destination: 20 })).toEqual(['source', 'destination']);
});

test('saves small files for making room when the large ones need all of it', () => {
  const items = {
    source: files(...Array(8).fill(10), ...Array(8).fill(1)),
    destination: files(...Array(9).fill(7), ...Array(25).fill(1)),
  };
  const room = { source: 0, destination: 10 };
  follow(items, room, planSwap(items, room));
});

test('counts folders only while they are on a side', () => {
  const folders = () =>
    Array.from({ length: 50 }, (_, at) => [...files(4), { parent: at * 2, cost: 1, frees: 1 }]).flat();
  const [items, room] = [
    { source: folders(), destination: folders() },
    { source: 5, destination: 5 },
  ];
  follow(items, room, planSwap(items, room));
});

test('names the missing bytes, or the file that cannot cross', () => {
  expect(planSwap({ source: files(5, 5), destination: files(3) }, { source: 9, destination: 4 }).obstacles).toEqual([
    { from: 'source', missing: 3 },
  ]);
  const items = { source: files(1, 40), destination: files(40, 1) };
  const { batches, obstacles } = planSwap(items, { source: 14, destination: 14 });
  expect(batches).toEqual([]);
  expect(obstacles.map(({ item }) => item.cost)).toEqual([40, 40]);
});

test('plans 100,000 files in folders, in close to the fewest batches there can be', () => {
  const side = () =>
    Array.from({ length: 55_000 }, (_, at) => {
      const size = at % 11 === 0 ? 1 : 1 + ((at * 7919) % 300);
      return { parent: at % 11 === 0 ? -1 : at - (at % 11), cost: size, frees: size };
    });
  const [items, room] = [
    { source: side(), destination: side() },
    { source: 50_000, destination: 50_000 },
  ];
  const plan = planSwap(items, room);
  follow(items, room, plan);
  const total = items.source.reduce((sum, { cost }) => sum + cost, 0);
  expect(plan.batches.length).toBeLessThanOrEqual(Math.ceil((2 * total) / 100_000) + 2);
});
