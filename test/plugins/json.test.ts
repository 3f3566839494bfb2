import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { parse } from 'jsonc-parser';
import { describe, expect, test } from 'vitest';
import { mergeJson } from '../../plugins/comparators/_merge/keys.js';
import { put, rig, tree } from '../support/rig.js';

type Content = string | Buffer;
const bytes = (base: Content, ours: Content, theirs: Content) =>
  mergeJson(Buffer.from(base), Buffer.from(ours), Buffer.from(theirs));
const merged = async (base: Content, ours: Content, theirs: Content) => (await bytes(base, ours, theirs))?.toString();
const pretty = (value: unknown, indent: string | number = 2) => `${JSON.stringify(value, null, indent)}\n`;
const lines = (...all: string[]) => `{\n${all.map((line) => `  ${line}\n`).join('')}}\n`;

describe('two edits of a JSON file', () => {
  // prettier-ignore
  test.each([
    ['neighbouring keys', '{"a":1,"b":1}', '{"a":2,"b":1}', '{"a":1,"b":3}', '{"a":2,"b":3}'],
    ['deep keys', '{"x":{"a":1,"b":1}}', '{"x":{"a":2,"b":1}}', '{"x":{"a":1,"b":3}}', '{"x":{"a":2,"b":3}}'],
    ['a new key at each end', '{"m": 1}', '{"a": 1, "m": 1}', '{"m": 1, "z": 1}', '{"a": 1, "m": 1, "z": 1}'],
    ['two new last keys', pretty({ a: 1 }), pretty({ a: 1, b: 2 }), pretty({ a: 1, c: [3] }), pretty({ a: 1, b: 2, c: [3] })],
    ['two keys in an empty object', '{}\n', pretty({ a: 1 }), pretty({ b: 2 }), pretty({ a: 1, b: 2 })],
    ['a new and a deleted first key', '{"a": 1, "b": 2}', '{"b": 2}', '{"z": 0, "a": 1, "b": 2}', '{"z": 0, "b": 2}'],
    ['deletions that leave nothing', pretty({ a: 1, b: 2 }), pretty({ a: 1 }), pretty({ b: 2 }), '{}\n'],
    ['one edit on both sides', '{"a":1,"b":1}', '{"a":2,"b":1}', '{"a":2,"b":3}', '{"a":2,"b":3}'],
    ['a new order', '{"a":1,"b":1}', '{"a":2,"b":1}', '{"b":1,"a":1}', '{"b":1,"a":2}'],
    ['keys that are numbers', '{"2":1,"1":1}', '{"2":2,"1":1}', '{"2":1,"1":3}', '{"2":2,"1":3}'],
    ['the spelling of numbers', '{"a":1.0,"b":1E3,"c":0}', '{"a":1.0,"b":1E3,"c":2.50}', '{"a":1.0,"b":1E3,"c":0,"d":-0}', '{"a":1.0,"b":1E3,"c":2.50,"d":-0}'],
    ['an integer beyond 2^53', '{"a":9007199254740992,"b":1}', '{"a":9007199254740993,"b":1}', '{"a":9007199254740992,"b":2}', '{"a":9007199254740993,"b":2}'],
    ['a new spelling against a new value', '{"a":1.0,"b":"\\u00e9"}', '{"a":1,"b":"é"}', '{"a":2.0,"b":"\\u00e9"}', '{"a":2.0,"b":"é"}'],
    ['__proto__', '{"__proto__":{"a":1}}', '{"__proto__":{"a":2}}', '{"__proto__":{"a":1,"b":1},"constructor":1}', '{"__proto__":{"a":2,"b":1},"constructor":1}'],
    ['slashes in strings', '{"//":"/*","b":1}', '{"//":"*/","b":1}', '{"//":"/*","b":"// x"}', '{"//":"*/","b":"// x"}'],
    ['new indentation', pretty({ a: { b: 1 } }), pretty({ a: { b: 1 } }, '\t'), pretty({ a: { b: 1, c: [1] } }), pretty({ a: { b: 1, c: [1] } }, '\t')],
    ['a dropped final newline', pretty({ a: 1 }), pretty({ a: 1 }).trim(), pretty({ a: 2 }), pretty({ a: 2 }).trim()],
    ['blank lines', '{\n "a": 1,\n\n "b": 1\n}', '{\n "a": 2,\n\n "b": 1\n}', '{\n "a": 1,\n\n "b": 3\n}', '{\n "a": 2,\n\n "b": 3\n}'],
    ['a last comma', lines('"a": 1,'), lines('"a": 1,', '"b": 2,'), lines('"a": 1,', '"c": 3,'), lines('"a": 1,', '"b": 2,', '"c": 3,')],
    ['a comment against a value', lines('// old', '"a": 1'), lines('// new', '"a": 1'), lines('// old', '"a": 2'), lines('// new', '"a": 2')],
    ['a comment where a comma is due', lines('"a": 1'), lines('"a": 1 // one, two'), lines('"a": 1,', '"b": 2'), lines('"a": 1, // one, two', '"b": 2')],
    ['the comments of a deleted key', lines('// on a', '"a": 1, // too', '"b": 1'), lines('"b": 1'), lines('// on a', '"a": 1, // too', '"b": 2'), lines('"b": 2')],
    ['comments around the object', '{"a":1}', '/* top */\n{"a":1}', '{"a":2} // end', '/* top */\n{"a":2} // end'],
  ])('merge with %s', async (_, base, ours, theirs, expected) => {
    expect(await merged(base, ours, theirs)).toBe(expected);
    expect(await merged(base, expected, theirs)).toBe(expected);
    expect(await merged(base, ours, expected)).toBe(expected);
  });

  const wide = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');
  test.each<[string, (text: string) => Content]>([
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['a byte order mark', (text) => `\ufeff${text}`],
    ['UTF-16', wide],
    ['UTF-16, big end first', (text) => wide(text).swap16()],
  ])('keep %s, and take it from the side that changed to it', async (_, saved) => {
    const [base, ours, theirs] = [pretty({ é: 1 }), pretty({ é: 1, b: 1 }), pretty({ é: 2 })];
    const expected = Buffer.from(saved(pretty({ é: 2, b: 1 })));
    expect(await bytes(saved(base), saved(ours), saved(theirs))).toEqual(expected);
    expect(await bytes(base, ours, saved(theirs))).toEqual(expected);
  });

  const deep = (inner: string) => '{"a":'.repeat(50_000) + inner + '}'.repeat(50_000);
  test.each<[string, Content, Content, Content]>([
    ['change one key differently', '{"a":1}', '{"a":2}', '{"a":3}'],
    ['add one key differently', '{}', '{"a":{"b":1}}', '{"a":{"c":1}}'],
    ['differ only beyond 2^53', '{"a":1}', '{"a":9007199254740992}', '{"a":9007199254740993}'],
    ['edit and delete a key', '{"a":{"b":1}}', '{"a":{"b":2}}', '{}'],
    ['comment on and delete a key', lines('"a": 1'), lines('"a": 1 // keep'), '{}'],
    ['edit inside and replace an object', '{"a":{"b":1}}', '{"a":{"b":2}}', '{"a":null}'],
    ['both change an array', '{"a":[1,2]}', '{"a":[0,2]}', '{"a":[1,2,3]}'],
    ['change one comment differently', '// a\n{}', '// b\n{}', '// c\n{}'],
    ['order the keys differently', '{"a":1,"b":1,"c":1}', '{"b":1,"a":1,"c":1}', '{"a":1,"c":1,"b":1}'],
    ['hold a key twice', '{"a":1}', '{"a":1,"x":[{"b":1,"\\u0062":2}]}', '{"a":2}'],
    ['are cut off', '{"a":1}', '{"a":1,"b":', '{"a":2}'],
    ['hold two documents', '{"a":1}', '{"a":1}\n{"b":1}', '{"a":2}'],
    ['have a base that does not parse', '', '{"a":1}', '{"b":1}'],
    ['are in a code page', '{"a":1}', Buffer.from('{"a":1,"b":"é"}', 'latin1'), '{"a":2}'],
    ['are nested too deeply', deep('1'), deep('2'), deep('1,"b":1')],
  ])('do not merge if they %s', async (_, base, ours, theirs) => {
    expect(await merged(base, ours, theirs)).toBeUndefined();
    expect(await merged(base, theirs, ours)).toBeUndefined();
  });
});

