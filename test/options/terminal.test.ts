import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { progressLines } from '../../src/cli/output/progress-bar.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { terminal } from '../support/terminal.js';

const inTmux = testWith('tmux');

describe('--confirm', () => {
  const NEW = { 1: '1', 2: '2', 3: '3', 4: '4' };

  test('is refused without a terminal, but a dry run shows the plan', async () => {
    const r = rig();
    put(r.a, NEW);
    expect(await r.sync('--confirm')).toMatchObject({ code: 2, stderr: expect.stringContaining('needs a terminal') });
    expect(await r.report('--confirm', '--dry-run')).toMatchObject({ status: 'ok', totals: { changes: 4 } });
    expect(tree(r.b, { hidden: true })).toEqual({});
  });

  inTmux.each([
    [['n', 'what', 'y', 'all'], 3, 0],
    [['y', 'q'], 1, 0],
    [['y', 'C-c'], 0, 130],
    [['y', 'C-d'], 0, 130],
  ])('%j makes %i changes', async (replies, count, code) => {
    const r = rig();
    put(r.a, NEW);
    const shown = terminal(r, 'sync', 'a', 'b', '--confirm');
    await shown.answer(...replies);
    await shown.shows(new RegExp(`exit ${code}$`));
    expect(Object.keys(tree(r.b))).toHaveLength(count);
    await r.sync();
    expect(tree(r.b)).toEqual(NEW);
  });

  inTmux('destructive asks only about overwrites and deletions, with sizes, times and scores', async () => {
    const r = rig();
    await r.given({ edited: 'one', deleted: 'd', kept: 'k' });
    put(r.a, { edited: 'three', new: 'new' });
    rmSync(join(r.a, 'deleted'));
    const shown = terminal(r, 'sync', 'a', 'b', '--confirm', 'destructive');
    await shown.answer('n', 'y');
    await shown.shows(/exit 0$/);
    expect(shown.screen()).toMatch(/delete +deleted\n +source: +nothing\n +destination: +1 B, modified \d{4}-/);
    expect(shown.screen()).toMatch(/edited +\[history \+100, intact 0, newer \+10 = \+110]\n +source: +5 B.*\n.* 3 B/);
    expect(tree(r.b)).toEqual({ edited: 'three', deleted: 'd', kept: 'k', new: 'new' });
  });

  inTmux('asks once about a conflict and once about a merge, and shows both files of each', async () => {
    const r = rig();
    await r.given({ 'n.md': 'a\nb\nc\n', f: 'f' }, '--merge', '*.md');
    put(r.a, { 'n.md': 'A\nb\nc\n', f: 'ours' });
    put(r.b, { 'n.md': 'a\nb\nC\n', f: 'theirs' });
    const shown = terminal(r, 'sync', 'a', 'b', '--merge', '*.md', '--confirm');
    await shown.answer('y', 'y');
    await shown.shows(/exit 0$/);
    expect(shown.screen()).not.toContain('nothing');
    expect(Object.values(tree(r.a)).sort()).toEqual(['A\nb\nC\n', 'ours', 'theirs']);
    expect(tree(r.b)).toEqual(tree(r.a));
  });

  inTmux('quit holds for the other destinations too', async () => {
    const r = rig();
    put(r.dir, { 'a/f': 'f', 'c/': '' });
    const shown = terminal(r, 'sync', 'a', 'b', 'c', '--confirm');
    await shown.answer('q');
    await shown.shows(/exit 0$/);
    expect([tree(r.b), tree(join(r.dir, 'c'))]).toEqual([{}, {}]);
  });

  inTmux('quit ends a watch, once the changes that were agreed to are made', async () => {
    const r = rig();
    put(r.a, NEW);
    const shown = terminal(r, 'watch', 'a', 'b', '--confirm');
    await shown.answer('y', 'q');
    await shown.shows(/exit 0$/);
    expect(Object.keys(tree(r.b))).toHaveLength(1);
  });
});

describe('the progress bar', () => {
  inTmux('shows files, bytes, speed, time left and the path, and is gone after Ctrl-C', async () => {
    const r = rig();
    put(r.a, { ahead: 'of it in the batch', 'big\x1b[2J': Buffer.alloc(8_000_000, 1) }, 99);
    const shown = terminal(r, 'sync', 'a', 'b', '--bwlimit', '100K');
    await shown.shows(/^[█░]{16} 1\/2 files {2}[\d.]+ kB\/8 MB {2}[\d.]+ kB\/s {2}.+ left\nSyncing big\\x1b\[2J$/);
    shown.press('C-c');
    await shown.shows(/exit 130$/);
    expect(shown.screen()).not.toMatch(/[█░]/);
  });

  inTmux("makes way for a hook's lines and the summary", async () => {
    const r = rig();
    put(r.a, { big: Buffer.alloc(1_000_000, 1) }, 99);
    const shown = terminal(r, 'sync', 'a', 'b', '--bwlimit', '1M', '--after', 'echo one; echo two');
    await shown.shows(/exit 0$/);
    expect(shown.screen()).toMatch(/^one\ntwo\nIn step: 1 change, 1 MB \(.+\)\.\nexit 0$/);
  });

  test('fits a narrow terminal, and keeps the end of the path', () => {
    const progress = { files: 1, totalFiles: 4, bytes: 500, totalBytes: 1000, bytesPerSecond: 100 };
    const path = `${'deep/'.repeat(20)}name.txt`;
    expect(progressLines({ ...progress, phase: 'syncing', path }, 30)).toEqual([
      '████████░░░░░░░░ 1/4 files  5…',
      'Syncing …ep/deep/deep/name.txt',
    ]);
  });
});
