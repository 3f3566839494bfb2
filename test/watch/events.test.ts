import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { watchFolder } from '../../src/index.js';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';

test('handlers get events by type and pattern, through the filters, and nothing is written', async () => {
  const { a } = rig();
  put(a, { 'd/f.txt': 'f', 'gone.md': 'gone', 'saved.md': 'v1' }, 100);
  const watcher = await watchFolder(a, { exclude: '*.tmp' });
  onTestFinished(() => watcher.close());
  const [all, markdown]: string[][] = [[], []];
  watcher.on('all', ({ type, path, from }) => all.push([type, from ?? [], path].flat().join(' ')));
  watcher.on('created', '*.md', ({ path }) => markdown.push(path));

  put(a, { 'new.tmp': 'new', 'next.tmp': 'v2' });
  fs.renameSync(join(a, 'new.tmp'), join(a, 'new.md'));
  fs.renameSync(join(a, 'next.tmp'), join(a, 'saved.md'));
  fs.renameSync(join(a, 'd'), join(a, 'e'));
  fs.rmSync(join(a, 'gone.md'));
  await eventually(() => all.toSorted()).toEqual([
    'changed saved.md',
    'created new.md',
    'deleted gone.md',
    'renamed d e',
  ]);
  expect([markdown, Object.keys(tree(a, { hidden: true }))]).toEqual([['new.md'], ['e/f.txt', 'new.md', 'saved.md']]);
});

test('a folder that goes away is not read as deleted', async () => {
  const { dir, a } = rig();
  put(a, { f: 'f' });
  const told: string[] = [];
  const watcher = await watchFolder(a, {
    onNotice: (message) => told.push(message.includes('offline') ? 'offline' : message),
  });
  onTestFinished(() => watcher.close());
  watcher.on('all', ({ type, path }) => told.push(`${type} ${path}`));
  fs.renameSync(a, join(dir, 'away'));
  await eventually(() => told).toEqual(['offline']);
  put(dir, { 'away/g': 'g' });
  fs.renameSync(join(dir, 'away'), a);
  await eventually(() => told).toEqual(['offline', 'created g']);
});

testWith('posix')('the command prints one event a line, and refuses a missing folder', async () => {
  const { a, start, run } = rig();
  const { child, printed, done } = start('events', a, '--json');
  await eventually(() => printed.stderr).toContain('Watching');
  put(a, { 'd/': '' });
  await eventually(() => printed.stdout).toBe('{"type":"created","path":"d","kind":"folder"}\n');
  child.kill('SIGINT');
  expect((await done).code).toBe(0);
  expect(await run('events', 'nowhere')).toMatchObject({ code: 2, stderr: expect.stringContaining('does not exist') });
});

testWith('linux')('watch makes good the events that an overflowing queue dropped', async () => {
  const { a, b, start, given } = rig();
  await given({ ...many('d', 2), quiet: 'v1' });
  const { child, printed, done } = start('watch', a, b, '--json');
  await eventually(() => printed.stdout).toContain('"idle"');
  child.kill('SIGSTOP');
  const limit = Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
  for (let count = 0; count <= limit; count++) fs.appendFileSync(join(a, `d/${count % 2}`), '.');
  put(a, { quiet: 'its event is lost' });
  child.kill('SIGCONT');
  await eventually(() => tree(b).quiet).toBe('its event is lost');
  child.kill('SIGTERM');
  const { code, stdout } = await done;
  expect([
    code,
    stdout
      .trim()
      .split('\n')
      .every((line) => 'type' in JSON.parse(line)),
  ]).toEqual([0, true]);
});

testWith('linux', 'mount')('at the limit on watches it polls, and says so once', async () => {
  const { a, b, start, given, prefix } = rig();
  await given({ 'p/q/r/s/t/f': 'v1' });
  // A user namespace has a limit of its own, so the machine's is left alone.
  prefix.push('unshare', '-Ur', 'sh', '-c', 'echo 3 > /proc/sys/user/max_inotify_watches && exec "$@"', 'sh');
  const { printed } = start('watch', a, b);
  await eventually(() => printed.stdout).toContain('In step');
  for (const content of ['version 2', 'and version 3']) {
    put(a, { 'p/q/r/s/t/f': content });
    await eventually(() => tree(b)).toEqual({ 'p/q/r/s/t/f': content });
  }
  expect(printed.stderr.split('\n').filter((line) => line.includes(`${a} is checked every few seconds`))).toEqual([
    expect.stringContaining('max_user_watches'),
  ]);
});
