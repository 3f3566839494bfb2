import { existsSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SavedPairs } from '../../src/config/saved-pairs.js';
import { testWith } from '../support/needs.js';
import { put, rig } from '../support/rig.js';

function withConfig(content?: string | Buffer) {
  const r = rig();
  if (content !== undefined) put(r.home, { 'config.json': content });
  const saved = new SavedPairs(r.home);
  return { ...r, saved, text: () => readFileSync(saved.file, 'utf8') };
}

const FOLDERS = '"source": "~/a", "destination": "~/b"';
const onePair = (more: string) => `{ "version": 1, "pairs": [\n{ "name": "x", ${FOLDERS},\n${more} }] }`;
const plain = `{\n  "version": 1,\n  "pairs": [{ "name": "Fotos é", ${FOLDERS} }]\n}\n`;

test('reading creates nothing', () => {
  const { saved, home } = withConfig();
  expect(saved.list()).toEqual([]);
  expect(() => saved.find('1')).toThrow('None is saved yet');
  expect(existsSync(home)).toBe(false);
});

test.each([
  ['a byte order mark', `\ufeff${plain}`],
  ['UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(plain, 'utf16le').swap16()],
  ['CRLF', plain.replaceAll('\n', '\r\n')],
  ['comments', `// mine\n${plain.replace('"pairs"', '/* all */ "pairs"')}`],
  ['trailing commas', plain.replace(' }]', ', },],')],
  ['no version', plain.replace('"version": 1,', '')],
])('a file with %s is read, and survives changes', async (_, content) => {
  const { saved, a, b } = withConfig(content);
  const pair = { name: 'Fotos é', source: join(homedir(), 'a'), destination: join(homedir(), 'b') };
  expect(saved.list()).toEqual([pair]);
  await saved.add({ source: a, destination: b });
  await saved.edit('1', { retries: 1 });
  expect(saved.list()).toEqual([
    { ...pair, retries: 1 },
    { name: 'a', source: a, destination: b },
  ]);
  await saved.remove('a');
  await saved.edit('Fotos é'.normalize('NFD'), { retries: undefined });
  expect(saved.list()).toEqual([pair]);
  await saved.remove('1');
  expect(saved.list()).toEqual([]);
});

test.each(['', '\n', '\ufeff', '\0\0\0\0'])(
  '%j is reported as empty, and the last good file is kept',
  async (content) => {
    const { saved, a, b, home, text } = withConfig();
    await saved.add({ source: a, destination: b });
    const [good, copy] = [text(), join(home, 'config.last-good.json')];
    put(home, { 'config.json': content });
    expect(() => saved.list()).toThrow(`${saved.file} is empty. Copy ${copy} over it`);
    await expect(saved.add({ source: a, destination: b })).rejects.toThrow('is empty');
    expect([text(), readFileSync(copy, 'utf8')]).toEqual([content, good]);
  },
);

test('the last good file follows an edit by hand, but not a broken one', () => {
  const { saved, home } = withConfig('');
  expect(() => saved.list()).toThrow('is empty. Delete it to start with no pairs.');
  put(home, { 'config.json': plain });
  saved.list();
  put(home, { 'config.json': plain.slice(0, -9) });
  expect(() => saved.list()).toThrow(saved.file);
  expect(readFileSync(join(home, 'config.last-good.json'), 'utf8')).toBe(plain);
});

test.each(['// later', '{}'])('%j holds no pair, and takes one', async (content) => {
  const { saved, a, b, text } = withConfig(content);
  expect(saved.list()).toEqual([]);
  await saved.add({ source: a, destination: b });
  expect(saved.find('a').destination).toBe(b);
  expect(text()).toContain('"version": 1');
});

test.each([
  [onePair('"exlude": "*.log"'), '3:1: There is no key "exlude" here. Did you mean "exclude"?'],
  [onePair('"no-delete": true'), '3:1: There is no key "no-delete" here. Did you mean "noDelete"?'],
  [onePair('"__proto__": {}'), '3:1: There is no key "__proto__"'],
  [onePair('"mode": "miror"'), '3:9: "mode" cannot be "miror": it takes one of both,'],
  [onePair('"mode": null'), '3:9: "mode" cannot be null'],
  [onePair('"enabled": "no"'), '3:12: "enabled" takes true or false.'],
  [onePair('"force": true'), '3:1: "force" holds for one run'],
  [onePair('"name": "y"'), '3:1: "name" is given twice.'],
  [onePair('"trashDir": "old"'), '3:13: "trashDir" is the relative path "old".'],
  [onePair('"plugin": ["a-package", "./mine.js"]'), '3:25: "plugin" is the relative path'],
  [onePair('"cwd": "~", "trashDir": "smb://nas/old"'), '3:25: smb://nas/old is an address, not a folder. Mount'],
  [onePair('').replace('~/b', 'nfs://nas/b'), '2:48: nfs://nas/b is an address'],
  [onePair('"cwd": "here"'), '3:8: "cwd" is the relative path'],
  [onePair('"logFile": "C:\\Users"'), '3:12: This text has a wrong escape. Write each \\'],
  [onePair('"logFile": "C:\\temp"'), '3:12: "logFile" holds an escape.'],
  [onePair('"quick": true, "checksum": true'), '3:10: --checksum reads every file'],
  [onePair('"wait": true "quick": true'), '3:14: A comma is missing'],
  [onePair('}, { "name": "x", "source": "~/c", "destination": "~/d"'), '3:14: A pair cannot be named "x": another'],
  [
    onePair('}, { "name": "y", "source": "~/b", "destination": "~/a"'),
    '3:4: These two folders are already the pair "x"',
  ],
  [onePair('}, { "name": "y", "source": "~/b"'), '3:4: This pair has no "destination".'],
  [onePair('').replace('"x"', '"12"'), '2:11: A pair cannot be named "12"'],
  ['{ "groups": [], "version": 2 }', '1:28: Version 2 was written by a newer twinfold.'],
  ['{ "version": "1" }', '1:14: "version" must be the number 1.'],
  ['{ "pair": [] }', '1:3: There is no key "pair" here. Did you mean "pairs"?'],
  ['{ "pairs": {} }', '1:12: "pairs" must be a list'],
  ['[]', '1:1: The whole file must be an object'],
  ['{ "pairs": [', '1:13: A closing ] is missing.'],
  [Buffer.from(plain, 'latin1'), '3:30: This is neither UTF-8 nor UTF-16.'],
])('broken file %# is explained and left alone', async (content, message) => {
  const { saved, a, b } = withConfig(content);
  expect(() => saved.list()).toThrow(`${saved.file}:${message}`);
  await expect(saved.add({ source: a, destination: b })).rejects.toMatchObject({ name: 'UsageError' });
  expect(readFileSync(saved.file)).toEqual(Buffer.from(content));
});

test('comments and ~ outlive changes', async () => {
  const before = `// top
{
  "version": 1,
  "pairs": [
    {
      "name": "x", // mine
      "source": "~/a",
      "destination": "~/b" /* stick, blue */
    } // end of x
  ]
}
`;
  const { saved, text } = withConfig(
    before
      .replace('blue */', 'blue */,\n      "wait": true')
      .replace('x\n', 'x\n    ,{ "name": "y", "source": "~/c", "destination": "~/d" }\n'),
  );
  await saved.remove('y');
  await saved.edit('x', { wait: undefined });
  expect(text()).toBe(before);
  await saved.edit('x', { mode: 'mirror' });
  for (const kept of ['// top', '// mine', '/* stick, blue */', '// end of x', '"~/a"']) expect(text()).toContain(kept);
});

test('relative paths start at cwd, and stay where they were when it goes', async () => {
  const { saved } = withConfig(
    '{ "pairs": [{ "name": "x", "cwd": "~/w", "source": "a", "destination": "../b", "after": "true" }] }',
  );
  const pair = { name: 'x', source: join(homedir(), 'w', 'a'), destination: join(homedir(), 'b') };
  expect(saved.list()).toEqual([{ ...pair, cwd: join(homedir(), 'w'), after: 'true' }]);
  await saved.edit('x', { after: undefined });
  expect(saved.list()).toEqual([pair]);
});

test('names are made up, unique and never a number', async () => {
  const { saved, dir, a } = withConfig();
  const add = async (source, to, name?) => (await saved.add({ source, destination: join(dir, to), name })).name;
  expect([await add(a, '1'), await add(a, '2'), await add(join(dir, '2024'), '3')]).toEqual(['a', 'a-2', 'pair-2024']);
  await expect(add(a, '4', 'a')).rejects.toThrow('another pair has that name');
  await expect(add(a, '4', '7')).rejects.toThrow('digits alone');
  await expect(add(a, '4', '')).rejects.toThrow('a line of text');
  await expect(saved.edit('a-2', { name: 'a' })).rejects.toThrow('another pair has that name');
  expect(() => saved.find('9')).toThrow('The saved pairs are: a (1), a-2 (2), pair-2024 (3).');
});

testWith('posix')('folders that overlap or are saved already are refused, also through links', async () => {
  const { saved, dir, a, b } = withConfig();
  put(dir, { link: '-> a' });
  const link = join(dir, 'link');
  await saved.add({ source: a, destination: b, force: true });
  for (const [source, destination] of [
    [a, b],
    [b, a],
    [b, link],
  ]) {
    await expect(saved.add({ source, destination })).rejects.toThrow('already the pair "a"');
  }
  for (const destination of [a, join(a, 'in'), join(link, 'in'), dir]) {
    await expect(saved.add({ source: a, destination })).rejects.toMatchObject({ name: 'UsageError' });
    await expect(saved.edit('a', { destination })).rejects.toMatchObject({ name: 'UsageError' });
  }
  expect(saved.list()).toEqual([{ name: 'a', source: a, destination: b }]);
  expect(statSync(saved.file).mode & 0o777).toBe(0o600);
});

test('loading the config leaves no listener that raises a signal again', () => {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) expect(process.listeners(signal).map(String)).toEqual([]);
});
