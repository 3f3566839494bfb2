import { expect, test } from 'vitest';
import { describeChange, describeEvent } from '../../src/cli/output/describe.js';

const update = {
  action: 'update',
  path: 'a/b.txt',
  side: 'destination',
  bytes: 3,
  scores: { history: 100, newer: -10 },
};
const report = (more) => ({
  type: 'report',
  report: { status: 'ok', problems: [], totals: { changes: 2, bytes: 1500, milliseconds: 40 }, ...more },
});

test('a change shows the side that is written, the action and the path', () => {
  expect(describeChange(update)).toBe('→ update   a/b.txt');
  expect(describeChange(update, true)).toBe('→ update   a/b.txt  [history +100, newer -10 = +90]');
  expect(describeChange({ action: 'move', path: 'new', from: 'old', side: 'source' }, true)).toBe(
    '← move     new (from old)',
  );
  expect(describeChange({ action: 'conflict', path: 'f', copy: 'f.conflict', side: 'source' })).toBe(
    '← conflict f (the other version is f.conflict)',
  );
});

test.each([
  [{ type: 'changed', change: update }, '→ update   a/b.txt'],
  [{ type: 'problem', problem: { path: 'f', message: 'permission denied' } }, 'Problem: f: permission denied'],
  [{ type: 'note', note: { path: 'pipe', message: 'pipe is special.' } }, 'Note: pipe is special.'],
  [{ type: 'state', state: 'offline', reason: '/x is missing.' }, 'Now offline: /x is missing.'],
  [{ type: 'state', state: 'paused' }, 'Now paused.'],
  [{ type: 'state', state: 'scanning' }, undefined],
  [{ type: 'progress', progress: {} }, undefined],
  [report({ differences: {} }), 'In step: 2 changes, 1.5 kB (40ms).'],
  [report({ differences: {}, mode: 'move' }), 'Done: 2 changes, 1.5 kB (40ms).'],
  [
    report({ differences: { NOT_OVERWRITTEN: 2 } }),
    'Done: 2 changes, 1.5 kB (40ms). 2 paths still differ: 2 not overwritten (--no-overwrite).',
  ],
  [report({ dryRun: true }), 'Dry run: 2 changes planned, 1.5 kB (40ms).'],
  [report({ status: 'held' }), 'Held: 2 changes planned, 1.5 kB (40ms).'],
  [report({ status: 'problems', problems: [{}] }), 'Ended with problems: 2 changes, 1.5 kB, 1 problem (40ms).'],
])('event %# reads as a line', (event, line) => expect(describeEvent(event)).toBe(line));
