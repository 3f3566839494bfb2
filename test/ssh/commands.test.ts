import * as fs from 'node:fs';
import { join } from 'node:path';
import { Synchronizer, sync } from 'twinfold';
import { expect, onTestFinished } from 'vitest';
import { put, tree } from '../support/rig.js';
import { farRig, noise, sshTest } from './far-rig.js';

const poll = (read: () => unknown) => expect.poll(read, { timeout: 90_000 });

sshTest.each(['a', 'b', 'ab'])(
  'changes cross both ways, and can be verified, undone and restored, with %s far',
  async (sides) => {
    const r = await farRig(sides);
    const before = { edited: 'old', gone: 'gone', 'd/moved': 'moved', link: '-> edited', kept: 'kept' };
    await r.given(before);
    put(r.a, { edited: 'newer' });
    fs.rmSync(join(r.b, 'gone'));
    fs.renameSync(join(r.b, 'd'), join(r.b, 'e'));
    await r.traffic();
    const after = { edited: 'newer', 'e/moved': 'moved', link: '-> edited', kept: 'kept' };
    expect([tree(r.a), tree(r.b)]).toEqual([after, after]);
    expect((await r.run('verify', ...r.pair)).code).toBe(0);

    const to = join(r.dir, 'back');
    for (const path of ['edited', 'gone']) await r.run('restore', ...r.pair, '--path', path, '--to', to);
    expect(tree(to)).toEqual({ edited: 'old', gone: 'gone' });
    expect((await r.run('undo', ...r.pair)).code).toBe(0);
    expect([tree(r.a), tree(r.b).edited]).toEqual([{ ...before, edited: 'newer' }, 'old']);
  },
);

sshTest('move keeps a trash in a far source, and none in a local one', async () => {
  for (const [sides, kept] of [
    ['a', ['photo']],
    ['b', []],
  ] as const) {
    const r = await farRig(sides);
    await r.given({ f: 'photo' }, '--mode', 'move');
    expect([tree(r.a), tree(r.b)]).toEqual([{}, { f: 'photo' }]);
    expect(Object.values(tree(r.a, { hidden: true }))).toEqual(kept);
  }
});

sshTest('a path starts from the far home, and the agent there is never synced', async () => {
  const r = await farRig();
  put(r.a, { f: 'text' });
  expect((await r.run('sync', 'a', 'far:docs')).code).toBe(3);
  expect((await r.run('sync', 'a', 'far:docs', '--create')).code).toBe(0);
  expect((await r.run('sync', 'far:', 'b')).code).toBe(0);
  expect(Object.keys(tree(r.b)).filter((path) => path !== '.cache/')).toEqual(['docs/f']);
  expect(fs.existsSync(join(r.dir, 'far:docs'))).toBe(false);
});

sshTest('a folder that exists here stays local, for the command and for the library', async () => {
  const r = await farRig();
  put(r.dir, { 'a/f': 'text', 'here:now/': '', 'here:too/': '' });
  await r.run('sync', 'a', 'here:now');
  await sync({ source: 'a', destination: 'here:too', cwd: r.dir, home: r.home, ssh: r.host.ssh });
  expect([tree(join(r.dir, 'here:now')), tree(join(r.dir, 'here:too')), r.host.link.connections]).toEqual([
    { f: 'text' },
    { f: 'text' },
    0,
  ]);
});

sshTest('a folder keeps its history when it is reached over SSH, and while its host is away', async () => {
  const r = await farRig();
  const there = join(r.host.home, 'docs');
  put(r.a, { f: 'text', g: 'stays' });
  await r.run('sync', 'a', there, '--create');
  fs.rmSync(join(r.a, 'f'));
  expect((await r.json('sync', 'a', 'far:docs')).notes).toEqual([]);
  expect(tree(there)).toEqual({ g: 'stays' });
  r.host.link.cut();
  expect(await r.json('history', 'a', 'far:docs')).toHaveLength(2);
});

