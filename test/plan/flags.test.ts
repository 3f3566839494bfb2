// Between a source with permission bits and a destination with Windows' flags.
import { expect, test } from 'vitest';
import { HIDDEN } from '../../src/model/modes.js';
import { planOf, type Tree } from './table.js';

const volume = { modes: false, flags: true };
const file = (mode: number, content = 'old'): Tree => ({ f: { content, mode } });
const [WRITABLE, READ_ONLY] = [0o666, 0o444];

// prettier-ignore
test.each([
  ['bits that Windows lacks are no change', file(0o644), file(0o755), file(WRITABLE), []],
  ['hidden is no change to a side that lacks it', file(0o644), file(0o644), file(WRITABLE | HIDDEN), []],
  ['read-only takes all write bits, and no other', file(0o770), file(0o770), file(READ_ONLY), [['source', 0o550]]],
  ['writable gives only the owner the bit', file(0o440), file(0o440), file(WRITABLE), [['source', 0o640]]],
  ['read-only leaves a file hidden', file(0o644), file(0o444), file(WRITABLE | HIDDEN), [['destination', READ_ONLY | HIDDEN]]],
  ['an edit on Windows keeps a file private', file(0o700), file(0o700), file(WRITABLE, 'new'), [['source', 0o700]]],
  ['a new file from Windows gets the usual mode', {}, {}, file(WRITABLE | HIDDEN), [['source', undefined]]],
  ['a new read-only file stays so', {}, {}, file(READ_ONLY), [['source', 'read-only']]],
  ['a read-only folder on Windows means nothing', { 'd/': {} }, { 'd/': {} }, { 'd/': { mode: READ_ONLY } }, []],
])('%s', (_, history, source, destination, expected) => {
  const { steps } = planOf(history, source, destination, { volume });
  expect(steps.map(({ side, operation }) => [side, operation.isReadOnly ? 'read-only' : operation.mode])).toEqual(expected);
});
