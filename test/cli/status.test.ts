import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { remove } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { terminal } from '../support/terminal.js';

async function saved(files: Record<string, string>) {
  const r = rig();
  await r.run('add', 'a', 'b', '--name', 'docs');
  await r.given(files);
  const quarrel = (name: string) => (put(r.a, { [name]: 'ours' }, 50), put(r.b, { [name]: 'theirs' }));
  return { ...r, quarrel, pair: async () => (await r.json('status', 'docs')).pairs[0] };
}

test('without the service, status shows the last run and the conflicts that are left', async () => {
  const r = await saved({ f: 'f', g: 'g' });
  ['f', 'g'].forEach(r.quarrel);
  await r.sync();
  await r.sync();
  await r.sync('--dry-run');
  expect((await r.run('status')).stdout).toMatch(/docs +stopped .* last run \d{4}-.*, 0 changes, 2 conflicts\n$/);
  await r.run('resolve', 'docs', 'f', '--keep', 'current');
  expect(await r.pair()).toMatchObject({ state: 'idle', conflicts: 1 });
  remove(r.home, 'status');
  const [{ copy }] = await r.json('conflicts', 'docs');
  expect(await r.pair()).toMatchObject({ conflicts: 1 });
  for (const root of [r.a, r.b]) remove(root, copy);
  await r.sync();
  expect(await r.pair()).toMatchObject({ conflicts: 0, lastRun: { status: 'ok' } });
});

test('it shows a hold, through an offline spell, until a run gets through', async () => {
  const r = await saved(many('d', 30));
  remove(r.a, 'd');
  await r.sync();
  renameSync(r.b, join(r.dir, 'away'));
  await r.sync();
  expect((await r.run('status')).stdout).toMatch(/docs +held .*, offline\ndocs: Held: .*30 of the 30 files/);
  renameSync(join(r.dir, 'away'), r.b);
  await r.sync('--force');
  expect(await r.pair()).toMatchObject({ state: 'idle', lastRun: { status: 'ok' } });
});

test('it shows problems until they are gone, and a one-way arrow', async () => {
  const r = await saved({ f: 'f' });
  await r.sync('--after', 'exit 7');
  await r.run('edit', 'docs', '--mode', 'mirror');
  expect((await r.run('status')).stdout).toMatch(/ → .*, 1 problem\ndocs: The --after command/);
  await r.sync();
  expect(await r.pair()).toMatchObject({ problemCount: 0, problems: [] });
});

test("the service's runs count while it runs and after, and status and log take one pair", async () => {
  const r = await saved({ f: 'f' });
  await r.run('add', 'a', 'c', '--name', 'other', '--create', '--mode', 'one-way');
  r.quarrel('f');
  const daemon = r.start('daemon');
  onTestFinished(async () => void (await r.run('stop')));
  await expect.poll(r.pair, { timeout: 30_000 }).toMatchObject({ conflicts: 1 });
  await expect.poll(async () => (await r.run('log')).stdout, { timeout: 30_000 }).toContain('  other  ');
  expect(await r.json('status', 'a', 'b')).toMatchObject({ running: true, pairs: [{ name: 'docs', conflicts: 1 }] });
  await r.run('stop');
  await daemon.done;
  expect((await r.run('status', '1')).stdout).toContain('1 conflict');
  const { stdout } = await r.run('log', 'docs');
  expect([stdout.includes('  docs  '), stdout.includes('  other  ')]).toEqual([true, false]);
  expect((await r.run('log', 'dcos')).code).toBe(2);
});

test('explain and restore take the path as the last word', async () => {
  const r = await saved({ 'd/f': 'precious', g: 'g', h: 'h' });
  remove(r.a, 'd/f');
  expect(await r.json('explain', 'docs', 'd/f')).toMatchObject({ path: 'd/f', outcome: 'changes' });
  await r.sync();
  expect(await r.run('restore', 'docs')).toMatchObject({ code: 2, stderr: expect.stringContaining('then a path') });
  expect((await r.run('restore', 'a', 'b', 'd/f')).code).toBe(0);
  expect(tree(r.b)['d/f']).toBe('precious');
});

testWith('tmux')('a terminal lists deletions and conflicts up to a screenful, and counts the rest', async () => {
  const r = await saved({ ...many('d', 70), f: 'f' });
  remove(r.a, 'd');
  r.quarrel('f');
  put(r.a, { fresh: 'not listed' });
  const shown = terminal(r, 'sync', 'docs', '--force');
  await shown.shows(/exit 0$/);
  expect(shown.screen().match(/^→ delete /gm)).toHaveLength(56);
  expect(shown.screen()).toContain('… and 15 more deletions and 1 more conflict.');
  expect(shown.screen()).not.toContain('fresh');
});
