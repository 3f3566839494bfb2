import { createHash } from 'node:crypto';
import { keep, score } from 'twinfold/testing';
import { describe, expect, test } from 'vitest';
import history from '../../plugins/comparators/history.js';
import intact from '../../plugins/comparators/intact.js';
import larger from '../../plugins/comparators/larger.js';
import lineEndings from '../../plugins/comparators/line-endings.js';
import newer from '../../plugins/comparators/newer.js';
import prefer from '../../plugins/comparators/prefer.js';

const wide = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

test.each([
  [true, false, 100],
  [false, true, -100],
  [true, true, 0],
])('history: source changed %s, destination changed %s', async (ours, theirs, expected) => {
  expect(await score(history, { changed: ours }, { changed: theirs })).toBe(expected);
});

test.each([
  [true, 'both', 100],
  [false, 'both', -100],
  [true, 'mirror', -100],
] as const)('history: a deletion against a file with changed %s, in %s', async (changed, mode, expected) => {
  expect(await keep(history, { changed }, { mode })).toBe(expected);
});

test.each([
  [5000, 1, 10],
  [-5000, 1, -10],
  [2000, 2000, 0],
  [-2001, 2000, -10],
])('newer: a lead of %i ms on volumes with steps of %i ms', async (lead, granularityMs, expected) => {
  expect(await score(newer, { mtimeMs: 9000 + lead }, { mtimeMs: 9000 }, { granularityMs })).toBe(expected);
});

test('intact speaks against an empty file, and loudly against one emptied without a new time', async () => {
  const previous = { size: 4, mtimeMs: 7 };
  expect(await score(intact, 'text', 'other')).toBe(0);
  expect(await score(intact, 'text', '')).toBe(50);
  expect(await score(intact, { previous, mtimeMs: 8 }, 'text')).toBe(-50);
  expect(await score(intact, { previous, mtimeMs: 7 }, 'text')).toBe(-500);
});

test.each([
  ['longer', 'short', 20],
  ['short', 'longer', -20],
  ['one', 'two', 0],
])('larger: %s against %s', async (ours, theirs, expected) => {
  expect(await score(larger, ours, theirs)).toBe(expected);
});

test('prefer speaks only when both changed and its side is not empty', async () => {
  const side = (name: string) => ({ options: { side: name } });
  expect(await score(prefer, 'a', 'b', side('source'))).toBe(1000);
  expect(await score(prefer, 'a', 'b', side('destination'))).toBe(-1000);
  expect(await score(prefer, { content: 'a', changed: false }, 'b', side('source'))).toBe(0);
  expect(await score(prefer, '', 'b', side('source'))).toBe(0);
  await expect(score(prefer, 'a', 'b')).rejects.toThrow('--prefer');
});

test.each([
  ['CRLF and LF', 'a\nb\n', 'a\r\nb\r\n', 'same'],
  ['mixed line ends', 'a\r\nb\n', 'a\nb\r\n', 'same'],
  ['UTF-16', wide('a\nb\n'), wide('a\r\nb\r\n'), 'same'],
  ['another text', 'a\nb\n', 'a\r\nc\r\n', 0],
  ['a lone CR', 'a\nb\n', 'a\rb\r', 0],
  ['a missing last line end', 'a\nb\n', 'a\r\nb', 0],
  ['binary files', '\0\n', '\0\r\n', 0],
  ['two byte orders', wide('a\n'), wide('a\n').swap16(), 0],
  ['different bytes that are not UTF-8', Buffer.from('\xe9\n', 'latin1'), Buffer.from('\xe8\r\n', 'latin1'), 0],
])('line-endings: %s', async (_, ours, theirs, expected) => {
  expect(await score(lineEndings, { content: ours }, { content: theirs })).toBe(expected);
});

describe('twinfold/testing', () => {
  test('applies the weight, and the match once a path is given', async () => {
    const comparator = { name: 'x', match: '*.json', weight: 3, compare: () => 2 };
    expect(await score(comparator, '', '')).toBe(6);
    expect(await score(comparator, '', '', { path: 'deep/a.json' })).toBe(6);
    expect(await score(comparator, '', '', { path: 'a.txt' })).toBe(0);
  });

  test('gives files that read and hash like real ones', async () => {
    let seen;
    const compare = async (file) => (
      (seen = [file.size, await file.read(), await file.read('utf8'), await file.hash()]),
      0
    );
    await score({ name: 'x', compare }, 'é', '');
    expect(seen).toEqual([2, Buffer.from('é'), 'é', createHash('sha256').update('é').digest('hex')]);
  });

  test('refuses what a run would refuse', async () => {
    await expect(score({ name: 'x', compare: () => NaN }, '', '')).rejects.toThrow('answered NaN');
    await expect(score({ name: 'two words', compare: () => 0 }, '', '')).rejects.toThrow('`name`');
  });
});
