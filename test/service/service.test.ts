import * as fs from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Alerts } from '../../src/daemon/alerts.js';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { standIns } from '../support/stand-ins.js';
import { eventually } from '../support/waiting.js';

const keep = many('keep', 8);

/** A saved pair `docs`, and a service that is stopped when the test ends. */
async function saved(...flags: string[]) {
  const folders = rig();
  const calls = standIns(folders, { 'notify-send': '', osascript: '' });
  await folders.given(keep);
  await folders.run('add', folders.a, folders.b, '--name', 'docs', ...flags);
  onTestFinished(async () => void (await folders.run('stop')));
  const status = () => folders.json('status');
  const reaches = (state: string) => eventually(async () => (await status()).pairs[0].state).toBe(state);
  const notifications = () => [...calls('notify-send'), ...calls('osascript')].map((words) => words.at(-2));
  return { ...folders, status, reaches, notifications };
}

test('there is one service, also when several start at once or the last was killed', async () => {
  const { a, b, run, status } = await saved();
  const starts = await Promise.all([1, 2, 3].map(() => run('start')));
  const { pid } = await status();
  expect(starts.map(({ code, stdout }) => [code, stdout.includes(`process ${pid}`)])).toEqual(Array(3).fill([0, true]));
  expect([(await run('daemon')).code, (await run('daemon', '--if-stopped')).code]).toEqual([5, 0]);

  process.kill(pid, 'SIGKILL');
  await eventually(async () => (await status()).running).toBe(false);
  put(a, { f: 'while it was dead' });
  await run('start');
  await eventually(() => tree(b).f).toBe('while it was dead');
  const before = (await status()).pid;
  await run('restart');
  expect((await status()).pid).not.toBe(before);
  await run('stop');
  expect(await status()).toMatchObject({ running: false, pid: null, pairs: [{ name: 'docs' }] });
});

test('stop reports only once the process has ended, also after ui', async () => {
  const r = await saved();
  const log = join(r.dir, 'order');
  // The process lingers after all of its own work is done.
  const linger = `process.argv.includes('daemon') && process.on('exit', () => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
    require('node:fs').appendFileSync(${JSON.stringify(log)}, 'ended ');
  });`;
  put(r.dir, { 'linger.cjs': linger });
  r.env.NODE_OPTIONS = `--require ${JSON.stringify(join(r.dir, 'linger.cjs'))}`;
  const address = /http:\S+/.exec((await r.run('ui', '--no-open')).stdout)[0];
  expect((await fetch(address)).status).toBe(200);
  expect((await r.run('stop')).stdout).toBe('The service has stopped.\n');
  fs.appendFileSync(log, 'told');
  expect(fs.readFileSync(log, 'utf8')).toBe('ended told');
  expect((await r.run('log')).stdout).toContain('Stopped.');
});

test('stop does not call a service gone that it merely cannot reach', { tags: 'slow' }, async () => {
  const r = await saved();
  await r.run('start');
  const [file, { pid }] = [join(r.home, 'service.json'), await r.status()];
  fs.renameSync(file, `${file}.away`);
  const { code, stdout, stderr } = await r.run('stop');
  fs.renameSync(`${file}.away`, file);
  expect([code, stdout, stderr]).toEqual([1, '', expect.stringContaining('still running')]);
  expect(await r.status()).toMatchObject({ running: true, pid });
});

test('changes to the config are taken up, and a broken one leaves the last good one in force', async () => {
  const { dir, a, b, home, run, status, reaches } = await saved();
  await run('start');
  await run('add', a, join(dir, 'c'), '--name', 'second', '--create');
  await run('disable', 'docs');
  await reaches('disabled');
  const config = fs.readFileSync(join(home, 'config.json'), 'utf8');
  put(home, { 'config.json': config.replace('"enabled"', '"enabld"') });
  await eventually(async () => (await status()).configError).toContain('enabld');
  put(a, { f: 'f' });
  await eventually(() => tree(join(dir, 'c')).f).toBe('f');
  expect(tree(b).f).toBeUndefined();
  put(home, { 'config.json': config.replace('false', 'true') });
  await eventually(() => tree(b).f).toBe('f');
  expect((await run('log')).stdout).toContain('enabld');
});

testWith('posix')('a hold and a conflict each raise one notification, and an offline spell none', async () => {
  const { dir, a, b, run, reaches, notifications } = await saved();
  put(a, { f: 'older' }, 100);
  put(b, { f: 'newer' });
  await run('start');
  await eventually(notifications).toEqual(['docs: 1 conflict']);
  fs.renameSync(b, join(dir, 'away'));
  await reaches('offline');
  for (const name of fs.readdirSync(a)) if (name !== '.twinfold') fs.rmSync(join(a, name), { recursive: true });
  fs.renameSync(join(dir, 'away'), b);
  await reaches('held');
  put(a, { more: 'more' });
  await run('sync', 'docs');
  expect(tree(b)).toMatchObject(keep);
  expect((await run('approve', 'docs')).code).toBe(0);
  await eventually(() => tree(b)).toEqual({ more: 'more' });
  expect(notifications()).toEqual(['docs: 1 conflict', 'docs is held']);
  await reaches('idle');
  expect((await run('approve', 'docs')).code).toBe(2);
});

