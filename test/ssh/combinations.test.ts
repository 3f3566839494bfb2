import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withAbsolutePaths } from '../../src/config/pair-paths.js';
import { Control } from '../../src/model/root/control.js';
import { chunksOf } from '../../src/disk/stream/supply.js';
import { statusOf } from '../../src/disk/marker/status.js';
import { unstamped } from '../groups/maps.js';
import { put, rig, tree } from '../support/rig.js';
import { farRig, sshTest } from './far-rig.js';

sshTest('a pattern that is spelled as an address in the far root means that path', async () => {
  const r = await farRig();
  await r.given({ f: 'f' });
  put(r.b, { 'private/secret': 'mine' });
  await r.traffic('--mode', 'mirror', '--exclude', `far:${r.b}/private`);
  expect(tree(r.b)).toEqual({ f: 'f', 'private/secret': 'mine' });
});

sshTest('a single file may name its copy, on either side', async () => {
  const r = await farRig();
  put(r.a, { 'f.md': 'first' }, 100);
  expect((await r.run('sync', join(r.a, 'f.md'), `far:${r.b}/f.md`)).code).toBe(0);
  put(r.b, { 'f.md': 'second' });
  expect((await r.run('sync', `far:${r.b}/f.md`, join(r.a, 'f.md'), '--conflict', 'trash')).code).toBe(0);
  expect([tree(r.a), tree(r.b)]).toEqual([{ 'f.md': 'second' }, { 'f.md': 'second' }]);
});

sshTest('a version in a --trash-dir that a far root does not use is pointed to', async () => {
  const r = await farRig();
  put(r.a, { gone: 'gone', stays: 'stays' });
  const local = () => r.run('sync', r.a, r.b, '--trash-dir', join(r.dir, 'trash'));
  await local();
  fs.rmSync(join(r.a, 'gone'));
  await local();
  expect((await r.run('restore', ...r.pair, '--path', 'gone')).stderr).toContain(`Look in ${join(r.dir, 'trash')}`);
});

sshTest('a group crosses a link whole, and its loser is kept', async () => {
  const r = await farRig();
  await r.given({ 'x.rtfd/one': 'one', 'x.rtfd/in/two': 'two' });
  put(r.a, { 'x.rtfd/one': 'from a' }, 20);
  put(r.b, { 'x.rtfd/in/two': 'from b' }, 50);
  await r.traffic();
  expect(unstamped(r.b)).toEqual({
    'x.rtfd/one': 'from a',
    'x.rtfd/in/two': 'two',
    'x.conflict.rtfd/one': 'one',
    'x.conflict.rtfd/in/two': 'from b',
  });
  expect(tree(r.a)).toEqual(tree(r.b));
});

sshTest('ssh settings that cannot be read, and a far --trash-dir, are named', async () => {
  const r = await farRig();
  expect((await r.report('--ssh', 'ssh -F missing')).problems).toMatchObject([{ code: 'NO_SSH' }]);
  expect(await r.sync('--trash-dir', 'far:trash')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is an address'),
  });
});

test.skipIf(process.platform === 'win32').each([
  ['ssh -i key -p 2', '/base', 'ssh -i /base/key -p 2'],
  ['./bin/ssh -Fconfig', '/base', '/base/bin/ssh -F/base/config'],
  ['ssh -i keys/nas', "/my 'own'", `ssh -i '/my '"'"'own'"'"'/keys/nas'`],
  ['ssh -i ~/key -F none', '/base', 'ssh -i ~/key -F none'],
])('the files in --ssh "%s" keep their meaning in another folder than %s', (ssh, cwd, saved) => {
  expect(withAbsolutePaths({ ssh }, cwd)).toEqual({ ssh: saved });
});

test('under --bwlimit a sender hands the link a tenth of a second at a time', () => {
  const { a } = rig();
  put(a, { f: Buffer.alloc(300_000) });
  const control = Object.assign(new Control(), { rate: 1_000_000 });
  const chunks = [...chunksOf({ ...statusOf(a), mounts: [] }, [{ path: 'f' }], control)];
  const sizes = chunks.map((chunk) =>
    chunk.reduce((sum, part) => sum + (part instanceof Uint8Array ? part.length : 0), 0),
  );
  expect([Math.max(...sizes), sizes.reduce((sum, size) => sum + size)]).toEqual([100_000, 300_000]);
});
