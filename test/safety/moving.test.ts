import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inject, under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { codes, timeless } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { makeImage, mount, mountTmpfs, system } from '../support/volumes.js';

const MOVE = ['--mode', 'move'];

test('move reads two files that --quick took as equal', async () => {
  const r = rig();
  put(r.a, { f: 'mine' });
  put(r.b, { f: 'else' });
  for (const root of [r.a, r.b]) fs.utimesSync(join(root, 'f'), 1e9, 1e9);
  await r.sync('--mode', 'one-way', '--quick');
  await r.sync(...MOVE, '--quick');
  expect([tree(r.a), timeless(r.b)]).toEqual([{}, { f: 'else', 'f.conflict': 'mine' }]);
});

testWith('loop')('move reads an earlier copy from the disk, not from the cache', async () => {
  const r = rig();
  const [image, text] = [makeImage(join(r.dir, 'disk'), 16, 'mkfs.ext4', '-q'), 'sound '.repeat(2000)];
  mount(r.b, '-o', 'loop', image);
  await r.given({ f: text }, '--mode', 'one-way');
  const descriptor = fs.openSync(image, 'r+');
  fs.writeSync(descriptor, 'rotten', fs.readFileSync(image).indexOf('sound sound '));
  fs.closeSync(descriptor);
  expect(tree(r.b)).toEqual({ f: text });
  await r.sync(...MOVE);
  system('umount', r.b);
  mount(r.b, '-o', 'loop', image);
  expect([...Object.values(tree(r.a)), ...Object.values(tree(r.b))].filter((one) => one === text)).toHaveLength(1);
});

test('move waits for a file that was written after the run began', async () => {
  const r = rig();
  const write = `setTimeout(() => require('fs').writeFileSync('a/log', 'line 1'), 5500)`;
  const report = await r.report(...MOVE, '--before', `"${process.execPath}" -e "${write}"`);
  expect([codes(report.notes), tree(r.a)]).toEqual([['STILL_WRITTEN log'], { log: 'line 1' }]);
});

testWith('mount')('move from a read-only card makes one conflict copy, however often it runs', async () => {
  const r = rig();
  mountTmpfs(r.a);
  put(r.a, { p: 'on the card' }, 900);
  put(r.b, { p: 'an older one' });
  system('mount', '-o', 'remount,ro', r.a);
  expect(codes((await r.report(...MOVE)).problems)).toEqual(['EROFS p']);
  expect((await r.report(...MOVE)).changes).toEqual([]);
  system('mount', '-o', 'remount,rw', r.a);
  await r.sync(...MOVE);
  expect([tree(r.a), Object.values(tree(r.b)).sort()]).toEqual([{}, ['an older one', 'on the card']]);
});

testWith('mount')('move keeps a file that is itself mounted in the destination', async () => {
  const r = rig();
  put(r.a, { f: 'only' }, 900);
  put(r.b, { f: '' });
  system('mount', '--bind', join(r.a, 'f'), join(r.b, 'f'));
  const { code } = await r.sync(...MOVE).finally(() => system('umount', join(r.b, 'f')));
  expect([code, tree(r.a)]).toEqual([2, { f: 'only' }]);
});

testWith('posix')('move takes a file whose copy is a hard link to it', async () => {
  const r = rig();
  put(r.a, { f: 'linked' }, 900);
  fs.linkSync(join(r.a, 'f'), join(r.b, 'f'));
  expect((await r.sync(...MOVE)).code).toBe(0);
  expect([tree(r.a), tree(r.b)]).toEqual([{}, { f: 'linked' }]);
});

testWith('linux')('a large move flushes the folders of its copies itself before it removes anything', async () => {
  const r = rig();
  put(r.a, many('d/e', 250), 900);
  const faults = inject(r);
  await r.sync(...MOVE);
  const writes = faults.writes();
  const named = writes.findLastIndex(({ call, path }) => call === 'rename' && path.startsWith('b/d/e/'));
  const removed = writes.findIndex(({ call, path }) => call === 'unlink' && path.startsWith('a/'));
  const flushed = writes.slice(named, removed).flatMap(({ call, path }) => (call === 'fsync' ? path : []));
  expect(flushed).toEqual(expect.arrayContaining(['b/d/e', 'b/d', 'b']));
});

testWith('linux')('a large move removes nothing if only the flush of a folder hears of a failure', async () => {
  const r = rig();
  put(r.a, many('d', 250), 900);
  const failure = { call: 'fsync', path: /^b\/d$/, fail: 'EIO', times: 'always' } as const;
  await under(r, failure, () => r.sync(...MOVE, '--retries', '0'));
  expect(tree(r.a)).toEqual(many('d', 250));
});

testWith('mount')('move keeps a file that an overlay only shows in the destination', async () => {
  const r = rig();
  put(r.a, { f: 'only' }, 900);
  const layers = join(r.dir, 'layers');
  mountTmpfs(layers);
  put(layers, { 'upper/': '', 'work/': '' });
  mount(r.b, '-t', 'overlay', '-o', `lowerdir=${r.a},upperdir=${layers}/upper,workdir=${layers}/work`, 'overlay');
  expect([codes((await r.report(...MOVE)).problems), tree(r.a)]).toEqual([['SAME_FILE f'], { f: 'only' }]);
});
