import { expect, test } from 'vitest';
import type { FullStatus } from '../../src/daemon/status.js';
import { pixelsOf } from '../../src/tray/pictures.js';
import { ICON_STATES, viewOf } from '../../src/tray/view.js';

const viewWith = (...pairs: Partial<FullStatus>[]) =>
  viewOf({ pairs: pairs.map((pair, index) => ({ name: `p${index}`, conflicts: 0, ...pair }) as FullStatus) });

test.each<[FullStatus['state'][], string, string[]]>([
  [[], 'idle', []],
  [['idle', 'disabled'], 'idle', ['Sync now', 'Pause']],
  [['offline', 'scanning'], 'syncing', ['Sync now', 'Pause']],
  [['idle', 'paused', 'offline'], 'offline', ['Sync now', 'Pause', 'Resume']],
  [['paused', 'disabled'], 'paused', ['Resume']],
  [['syncing', 'held'], 'attention', ['Sync now', 'Pause']],
  [['error', 'offline'], 'attention', ['Sync now', 'Pause']],
])('pairs that are %j show as %s, and offer %j', (states, icon, offered) => {
  const { state, menu } = viewWith(...states.map((one) => ({ state: one })));
  const labels = menu.flatMap(({ label, enabled }) => (enabled && label) || []);
  expect([state, labels.slice(1, -2)]).toEqual([icon, offered]);
});

test('conflicts need attention unless their pair is disabled, and a pair that differs is not in step', () => {
  expect(viewWith({ state: 'paused', conflicts: 2 })).toMatchObject({
    state: 'attention',
    details: ['p0: paused, 2 conflicts'],
  });
  expect(viewWith({ state: 'disabled', conflicts: 2 }).state).toBe('idle');
  expect(viewWith({ state: 'idle', differences: { TOO_YOUNG: 1 } }).details).toEqual(['p0: some paths still differ']);
});

test('a long list keeps the urgent pairs, and a name stays one short line', () => {
  const { details } = viewWith(...Array(9).fill({ state: 'idle' }), { state: 'held', name: `a\n${'😀'.repeat(99)}` });
  expect([details[0], details.length, details[8]]).toEqual([`a\\n${'😀'.repeat(36)}…: held`, 9, 'and 2 more pairs']);
});

test('the icons differ in outline, at the smallest size too', () => {
  const outlines = ICON_STATES.map((state) =>
    Array.from(pixelsOf(state, 16).filter((_, index) => index % 4 === 0)).map((alpha) => alpha > 127),
  );
  for (const [index, one] of outlines.entries())
    for (const other of outlines.slice(index + 1))
      expect(one.filter((isCovered, pixel) => isCovered !== other[pixel]).length).toBeGreaterThan(16);
});
