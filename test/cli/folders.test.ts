import { Command } from 'commander';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { addRunFlags, typedOptions } from '../../src/cli/arguments/flags.js';
import { swap } from '../../src/library/swap.js';
import { sync } from '../../src/library/sync.js';
import { Synchronizer } from '../../src/library/synchronizer.js';
import { watchFolder } from '../../src/library/watch-folder.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';

describe('two folders that are saved', () => {
  testWith('posix').each([
    ['a', 'b'],
    ['./a/', 'b/../b/'],
    ['link', 'b'],
    ['~/../a', '~/../b'],
    ['b/', 'link/'],
  ])('are that pair as %s %s', async (...words) => {
    const r = rig();
    put(r.dir, { 'a/f': 'f', 'a/secret.key': 'secret', 'a/x.log': 'log', link: '-> a' });
    await r.run('add', 'a', 'b', '--name', 'docs', '--exclude', '*.key');
    const result = await r.run('sync', ...words, '--exclude', '*.log');
    expect(result).toMatchObject({ code: 0, stderr: 'Using the saved pair "docs".\n' });
    expect(tree(r.b)).toEqual({ f: 'f' });
    expect((await r.run('sync', ...words, '--quiet')).stderr).toBe('');
  });

  testWith('posix')('are that pair when it was saved through a link, and among other destinations', async () => {
    const r = rig();
    put(r.dir, { 'a/secret.key': 'secret', 'c/': '', link: '-> b' });
    await r.run('add', 'a', 'link', '--exclude', '*.key');
    await r.run('sync', 'a', 'b', 'c');
    expect([tree(r.b), tree(join(r.dir, 'c'))]).toEqual([{}, { 'secret.key': 'secret' }]);
  });

  test('go one way as saved, and the other way only with --mode', async () => {
    const r = rig();
    put(r.dir, { 'a/f': 'f', 'b/extra': 'extra', 'b/old.key': 'key' });
    await r.run('add', 'a', 'b', '--name', 'docs', '--mode', 'one-way', '--exclude', '*.key');
    for (const command of ['sync', 'watch']) {
      expect(await r.run(command, 'b', 'a')).toMatchObject({ code: 2, stderr: expect.stringContaining('other way') });
    }
    await r.sync();
    expect(tree(r.a)).toEqual({ f: 'f' });
    expect((await r.run('sync', 'b', 'a', '--mode', 'one-way')).code).toBe(0);
    expect(tree(r.a)).toEqual({ f: 'f', extra: 'extra' });
  });

  test('prefer the same folder in either order', async () => {
    const r = rig();
    await r.given({ f: 'old' });
    await r.run('add', 'a', 'b', '--prefer', 'source', '--merge', '*.md');
    put(r.a, { f: 'from a' }, 99);
    put(r.b, { f: 'from b, later' });
    expect(await r.json('sync', 'b', 'a')).toMatchObject({ source: r.b, status: 'ok' });
    expect(tree(r.b).f).toBe('from a');
    expect((await r.sync('--mode', 'one-way')).code).toBe(0);
  });

  test('are not synced without their filters while the config cannot be read', async () => {
    const r = rig();
    put(r.a, { 'secret.key': 'secret' });
    await r.run('add', 'a', 'b', '--exclude', '*.key');
    put(r.home, { 'config.json': '' });
    expect(await r.sync()).toMatchObject({ code: 2, stderr: expect.stringContaining('config.json is empty') });
    expect(tree(r.b)).toEqual({});
  });

  test('are found without loading the slow libraries', async () => {
    const r = rig();
    await r.run('add', 'a', 'b');
    put(r.dir, { 'spy.cjs': "process.on('exit', () => console.log(Object.keys(require.cache).join()));" });
    r.env.NODE_OPTIONS = '--require ./spy.cjs';
    const { stdout } = await r.sync();
    expect(stdout).toContain('cli.cjs');
    expect(stdout).not.toMatch(/conf\.cjs|globby|zod/);
  });
});