sshTest('one folder that is reached in two ways is refused, and so is a swap', async () => {
  const r = await farRig();
  const files = { f: 'text', 'inner/g': 'more' };
  put(r.a, files, 9000);
  for (const words of [
    ['sync', 'a', `far:${r.a}`, '--mode', 'move'],
    ['sync', 'a', `far:${r.a}/inner`],
    ['sync', `far:${r.a}`, `far:${r.a}/inner`],
    ['swap', 'a', 'far:docs'],
  ]) {
    expect(await r.run(...words), words.join(' ')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/same folder|lies inside|another machine/),
    });
  }
  expect(tree(r.a)).toEqual(files);
});

sshTest('two computers take turns on a far root, and a killed one leaves no lock and no process', async () => {
  const r = await farRig();
  await r.given({ first: '' });
  put(r.a, { big: noise(8) }, 900);
  const slow = r.start('sync', ...r.pair, '--bwlimit', '10K');
  await poll(() => fs.readdirSync(r.b).some((name) => name.startsWith('.twinfold-tmp'))).toBe(true);
  put(r.dir, { 'c/other': 'other' });
  const second = () =>
    sync({ source: join(r.dir, 'c'), destination: r.pair[1], home: join(r.dir, 'home2'), ssh: r.host.ssh });
  expect((await second()).status).toBe('busy');
  slow.child.kill('SIGKILL');
  await poll(() => r.host.processes()).toEqual([]);
  expect((await second()).status).toBe('ok');
  expect(tree(r.b)).toEqual({ first: '', other: 'other' });
});

sshTest('a watched pair hears of far edits, is offline while the link is down, and catches up', async () => {
  const r = await farRig();
  await r.given({ f: 'first' });
  const synchronizer = new Synchronizer({ home: r.home });
  onTestFinished(() => synchronizer.stop());
  await synchronizer.add({ source: r.a, destination: r.pair[1], ssh: r.host.ssh });
  await synchronizer.start();
  await poll(() => synchronizer.status()[0].state).toBe('idle');
  put(r.b, { f: 'from there' });
  await poll(() => tree(r.a)).toEqual({ f: 'from there' });

  r.host.link.cut();
  await poll(() => synchronizer.status()[0].state).toBe('offline');
  put(r.b, { g: 'meanwhile' });
  r.host.link.restore();
  await poll(() => tree(r.a).g).toBe('meanwhile');
  await synchronizer.stop();
  await poll(() => r.host.processes()).toEqual([]);
});

sshTest('a refused login is named, and a watched pair does not try it again and again', async () => {
  const r = await farRig();
  const keys = fs.readFileSync(r.host.authorizedKeys);
  fs.writeFileSync(r.host.authorizedKeys, '');
  put(r.a, { f: 'text' });
  const synchronizer = new Synchronizer({ home: r.home });
  onTestFinished(() => synchronizer.stop());
  await synchronizer.add({ source: r.a, destination: r.pair[1], ssh: r.host.ssh });
  await synchronizer.start();
  await poll(() => synchronizer.status()[0].reason).toContain('refused the login');
  // The monitor and the run have both asked by now.
  expect(r.host.link.connections).toBe(1);
  fs.writeFileSync(r.host.authorizedKeys, keys);
  synchronizer.syncNow();
  await poll(() => tree(r.b)).toEqual({ f: 'text' });
});

sshTest('a saved pair keeps its address and its ssh command', async () => {
  const r = await farRig();
  r.env.PATH = process.env.PATH;
  put(r.a, { f: 'text' });
  expect((await r.run('add', 'a', 'far:docs', '--name', 'nas', '--ssh', r.host.ssh, '--create')).code).toBe(0);
  expect(JSON.parse(fs.readFileSync(join(r.home, 'config.json'), 'utf8')).pairs).toMatchObject([
    { destination: 'far:~/docs', ssh: r.host.ssh },
  ]);
  expect((await r.run('sync', 'nas')).code).toBe(0);
  expect(tree(join(r.host.home, 'docs'))).toEqual({ f: 'text' });
});