test('a problem raises a notification only if it lasts, and then once', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const raise = vi.fn();
  const alerts = new Alerts(raise);
  const spend = (minutes: number, state) => {
    alerts.hear({ pair: 'docs', type: 'state', state, reason: 'the cause' });
    vi.advanceTimersByTime(minutes * 60_000);
  };
  spend(0.5, 'error');
  spend(5, 'idle');
  expect(raise).not.toHaveBeenCalled();
  for (const state of ['error', 'scanning', 'error']) spend(5, state);
  expect(raise.mock.calls).toEqual([['docs has a problem', 'the cause']]);
});

test('undo pauses the pair, and a pause outlasts a new name and a restart', async () => {
  const { a, b, run, reaches } = await saved();
  await run('start');
  fs.rmSync(join(a, 'keep/1'));
  await eventually(() => tree(b)).not.toEqual(keep);
  await reaches('idle');
  expect((await run('undo', 'docs')).stderr).toContain('twinfold resume docs');
  await run('edit', 'docs', '--name', 'papers');
  await reaches('paused');
  await run('restart');
  await reaches('paused');
  expect([tree(a)['keep/1'], tree(b)]).toEqual([undefined, keep]);
  await run('resume');
  await eventually(() => tree(a)).toEqual(keep);
});

test('sync works while the service is paused in the middle of a copy', async () => {
  const { a, b, run, status } = await saved('--bwlimit', '10K');
  put(a, { big: 'x'.repeat(4 << 20) });
  await run('start');
  await eventually(async () => (await status()).pairs[0].progress?.bytes).toBeGreaterThan(0);
  await run('pause', 'docs');
  expect((await run('sync', 'docs', '--bwlimit', '0')).code).toBe(0);
  expect(fs.readdirSync(b).sort()).toEqual(['.twinfold', 'big', 'keep']);
});

test('a pair that asks for confirmation is held until it is approved', async () => {
  const { a, b, run, reaches } = await saved('--confirm', 'destructive');
  put(a, { 'keep/1': 'overwritten' });
  await run('start');
  await reaches('held');
  await run('approve', 'docs');
  await eventually(() => tree(b)['keep/1']).toBe('overwritten');
});

testWith('posix')('only its user can steer it, also from a home whose path is too long for a socket', async () => {
  const { dir, env, run, json } = await saved();
  env.TWINFOLD_HOME = join(dir, 'h'.repeat(120));
  await run('start');
  const file = join(env.TWINFOLD_HOME, 'service.json');
  const { address } = JSON.parse(fs.readFileSync(file, 'utf8'));
  expect([file, address].map((path) => fs.statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
  const socket = connect(address).setEncoding('utf8');
  socket.write('{"command":"stop"}\n');
  expect(JSON.parse((await socket.toArray()).join(''))).toMatchObject({ code: 'REFUSED' });
  expect((await json('status')).running).toBe(true);
});

testWith('posix')('autostart enable starts the service now, and the daemon stops cleanly on a signal', async () => {
  const { run, start, status } = await saved();
  await run('autostart', 'enable');
  expect((await status()).running).toBe(true);
  await run('stop');
  const { child, printed, done } = start('daemon');
  await eventually(() => printed.stdout).toContain('docs: In step');
  child.kill('SIGTERM');
  expect((await done).code).toBe(0);
  expect(await run('pause')).toMatchObject({ code: 2, stderr: expect.stringContaining('not running') });
});

test('a hold outlasts a restart and a one-off run, and approve covers only what was shown', async () => {
  const { a, b, run, status, reaches } = await saved();
  put(a, many('d', 52));
  await run('start');
  await eventually(() => tree(b)).toEqual(tree(a));
  const remove = (from: number, to: number) =>
    Object.keys(many('d', to))
      .slice(from)
      .forEach((path) => fs.rmSync(join(a, path)));
  remove(0, 25);
  await eventually(() => Object.keys(tree(b))).toHaveLength(35);
  await run('pause');
  remove(25, 40);
  await run('resume');
  await reaches('held');
  await run('restart');
  await reaches('held');
  expect([(await run('sync', 'docs')).code, (await run('sync', 'docs', '--dry-run')).code]).toEqual([4, 4]);

  expect((await status()).pairs[0].reason).toContain('15 of the 35');
  remove(40, 52);
  await eventually(async () => (await run('log')).stdout).toContain('27 of the 35');
  expect(await run('approve', 'docs')).toMatchObject({ code: 2, stderr: expect.stringContaining('27 of the 35') });
  expect(Object.keys(tree(b))).toHaveLength(35);
  await run('approve', 'docs');
  await eventually(() => tree(b)).toEqual({ ...keep, 'd/': '' });
  await reaches('idle');
  fs.rmSync(join(a, 'keep/0'));
  await eventually(() => tree(b)['keep/0']).toBeUndefined();
});

test('the secret of a service that was killed is not taken for a refusal', async () => {
  const { home, run, status } = await saved();
  await run('start');
  const contact = fs.readFileSync(join(home, 'service.json'), 'utf8');
  put(home, { 'service.json': JSON.stringify({ ...JSON.parse(contact), secret: 'of the one before' }) });
  const { running } = await status().finally(() => put(home, { 'service.json': contact }));
  expect(running).toBe(false);
});
