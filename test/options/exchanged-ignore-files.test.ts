// Each root gets the other's ignore files as texts. They must count as if it had read them itself.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { mountExfat } from '../support/volumes.js';
import { eventually } from '../support/waiting.js';

testWith('linux')('links beside a folder whose name is not UTF-8 are not entered', async () => {
  const r = rig();
  put(r.a, { 'd/one': '-> .', 'd/two': '-> .', 'd/f': 'f' });
  fs.mkdirSync(Buffer.concat([Buffer.from(join(r.a, 'd/caf')), Buffer.of(0xe9)]));
  expect((await r.sync('--gitignore')).code).toBe(0);
  expect(fs.readdirSync(join(r.b, 'd'))).toHaveLength(4);
});

testWith('exfat')('one on a volume that ignores case counts for the folder in any case', async () => {
  const r = rig();
  mountExfat(r.a);
  put(r.a, { 'Proj/.gitignore': 'secret\n' });
  put(r.b, { 'proj/secret': 'mine' });
  await r.sync('--gitignore', '--mode', 'mirror');
  expect(tree(r.b)).toMatchObject({ 'proj/secret': 'mine' });
});

testWith('posix')('one behind a link counts neither in a sync nor in explain', async () => {
  const r = rig();
  put(r.dir, { 'elsewhere/.gitignore': 'x\n', 'a/link': '-> ../elsewhere', 'b/link/x': 'x' });
  expect((await r.json('explain', r.a, r.b, '--gitignore', '--path', 'link/x')).outcome).not.toBe('ignored');
});

test('one whose folder was renamed no longer hides events', async () => {
  const r = rig();
  await r.given({ 'proj/.gitignore': '*.pdf\n', 'proj/f': 'f' }, '--gitignore');
  r.start('watch', r.a, r.b, '--gitignore');
  put(r.a, { ready: 'ready' });
  await eventually(() => tree(r.b)).toHaveProperty('ready');
  fs.renameSync(join(r.a, 'proj'), join(r.a, 'old'));
  await eventually(() => tree(r.b)).toHaveProperty(['old/f']);
  put(r.a, { 'proj/': '' });
  await eventually(() => tree(r.b)).toHaveProperty(['proj/']);
  put(r.a, { 'proj/thesis.pdf': 'thesis' });
  await eventually(() => tree(r.b)).toHaveProperty(['proj/thesis.pdf']);
});