describe('an address', () => {
  test.each([
    ['sync', 'a', 'smb://nas/share', '--create'],
    ['sync', 'HTTPS://example.org/dav', 'b'],
    ['sync', 'a', 'b', 'davs://me@nas/docs', '--create'],
    ['sync', 'a', 'b', '--trash-dir', 's3://bucket'],
    ['watch', 'a', 'afp://nas/volume'],
    ['add', 'a', 'sftp://me:hidden@nas/docs'],
    ['swap', 'a', 'nfs://nas/b'],
    ['events', 'smb://nas/share'],
    ['restore', 'a', 'b', '--path', 'f', '--to', 'ftp://nas'],
  ])('is refused by %s %s %s', async (...words) => {
    const r = rig();
    const { code, stderr } = await r.run(...words);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/is an address, not a folder\. Mount it first/)]);
    expect(stderr).not.toContain('hidden');
    expect(fs.readdirSync(r.dir)).toEqual(['a', 'b']);
  });

  test('is refused by the library', async () => {
    const { a, home } = rig();
    const [far, refusal] = ['smb://nas/share', { code: 'USAGE', message: expect.stringContaining('Mount it') }];
    await expect(sync({ source: a, destination: far, home })).rejects.toMatchObject(refusal);
    await expect(new Synchronizer({ home }).add({ source: far, destination: a })).rejects.toMatchObject(refusal);
    await expect(swap({ a, b: far, home })).rejects.toMatchObject(refusal);
    await expect(watchFolder(far)).rejects.toMatchObject(refusal);
  });

  testWith('posix').each(['here:2024', './notes:2024', './smb:/'])('is not %s', async (folder) => {
    const r = rig();
    put(r.dir, { 'a/f': 'f', 'here:2024/': '' });
    await r.run('sync', 'a', folder, '--create');
    expect(tree(join(r.dir, folder))).toEqual({ f: 'f' });
  });
});

describe("a file's destination", () => {
  test('may name the copy', async () => {
    const r = rig();
    put(r.a, { 'f.md': 'one' }, 99);
    expect((await r.run('sync', 'a/f.md', 'b/f.md', '--create')).code).toBe(0);
    put(r.a, { 'f.md': 'two' }, 50);
    expect((await r.run('sync', 'a/f.md', 'b/f.md')).code).toBe(0);
    expect(tree(r.b)).toEqual({ 'f.md': 'two' });
    put(r.a, { 'f.md': 'three' });
    await sync({ source: 'a/f.md', destination: 'b/f.md', cwd: r.dir, home: r.home });
    expect(tree(r.b)).toEqual({ 'f.md': 'three' });
    expect((await r.run('add', 'a/f.md', 'b/f.md')).stdout).toContain(`f.md → ${r.b}  --mode one-way`);
  });

  test('cannot rename it, and is a folder with a slash at its end', async () => {
    const r = rig();
    put(r.a, { 'f.md': 'one' });
    const renamed = await r.run('sync', 'a/f.md', 'b/g.md', '--create');
    expect(renamed).toMatchObject({ code: 2, stderr: expect.stringContaining('A file keeps its name') });
    await r.run('sync', 'a/f.md', 'b/f.md/', '--create');
    expect(tree(r.b)).toEqual({ 'f.md/f.md': 'one' });
    fs.rmSync(join(r.b, 'f.md'), { recursive: true });
    expect((await r.run('sync', 'a/f.md', 'b/f.md')).code).toBe(3);
  });
});

