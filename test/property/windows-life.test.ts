// Lives of a pair under Wine, whose files are made read-only and go to the cloud. life/lives.ts tells how to choose seeds.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { tree } from '../support/rig.js';
import { windows, windowsTest } from '../windows/wine.js';
import { seedsOr } from './life/lives.js';

const PATHS = ['one', 'two.txt', 'three.db', 'sub/four', 'sub/five.txt'];
const path = fc.constantFrom(...PATHS);
const edit = fc.record({
  does: fc.constantFrom('write', 'write', 'delete', 'rename', 'evict', 'evict', 'fetch', 'protect'),
  side: fc.constantFrom('a', 'b'),
  path,
  to: path,
});
const command = fc.constantFrom(
  ...Array(3).fill(['sync']),
  ...['one-way', 'mirror', 'move'].map((mode) => ['sync', '--mode', mode]),
  ['sync', '--checksum'],
  ['sync', '--merge', '*.txt'],
  ['verify'],
  ['undo'],
);
const rounds = fc.array(fc.record({ edits: fc.array(edit, { minLength: 2, maxLength: 5 }), command }), {
  minLength: 6,
  maxLength: 6,
});

windowsTest.each(seedsOr(4))('life %i loses no version, and downloads only what it changes', async (seed) => {
  const w = windows();
  let count = 0;
  const version = () => `version ${++count} `.repeat(200 + count);
  const isReadOnly = (file: string) => !(fs.statSync(file).mode & 0o200);
  const fetch = (file: string) =>
    (w.terms.placeholders = w.terms.placeholders.filter((ino) => ino !== fs.statSync(file).ino));
  const filesOf = (hidden: boolean) =>
    [w.a, w.b].flatMap((root) =>
      Object.entries(tree(root, { hidden })).flatMap(([name, text]) =>
        text.startsWith('version') ? { root, name, text } : [],
      ),
    );

  await w.given(Object.fromEntries(PATHS.slice(1).map((name) => [name, version()])));
  for (const { edits, command } of fc.sample(rounds, { seed, numRuns: 1 })[0]) {
    for (const { does, side, ...names } of edits) {
      const [file, to] = [names.path, names.to].map((name) => join(w[side], name));
      const isThere = fs.existsSync(file);
      for (const one of [file, to]) fs.mkdirSync(dirname(one), { recursive: true });
      if (isThere && ['write', 'delete', 'fetch'].includes(does)) fetch(file);
      if (does === 'write') {
        fs.writeFileSync(file, version());
        fs.utimesSync(file, 1e9 + count, 1e9 + count);
      } else if (!isThere) continue;
      else if (does === 'delete') fs.rmSync(file);
      else if (does === 'rename' && !fs.existsSync(to)) fs.renameSync(file, to);
      else if (does === 'protect') fs.chmodSync(file, isReadOnly(file) ? 0o644 : 0o444);
      else if (does === 'evict') w.evict(file);
    }
    const before = filesOf(false);
    const [verb, ...flags] = command;
    const { stdout, stderr } = await w.run(verb, w.A, w.B, ...flags, ...(verb === 'sync' ? ['--force'] : []), '--json');
    const told = `${command.join(' ')}: ${stdout}${stderr}`;
    const { changes = [], problems = [], notes = [] } = JSON.parse(stdout || '{}');
    const kept = new Set(filesOf(true).map(({ text }) => text));
    const lost = before.filter(({ text }) => !kept.has(text)).map(({ name }) => name);
    const failed = problems.filter(({ code }) => /^E[A-Z]+$/.test(code));
    // The comparators may read a file, and then leave it as it is.
    const concerned = [...changes, ...notes.filter(({ code }) => code !== 'IN_CLOUD')].flatMap(
      ({ path, from, copy }) => [path, from, copy],
    );
    const needless = w
      .takeDownloads()
      .filter(
        (file) => verb !== 'undo' && !concerned.some((name) => name && file.replaceAll('\\', '/').endsWith(`/${name}`)),
      );
    expect({ lost, failed, needless }, told).toEqual({ lost: [], failed: [], needless: [] });
    // An inode that was freed may go to a new file.
    const live = new Set(filesOf(false).map(({ root, name }) => fs.statSync(join(root, name)).ino));
    w.terms.placeholders = w.terms.placeholders.filter((ino) => live.has(ino));
  }

  w.terms.placeholders = [];
  expect((await w.sync('--force')).code).toBe(0);
  expect([tree(w.a), (await w.report()).changes]).toEqual([tree(w.b), []]);
  const readOnly = (root: string) =>
    filesOf(false)
      .filter((one) => one.root === root && isReadOnly(join(root, one.name)))
      .map(({ name }) => name);
  expect(readOnly(w.a)).toEqual(readOnly(w.b));
});
