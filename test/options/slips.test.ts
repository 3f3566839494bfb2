import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { codes, expectBoth, trashed } from '../support/outcome.js';
import { put, rig } from '../support/rig.js';

const FILES = { 'x.log': 'x', 'build/out/y': 'y', 'Z.PDB': 'z', 'cache/z': 'z', 'a.jpg': 'a', 'b.JPG': 'b' };
const messages = ({ notes }: { notes: { message: string }[] }) => notes.map(({ message }) => message);
const saying = (text: string) => [expect.stringContaining(text)];

describe('a pattern that nearly matches', () => {
  // On Windows it matches.
  testWith('posix')('one with a backslash gets one note', async () => {
    const r = rig();
    put(r.a, FILES);
    expect(messages(await r.report('--dry-run', '--exclude', 'build\\out'))).toEqual(saying('Write "build/out".'));
  });

  test.each([
    [['--exclude', '*.log,*.tmp'], 'Write "*.log" and "*.tmp", each'],
    [['--exclude', '*.{tmp,log}'], 'Write "*.tmp" and "*.log", each'],
    [['--exclude', '.\\Build\\'], 'Write "./build/".'],
    [['--exclude', '*.pdb'], '"*.pdb" matches nothing, not even Z.PDB: letter case counts. Write "*.PDB".'],
    [['--only', 'Build/out/y'], 'Write "build/out/y".'],
    [['--exclude', 'build/', '--include', 'Build/out/y'], 'Write "build/out/y".'],
    [['--merge', '*.LOG'], 'Write "*.log".'],
  ])('%j gets one note', async (flags, advice) => {
    const r = rig();
    put(r.a, FILES);
    expect(messages(await r.report('--dry-run', ...flags))).toEqual(saying(advice));
  });

  test.each([
    [['--exclude', '*.nothing']],
    [['--exclude', '*.jpg']],
    [['--exclude', '*.log,cover']],
    [['--exclude', '*.pdb', '--exclude', '*.PDB']],
    [['--exclude', 're:z\\.pdb']],
    [['--include', '*.pdb']],
  ])('%j gets none', async (flags) => {
    const r = rig();
    put(r.a, FILES);
    expect((await r.report('--dry-run', ...flags)).notes).toEqual([]);
  });

  test('is told once, also where nothing else has changed, and a dry run does not use that up', async () => {
    const r = rig();
    await r.given(FILES);
    for (const root of [r.a, r.b]) put(root, { '.twinfoldignore': '# mine\ncache/  # rebuilt anyway\n' });
    expect(messages(await r.report('--dry-run'))).toEqual(saying('.twinfoldignore:2 matches nothing'));
    expect(messages(await r.report())).toEqual(saying('Write "cache/".'));
    expect((await r.report()).notes).toEqual([]);
  });

  test('is told when the first such path arrives, and when a .gitignore does', async () => {
    const r = rig();
    const flags = ['--exclude', '*.bak', '--gitignore'];
    await r.given(FILES, ...flags);
    put(r.a, { 'cache/OLD.BAK': 'old' });
    expect(messages(await r.report(...flags))).toEqual(saying('Write "*.BAK".'));
    put(r.a, { 'build/.gitignore': 'Out/\nCache/\n' });
    expect(messages(await r.report(...flags))).toEqual(saying('not even build/out: letter case counts. Write "out/".'));
  });

  test('is told by explain for a comparator’s match', async () => {
    const r = rig();
    await r.given(FILES);
    put(r.dir, { 'mine.mjs': "export default { name: 'mine', match: '*.pdb', compare: () => 1 };" });
    const explain = (path: string) => r.json('explain', 'a', 'b', '--plugin', './mine.mjs', '--path', path);
    const near = await explain('Z.PDB');
    expect([near.outcome, messages(near)]).toEqual(['in-step', saying('Write "*.PDB".')]);
    expect((await explain('x.log')).notes).toEqual([]);
  });
});

describe('a plain edit that a comparator reverses', () => {
  test('gets a note that names the comparator and the conflict copy', async () => {
    const r = rig();
    await r.given({ f: 'the longer one' });
    put(r.b, { f: 'short' });
    const report = await r.report('--use', 'larger=1000');
    expect(codes(report.notes)).toEqual(['EDIT_REVERSED f']);
    expect(report.notes[0].message).toMatch(/comparator larger .* goes to f\.conflict-\d+-\d+\.$/);
    expectBoth(r, { f: 'the longer one', 'f.conflict': 'short' });
  });

  test('or the trash, for a file that a crash emptied', async () => {
    const r = rig();
    await r.given({ f: 'good' });
    const { mtimeMs } = fs.statSync(join(r.a, 'f'));
    fs.utimesSync(join(r.a, 'f'), Math.floor(mtimeMs / 1000), Math.floor(mtimeMs / 1000));
    await r.sync();
    put(r.a, { f: '' });
    fs.utimesSync(join(r.a, 'f'), Math.floor(mtimeMs / 1000), Math.floor(mtimeMs / 1000));
    expect(messages(await r.report())).toEqual([expect.stringMatching(/in the source.* intact .* the trash of /)]);
    expect(trashed(r.a)).toEqual(['f: ']);
  });
});