test('add and edit warn of a folder that is missing, and --create makes it without a sync', async () => {
  const r = rig();
  put(r.a, { f: 'f' });
  const warning = { code: 0, stderr: expect.stringMatching(/typo does not exist/) };
  expect(await r.run('add', 'a', 'b')).toMatchObject({ code: 0, stderr: '' });
  expect(await r.run('edit', 'a', '--destination', 'typo')).toMatchObject(warning);
  expect(await r.run('add', 'typo', 'b')).toMatchObject(warning);
  expect(await r.run('add', 'a', 'new', '--create')).toMatchObject({ code: 0, stderr: '' });
  expect(fs.readdirSync(join(r.dir, 'new'))).toEqual([]);
  expect((await r.run('add', 'a', 'away/deep', '--create')).code).toBe(3);
  await r.run('sync', 'a', 'new');
  fs.rmSync(join(r.dir, 'new'), { recursive: true });
  expect((await r.run('edit', 'a', 'new', '--create')).stderr).toContain('its drive may be away');
  expect(fs.existsSync(join(r.dir, 'new'))).toBe(false);
});

test.each([
  ['win32', '.\\build\\', './build/'],
  ['win32', '.\\[old]\\x', './\\[old\\]/x'],
  ['win32', 'build\\*.o', 'build/*.o'],
  ['win32', '\\#draft', '\\#draft'],
  ['win32', 're:\\.o$', 're:\\.o$'],
  ['win32', 'C:\\a\\build', 'C:\\a\\build'],
  ['linux', '.\\build\\', '.\\build\\'],
])('on %s the pattern %s means %s', (platform, typed, meant) => {
  vi.stubGlobal('process', Object.create(process, { platform: { value: platform } }));
  onTestFinished(() => void vi.unstubAllGlobals());
  const command = addRunFlags(new Command());
  command.setOptionValue('exclude', [typed]);
  expect(typedOptions(command)).toEqual({ exclude: [meant] });
});

testWith('mount', 'exfat')('a saved pair on a mount that hangs stalls no other, and hides none', async () => {
  const r = rig();
  const hung = join(r.dir, 'hung');
  await r.run('add', 'hung/x', 'y', '--name', 'share');
  await r.run('add', 'a', 'b', '--name', 'docs', '--exclude', 'secret');
  put(r.dir, { 'hung/': '', link: '-> a', 'a/f': 'f', 'a/secret': 'secret' });
  // A file system with no program behind it answers nothing, for as long as its device is open.
  const device = fs.openSync('/dev/fuse', 'r+');
  const options = 'fd=3,rootmode=40000,user_id=0,group_id=0';
  execFileSync('mount', ['-i', '-t', 'fuse', '-o', options, 'none', hung], { stdio: [0, 1, 2, device] });
  onTestFinished(() => (fs.closeSync(device), void execFileSync('umount', ['-l', hung])));
  const stderr = expect.stringMatching(/"share" does not answer[^]*Using the saved pair "docs"/);
  expect(await r.run('sync', 'link', 'b')).toMatchObject({ code: 0, stderr });
  expect(tree(r.b)).toEqual({ f: 'f' });
});

test('the saved pair of a single file is not run backwards unasked', async () => {
  const r = rig();
  put(r.a, { f: 'original' }, 900);
  await r.run('add', 'a/f', 'b', '--name', 'one');
  put(r.b, { f: 'a later copy' });
  expect(await r.run('sync', 'b/f', 'a/f')).toMatchObject({ code: 2, stderr: expect.stringContaining('"one"') });
  expect(tree(r.a)).toEqual({ f: 'original' });
});

test('a quiet run still tells of a pattern that nearly matches', async () => {
  const r = rig();
  put(r.a, { 's.key': 'secret' });
  expect((await r.sync('-q', '--exclude', '*.key,*.pem')).stderr).toContain('*.key,*.pem');
});

test('status does not show a run the other way round as that of the saved pair', async () => {
  const r = rig();
  await r.run('add', 'a', 'b', '--name', 'docs', '--mode', 'mirror');
  put(r.a, { f: 'f', g: 'g' });
  put(r.b, { other: 'other' });
  expect((await r.run('sync', 'b', 'a', '--mode', 'mirror')).code).toBe(4);
  expect((await r.run('status')).stdout).not.toMatch(/held/i);
});
