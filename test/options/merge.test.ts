import { readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { mergeTexts } from '../../plugins/comparators/_merge/lines.js';
import { put, rig, tree } from '../support/rig.js';

const MERGE = ['--merge', '*.md'];
const [BASE, OURS, THEIRS, MERGED] = ['a\né\nc\nd\n', 'A\né\nc\nd\n', 'a\né\nc\nD\n', 'A\né\nc\nD\n'];

type Content = string | Buffer;
const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const wide = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');
const legacy = (text: string) => Buffer.from(text, 'latin1');
const numbered = (count: number) => Array.from({ length: count }, (_, line) => `${line}\n`).join('');

async function merged(base: Content, ours: Content, theirs: Content) {
  const bytes = await mergeTexts(Buffer.from(base), Buffer.from(ours), Buffer.from(theirs));
  return bytes && Buffer.from(bytes);
}

describe('two edits of a text', () => {
  test.each<[string, (text: string) => Content]>([
    ['UTF-8', (text) => text],
    ['a byte order mark', (text) => `\ufeff${text}`],
    ['CRLF', crlf],
    ['mixed line ends', (text) => text.replace('c\n', 'c\r\n')],
    ['no last line end', (text) => text.trimEnd()],
    ['UTF-16 with CRLF', (text) => wide(crlf(text))],
    ['UTF-16, big end first', (text) => wide(text).swap16()],
    ['a code page', legacy],
  ])('keep %s', async (_, saved) => {
    expect(await merged(saved(BASE), saved(OURS), saved(THEIRS))).toEqual(Buffer.from(saved(MERGED)));
  });

  test.each<[string, (text: string) => Content]>([
    ['CRLF', crlf],
    ['UTF-16', wide],
    ['a byte order mark', (text) => `\ufeff${text}`],
  ])('take on %s from the side that changed to it', async (_, saved) => {
    expect(await merged(BASE, OURS, saved(THEIRS))).toEqual(Buffer.from(saved(MERGED)));
    expect(await merged(saved(BASE), OURS, saved(THEIRS))).toEqual(Buffer.from(MERGED));
  });

  test('that share an edit hold it once', async () => {
    expect(await merged(BASE, OURS, MERGED)).toEqual(Buffer.from(MERGED));
  });

  test('near each other merge in a file of any length', async () => {
    const base = numbered(100_000);
    const [ours, theirs] = [(text) => text.replace('\n500\n', '\nours\n'), (text) => text.replace('\n600\n', '\n')];
    expect(String(await merged(base, ours(base), theirs(base))) === ours(theirs(base))).toBe(true);
  });

  test.each<[string, Content, Content, Content]>([
    ['change one line', BASE, OURS, 'Z\né\nc\nd\n'],
    ['change neighbouring lines', BASE, OURS, 'a\nZ\nc\nd\n'],
    ['both append', BASE, `${BASE}ours\n`, `${BASE}theirs\n`],
    ['delete and edit one line', BASE, 'é\nc\nd\n', OURS],
    ['hold a NUL', `${BASE}\0`, `${OURS}\0`, `${THEIRS}\0`],
    ['hold other control bytes', `${BASE}\x01`, `${OURS}\x01`, `${THEIRS}\x01`],
    ['would mix a code page with UTF-8', 'a\nb\nc\n', 'é\nb\nc\n', legacy('a\nb\né\n')],
    ['lie over 20,000 lines apart', numbered(20_001), `top\n${numbered(20_001)}`, `${numbered(20_001)}end\n`],
    ['lie thousands of equal lines apart', '\n'.repeat(9000), `top${'\n'.repeat(9000)}`, `${'\n'.repeat(9000)}end`],
  ])('do not merge if they %s', async (_, base, ours, theirs) => {
    expect(await merged(base, ours, theirs)).toBeUndefined();
  });

  test('never lose a line that either side wrote', async () => {
    const edits = fc.array(fc.constantFrom('keep', 'keep', 'keep', 'drop', 'edit', 'add'), {
      minLength: 9,
      maxLength: 9,
    });
    const base = fc.array(fc.constantFrom('x\n', 'y\n', 'z\n', '\n'), { maxLength: 9 });
    const apply = (lines: string[], kinds: string[], side: string) =>
      lines.flatMap(
        (line, at) => ({ keep: [line], drop: [], edit: [`${side}${at}\n`], add: [line, `${side}${at}\n`] })[kinds[at]],
      );
    await fc.assert(
      fc.asyncProperty(base, edits, edits, async (lines, left, right) => {
        const [ours, theirs] = [apply(lines, left, 'ours').join(''), apply(lines, right, 'theirs').join('')];
        const result = await merged(lines.join(''), ours, theirs);
        fc.pre(result !== undefined);
        const written = (text: string) => text.match(/\w+\d/g)?.sort();
        expect(written(String(result))).toEqual(written(ours + theirs));
      }),
    );
  });
});

describe('--merge', () => {
  function edit(r, ours: Content, theirs: Content, name = 'n.md') {
    put(r.a, { [name]: ours }, 60);
    put(r.b, { [name]: theirs }, 30);
  }

  test('writes both sides, keeps both originals in the trash, and merges again from the result', async () => {
    const r = rig();
    await r.given({ 'n.md': BASE }, ...MERGE);
    edit(r, OURS, THEIRS);
    expect((await r.report(...MERGE, '--dry-run')).changes).toMatchObject([{ action: 'merge' }, { action: 'merge' }]);
    expect((await r.sync(...MERGE)).code).toBe(0);
    expect([tree(r.a), tree(r.b)]).toEqual([{ 'n.md': MERGED }, { 'n.md': MERGED }]);
    expect(Object.values(tree(join(r.a, '.twinfold', 'trash')))).toEqual([OURS]);
    expect(Object.values(tree(join(r.b, '.twinfold', 'trash')))).toEqual([THEIRS]);

    edit(r, MERGED.replace('A', 'first'), MERGED.replace('D', 'last'));
    await r.sync(...MERGE);
    expect(tree(r.b)).toEqual({ 'n.md': 'first\né\nc\nlast\n' });
    expect((await r.report(...MERGE)).changes).toEqual([]);
  });

  test('keeps the bytes of a Windows text on both sides', async () => {
    const r = rig();
    const saved = (text: string) => wide(crlf(text));
    await r.given({ 'n.md': saved(BASE) }, ...MERGE);
    edit(r, saved(OURS), saved(THEIRS));
    await r.sync(...MERGE);
    for (const root of [r.a, r.b]) expect(readFileSync(join(root, 'n.md'))).toEqual(saved(MERGED));
  });

  const padding = (size: number) => `${'-'.repeat(size - Buffer.byteLength(BASE) - 1)}\n`;

  test.each([
    ['overlapping edits', 'n.md', '', 'Z\né\nc\nd\n'],
    ['a binary file', 'n.md', '\0\0\n', THEIRS],
    ['a file one byte past 1 MiB', 'n.md', padding(2 ** 20 + 1), THEIRS],
    ['a file that the pattern leaves out', 'n.txt', '', THEIRS],
  ])('falls back to the sum and a conflict copy for %s', async (_, name, start, theirs) => {
    const r = rig();
    await r.given({ [name]: start + BASE }, ...MERGE);
    edit(r, start + OURS, start + theirs, name);
    expect((await r.sync(...MERGE)).code).toBe(0);
    for (const root of [r.a, r.b]) {
      const found = Object.entries(tree(root)).map(([path, text]) => [path === name, text.slice(start.length)]);
      expect(found.sort()).toEqual([
        [false, OURS],
        [true, theirs],
      ]);
    }
  });

  test('merges a file of exactly 1 MiB', async () => {
    const r = rig();
    const start = padding(2 ** 20);
    await r.given({ 'n.md': start + BASE }, ...MERGE);
    edit(r, start + OURS, start + THEIRS);
    await r.sync(...MERGE);
    expect(tree(r.b)['n.md'].slice(start.length)).toBe(MERGED);
  });

  test('turned on later, merges what was in step at its first run, and keeps both of what was not', async () => {
    const r = rig();
    await r.given({ 'd/later.md': BASE, 'early.md': `${BASE}\n` });
    await r.sync();
    edit(r, `${OURS}\n`, `${THEIRS}\n`, 'early.md');
    expect((await r.report(...MERGE)).changes[0]).toMatchObject({ path: 'early.md', action: 'conflict' });
    edit(r, OURS, THEIRS, 'd/later.md');
    await r.sync(...MERGE);
    expect(tree(r.b)['d/later.md']).toBe(MERGED);
  });

  test('follows a plain edit, and the renaming of a folder', async () => {
    const r = rig();
    await r.given({ 'old/n.md': 'first draft' }, ...MERGE);
    put(r.b, { 'old/n.md': BASE }, 99);
    await r.sync(...MERGE);
    renameSync(join(r.a, 'old'), join(r.a, 'new'));
    await r.sync(...MERGE);
    edit(r, OURS, THEIRS, 'new/n.md');
    await r.sync(...MERGE);
    expect(tree(r.b)).toEqual({ 'new/n.md': MERGED });
  });

  test('is refused in a mode that does not write both sides', async () => {
    expect(await rig().sync(...MERGE, '--mode', 'mirror')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--mode both'),
    });
  });
});