describe('random edits', () => {
  const CONFLICT = Symbol('conflict');
  const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

  function model(base, ours, theirs) {
    if (isDeepStrictEqual(ours, theirs) || isDeepStrictEqual(base, theirs)) return ours;
    if (isDeepStrictEqual(base, ours)) return theirs;
    if (![base, ours, theirs].every(isObject)) return CONFLICT;
    const entries = Object.keys({ ...ours, ...theirs }).map((key) => [key, model(base[key], ours[key], theirs[key])]);
    if (entries.some(([, value]) => value === CONFLICT)) return CONFLICT;
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  const key = fc.constantFrom('a', 'b', 'c', 'd', 'e', '//', '');
  const leaf = fc.constantFrom(0, 1, 'x', '/* "', null, true, [], [1, { a: 2 }]);
  const objectOf = (value) => fc.dictionary(key, value, { maxKeys: 4, noNullPrototype: true });
  const document = objectOf(fc.oneof(leaf, objectOf(fc.oneof(leaf, objectOf(leaf)))));
  const edits = fc.array(fc.tuple(fc.array(key, { minLength: 1, maxLength: 3 }), fc.option(leaf, { nil: undefined })), {
    maxLength: 4,
  });
  function edited(value, [name, ...rest]: string[], to: unknown) {
    return { ...value, [name]: rest.length > 0 && isObject(value[name]) ? edited(value[name], rest, to) : to };
  }
  // Through text, which drops the deleted keys. The order stays that of the base, so it never conflicts.
  const applied = (base, all) =>
    JSON.parse(JSON.stringify(all.reduce((value, [path, to]) => edited(value, path, to), base)));
  const indent = fc.constantFrom(0, 2, 2, 4, '\t');

  test('merge as plain values do, and to the same bytes when one side has the result', async () => {
    await fc.assert(
      fc.asyncProperty(document, edits, edits, fc.tuple(indent, indent, indent), async (base, left, right, indents) => {
        const values = [base, applied(base, left), applied(base, right)];
        const [old, ours, theirs] = values.map((value, side) => pretty(value, indents[side]));
        const result = await merged(old, ours, theirs);
        expect(result === undefined ? CONFLICT : JSON.parse(result)).toEqual(model(...values));
        if (result === undefined) return;
        expect([await merged(old, result, theirs), await merged(old, ours, result)]).toEqual([result, result]);
      }),
      { numRuns: Number(process.env.TWINFOLD_PROPERTY_RUNS ?? 1000) },
    );
  });

  test('never lose a new comment, nor a key to a comment', async () => {
    const notes = fc.array(fc.tuple(fc.nat(), fc.constantFrom(' // N\n', '\n// N\n', ' /* N */')), { maxLength: 3 });
    function commented(text: string, all, side: string) {
      const tokens = text.match(/\s*("(\\.|[^"])*"|\w+|\S)/g);
      for (const [number, [at, note]] of all.entries()) tokens[at % tokens.length] += note.replace('N', side + number);
      return tokens.join('');
    }
    const side = fc.tuple(edits, notes);
    await fc.assert(
      fc.asyncProperty(document, side, side, indent, async (base, left, right, width) => {
        const values = [base, applied(base, left[0]), applied(base, right[0])];
        const old = pretty(base, width);
        const ours = commented(pretty(values[1], width), left[1], 'ours');
        const theirs = commented(pretty(values[2], width), right[1], 'theirs');
        const result = await merged(old, ours, theirs);
        fc.pre(result !== undefined);
        const [errors, written] = [[], (text: string) => text.match(/(ours|theirs)\d/g)?.sort()];
        expect([parse(result, errors), errors]).toEqual([model(...values), []]);
        expect(written(result)).toEqual(written(ours + theirs));
        expect([await merged(old, result, theirs), await merged(old, ours, result)]).toEqual([result, result]);
      }),
      { numRuns: Number(process.env.TWINFOLD_PROPERTY_RUNS ?? 1000) },
    );
  });
});

test('--use json merges in a run, and without it the file is a conflict', async () => {
  const r = rig();
  await r.given({ 's.json': pretty({ a: 1, b: 1 }) }, '--use', 'json');
  put(r.a, { 's.json': pretty({ a: 2, b: 1 }) }, 60);
  put(r.b, { 's.json': pretty({ a: 1, b: 3 }) }, 30);
  expect((await r.report('--dry-run')).changes[0].action).toBe('conflict');
  expect((await r.sync('--use', 'json')).code).toBe(0);
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 's.json': pretty({ a: 2, b: 3 }) });
});
