import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { cli, put, rig } from '../support/rig.js';
import { unprivileged } from '../support/volumes.js';

const posix = testWith('posix');
const PATIENCE = { timeout: 30_000 };

async function edited() {
  const r = rig();
  await r.given({ f: 'old' });
  put(r.a, { f: 'edited' });
  return r;
}

test('a pipe gets a plain line for each change, then the summary', async () => {
  const { b, sync } = await edited();
  put(b, { g: 'new' });
  const { code, stdout, stderr } = await sync();
  const lines = stdout.split('\n');
  expect([code, stderr]).toEqual([0, '']);
  expect(lines.slice(0, 2).sort()).toEqual(['← create   g', '→ update   f']);
  expect(lines.slice(2)).toEqual([expect.stringMatching(/^In step: 2 changes, 9 B \(.*\)\.$/), '']);
});

test('--verbose shows each score', async () => {
  const { stdout } = await (await edited()).sync('--verbose');
  for (const score of ['history +100', 'newer +10', 'intact 0', '= +110']) expect(stdout).toContain(score);
});

test('--quiet prints only problems', async () => {
  const { b, sync } = await edited();
  expect(await sync('--quiet')).toEqual({ code: 0, stdout: '', stderr: '' });
  fs.rmSync(b, { recursive: true });
  expect(await sync('--quiet')).toEqual({ code: 3, stdout: '', stderr: expect.stringContaining('offline') });
});

test('--json prints one report, whatever the outcome', async () => {
  const { a, b, report } = await edited();
  const scores = { history: 100, newer: 10, intact: 0 };
  expect(await report()).toEqual({
    version: 1,
    mode: 'both',
    differences: {},
    run: expect.stringMatching(/^\d{8}-\d{6}-\w+$/),
    status: 'ok',
    dryRun: false,
    source: a,
    destination: b,
    changes: [{ action: 'update', path: 'f', side: 'destination', bytes: 6, scores }],
    problems: [],
    notes: [],
    totals: { files: 1, changes: 1, bytes: 6, milliseconds: expect.any(Number) },
  });
  fs.rmSync(b, { recursive: true });
  expect(await report()).toMatchObject({ status: 'offline', changes: [], problems: [{ code: 'OFFLINE' }] });
});

testWith('linux')('a problem gives exit 1 and stops only its path, and a note changes no exit code', async () => {
  const { a, b, prefix, sync } = rig();
  prefix.push(...unprivileged);
  execFileSync('mkfifo', [join(a, 'pipe')]);
  expect(await sync()).toMatchObject({ code: 0, stderr: expect.stringContaining('Note: pipe') });
  put(a, { locked: 'x', fine: 'y' });
  fs.chmodSync(join(a, 'locked'), 0);
  expect(await sync()).toMatchObject({ code: 1, stderr: expect.stringMatching(/locked.*permission denied/) });
  expect(fs.readdirSync(b).sort()).toEqual(['.twinfold', 'fine']);
});

test.each([
  [['--mode', 'sideways'], '--mode'],
  [['--no-such-flag'], '--no-such-flag'],
  [['--max-delete', 'lots'], '--max-delete'],
  [['--checksum', '--quick'], '--quick'],
])('%j gives exit 2 and names the cause', async (flags, cause) => {
  const { a, sync } = rig();
  expect(await sync(...flags)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
  expect(fs.readdirSync(a)).toEqual([]);
});

test('a second run on the same folders gives exit 5', async () => {
  const { a, b, start, sync } = rig();
  put(a, { slow: 'x'.repeat(2_000_000) });
  start('sync', a, b, '--bwlimit', '10K');
  await expect.poll(() => fs.readdirSync(b).join(), PATIENCE).toContain('.twinfold-tmp-');
  expect((await sync()).code).toBe(5);
});

test('--help has examples', async () => {
  expect((await rig().run('sync', '--help')).stdout).toMatch(/Examples:[^]*twinfold sync /);
});

posix.each([[[]], [['--verbose']], [['--dry-run']], [['--json']]])(
  'control characters in a name are never printed raw with %j',
  async (flags) => {
    const { a, b, sync } = rig();
    const name = 'x\x1b]0;title\x07\r\n\x9b\u202ey';
    put(a, { [name]: 'one' });
    put(b, { [name]: 'two' });
    execFileSync('mkfifo', [join(a, `${name}.pipe`)]);
    const { code, stdout, stderr } = await sync(...flags);
    expect([code, stdout]).toEqual([0, expect.stringContaining('title')]);
    for (const line of (stdout + stderr).split('\n')) expect(line).not.toMatch(/\p{Cc}|\u202e|^y/u);
  },
);

testWith('tmux')('a terminal shows a progress bar, which makes way for the summary', async () => {
  const { dir, a, b, env } = rig();
  put(a, { 'films/large.mov': 'x'.repeat(3_000_000) });
  const own = ['-u', '-f', '/dev/null', '-S', join(dir, 'tmux')];
  const tmux = (...args: string[]) => spawnSync('tmux', [...own, ...args], { env, encoding: 'utf8' }).stdout;
  const screen = () => tmux('capture-pane', '-p').trim();
  onTestFinished(() => void tmux('kill-server'));
  const command = [process.execPath, cli, 'sync', a, b, '--bwlimit', '700K'];
  tmux('new-session', '-d', '-x', '100', '-y', '20', 'sh', '-c', '"$@"; read line', 'sh', ...command);
  await expect.poll(screen, PATIENCE).toMatch(/█+░+ \d\/2 files .*\/3 MB .*B\/s .* left\nSyncing films\/large\.mov$/);
  await expect.poll(screen, PATIENCE).toMatch(/^In step: 2 changes, 3 MB \(.*\)\.$/);
});
