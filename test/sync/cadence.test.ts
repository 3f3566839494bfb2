import { expect, test } from 'vitest';
import { Cadence } from '../../src/engine/apply/cadence.js';

test.each([
  [1999, 4999, false],
  [2000, 1, true],
  [1, 5000, true],
])('after %i ms and %i steps, a checkpoint is due: %s', (nowMs, steps, isDue) => {
  expect(new Cadence(0).begins(nowMs, steps)).toBe(isDue);
});

test('no checkpoint begins while one is under way', () => {
  const cadence = new Cadence(0);
  expect([cadence.begins(2000, 1), cadence.begins(60_000, 50_000)]).toEqual([true, false]);
  cadence.ended(60_000, { costMs: 100, steps: 1, records: 1 });
  expect([cadence.begins(61_999, 1), cadence.begins(62_000, 1)]).toEqual([false, true]);
});

test('a checkpoint that wrote only new records does not put the next one off', () => {
  const cadence = new Cadence(0);
  cadence.ended(1000, { costMs: 900, steps: 5000, records: 5000 });
  expect(cadence.begins(1000, 5000)).toBe(true);
});

test('one that wrote a huge folder again puts it off for ten times what that took', () => {
  const cadence = new Cadence(0);
  cadence.ended(1000, { costMs: 800, steps: 5000, records: 20_000 });
  expect([cadence.begins(6999, 50_000), cadence.begins(7000, 1)]).toEqual([false, true]);
});
