import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { score } from 'twinfold/testing';
import { expect, test } from 'vitest';
import generatedHeader from '../../examples/generated-header.js';
import higherVersion from '../../examples/higher-version.js';
import stillParses from '../../examples/still-parses.js';
import { project, put, rig, tree } from '../support/rig.js';

const examples = join(project, 'examples');
const version = (value: unknown) => JSON.stringify({ version: value });

test.each([
  [version('1.10.0'), version('1.9.3'), 1000],
  [version('1.2'), version('1.2.1'), -1000],
  [`\ufeff${version(3)}`, version(2), 1000],
  [version('1.0'), version(1), 0],
  [version('2.0.0-beta'), version('1.0.0'), 0],
  ['null', version(1), 0],
  ['{', version(1), 0],
])('higher-version: %s against %s', async (ours, theirs, expected) => {
  expect(await score(higherVersion, ours, theirs)).toBe(expected);
});

test.each([
  ['{}', '{"cut', 2000],
  ['', '[]', -2000],
  ['{}', '[]', 0],
  ['{', '[', 0],
])('still-parses: %s against %s', async (ours, theirs, expected) => {
  expect(await score(stillParses, ours, theirs)).toBe(expected);
});

test.each([
  ['// Generated on Monday\nx', '// Generated on Friday\nx', {}, 'same'],
  ['// Generated on Monday\nx', '// Generated on Friday\ny', {}, 0],
  ['// Generated on Monday\nx', '// Written by hand\nx', {}, 0],
  ['/* Generated on Monday */ x', '/* Generated on Monday */ y', {}, 0],
  ['-- Dumped 1\nx', '-- Dumped 2\nx', { marker: 'Dumped' }, 'same'],
])('generated-header: %j against %j', async (ours, theirs, options, expected) => {
  expect(await score(generatedHeader, ours, theirs, { options })).toBe(expected);
});

test('in a real run, the examples outvote the side that alone changed', async () => {
  const r = rig();
  const before = { 'app.json': version('2.0.0'), 'data.json': '[1]', 'out.css': '/* Generated on Monday */\np {}' };
  await r.given(before);
  put(r.a, { 'app.json': version('1.9.9'), 'data.json': '[1, 2', 'out.css': '/* Generated on Friday */\np {}' });

  expect((await r.sync('--plugin', examples, '--conflict', 'trash')).code).toBe(0);
  expect(tree(r.b)).toEqual(before);
  expect(tree(r.a)).toEqual({ ...before, 'out.css': '/* Generated on Friday */\np {}' });
  expect(Object.values(tree(r.a, { hidden: true }))).toEqual(expect.arrayContaining([version('1.9.9'), '[1, 2']));
});

test.each([
  'higher-version.js',
  'still-parses.ts',
  'generated-header.js',
  'photos/photo-sidecar.mjs',
  'photos/keep-originals.mjs',
])('the manual shows %s as it is', (name) => {
  expect(readFileSync(join(project, 'docs', 'plugin-examples.md'), 'utf8')).toContain(
    readFileSync(join(examples, name), 'utf8'),
  );
});
