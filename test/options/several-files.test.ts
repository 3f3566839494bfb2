import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sync } from '../../src/index.js';
import { findFiles } from '../../src/recover/finding.js';
import { peek } from '../../src/recover/peek.js';
import { farRig, sshTest } from '../ssh/far-rig.js';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, remove, rename, timeless, trashed } from '../support/outcome.js';
import { put, rig, tree, type Rig } from '../support/rig.js';
import { mountExfat } from '../support/volumes.js';
import { eventually } from '../support/waiting.js';
import { dashboard } from '../web/dashboard.js';

const FILES = { 'x/one': '1', 'x/two': 'stranger', 'y/two': '2', 'z/three': '3' };
const ALSO = ['--also', 'a/y/two', '--also', 'a/z/three'];
const PAIR = ['a/x/one', 'b', ...ALSO];
const COPIES = { one: '1', two: '2', three: '3' };

function withFiles<T extends Pick<Rig, 'a'>>(r: T) {
  put(r.a, FILES, 100);
  return r;
}

test('several files go to several destinations, and nothing is written beside them', async () => {
  const { dir, a, b, run } = withFiles(rig());
  expect((await run('sync', 'a/x/one', 'b', 'c', '--create', ...ALSO, '--also', 'a/x/one')).code).toBe(0);
  expect([tree(a, { hidden: true }), tree(b), tree(join(dir, 'c'))]).toEqual([FILES, COPIES, COPIES]);
  expect((await run('undo', 'a/x/one', 'b', 'c', ...ALSO)).code).toBe(0);
  expect([tree(b), tree(join(dir, 'c'))]).toEqual([{}, {}]);
});

test('a saved pair gains and drops files, and keeps one history', async () => {
  const { a, b, run, json } = withFiles(rig());
  await run('add', 'a/x/one', 'b', '--name', 'files');
  await run('sync', 'files');
  await run('edit', 'files', ...ALSO);
  expect(await json('list')).toMatchObject([{ mode: 'one-way', also: [join(a, 'y/two'), join(a, 'z/three')] }]);
  put(a, { 'x/one': 'one' });
  expect(actions(await json('sync', 'files'))).toEqual(['create three', 'create two', 'update one']);

  await run('edit', 'files', '--unset', 'also', '--also', 'a/y/two');
  put(a, { 'y/two': 'two', 'z/three': 'three' });
  expect(actions(await json('sync', 'files'))).toEqual(['update two']);
  expect([(await run('verify', 'files')).code, (await run('ls', 'files')).stdout]).toEqual([0, 'one\ntwo\n']);
  expect((await run('history', 'files')).stdout.trim().split('\n')).toHaveLength(3);

  expect((await run('restore', 'files', join(a, 'y/two'))).code).toBe(0);
  expect(tree(b)).toEqual({ one: 'one', two: '2', three: '3' });
  expect(codes((await json('verify', 'files')).problems)).toEqual(['DIFFERS two']);
});

testWith('posix')('a file that is away stops only itself, also if it is the first and a link leads to it', async () => {
  const { a, b, json } = withFiles(rig());
  put(a, { link: '-> x/one' });
  const report = () => json('sync', 'a/link', 'b', ...ALSO);
  await report();
  rename(a, 'x', 'away');
  put(a, { 'y/two': 'two' });
  const partial = await report();
  expect([codes(partial.problems), actions(partial)]).toEqual([['SOURCE_MISSING one'], ['update two']]);
  remove(a, 'y/two', 'z');
  expect((await report()).status).toBe('offline');
  rename(a, 'away', 'x');
  put(a, { 'x/one': 'one' });
  await report();
  expect([tree(b), trashed(b)]).toEqual([{ one: 'one', two: 'two', three: '3' }, ['one: 1', 'two: 2']]);
});

testWith('posix')('a folder that goes while the files are copied stops only its own', async () => {
  const r = withFiles(rig());
  const fault = { call: 'open' as const, path: /^a\/y\/two$/, meanwhile: () => rename(r.a, 'y', 'away') };
  const report = await under(r, fault, () => r.json('sync', ...PAIR));
  expect([codes(report.problems), tree(r.b)]).toEqual([['SOURCE_MISSING two'], { one: '1', three: '3' }]);
});

testWith('posix')('one watch follows saves by rename, and a folder that comes back', async () => {
  const { a, b, start } = withFiles(rig());
  rename(a, 'z', 'away');
  const { printed } = start('watch', ...PAIR);
  await eventually(() => printed.stderr).toContain('three is missing');
  put(a, { 'y/two~': 'saved' });
  rename(a, 'y/two~', 'y/two');
  await eventually(() => tree(b)).toEqual({ one: '1', two: 'saved' });
  rename(a, 'away', 'z');
  await eventually(() => tree(b).three).toBe('3');
  put(a, { 'z/three': 'three' });
  await eventually(() => tree(b)).toEqual({ one: '1', two: 'saved', three: 'three' });
});

testWith('posix')('the service runs, pauses and previews the files as one pair, and takes up an edit', async () => {
  const r = withFiles(rig());
  await r.run('add', 'a/x/one', 'b', '--also', 'a/y/two', '--name', 'files');
  const { call, snapshot } = await dashboard(r);
  await eventually(() => tree(r.b)).toEqual({ one: '1', two: '2' });
  await r.run('edit', 'files', '--also', 'a/z/three');
  await eventually(() => tree(r.b)).toEqual(COPIES);
  await r.run('pause', 'files');
  put(r.a, { 'x/one': 'one', 'z/three': 'three' });
  expect(actions(await call('preview', { pair: 'files' }))).toEqual(['update one', 'update three']);
  expect([(await snapshot()).pairs.length, tree(r.b)]).toEqual([1, COPIES]);
  await r.run('resume', 'files');
  await eventually(() => tree(r.b)).toEqual({ one: 'one', two: '2', three: 'three' });
});

test('the dashboard finds and shows each file, and not a neighbour of the first by its name', async () => {
  const { a, b, home } = withFiles(rig());
  put(a, { 'x/other': 'stranger' });
  const pair = { source: join(a, 'x/one'), destination: b, also: join(a, 'y/two') };
  await sync({ ...pair, home });
  const { matches } = await findFiles(pair, { home, text: 'O' });
  expect(matches.map(({ path, sides }) => `${path} ${sides}`)).toEqual([
    'one source,destination',
    'two source,destination',
  ]);
  const files = ['one', 'two', 'other'].map((path) => ({ side: 'source' as const, path }));
  expect((await peek(pair, { home, files, most: 100 })).map((bytes) => bytes?.toString())).toEqual([
    '1',
    '2',
    undefined,
  ]);
});

test.each([
  [['a/x/one', 'b', '--also', 'a/x/two', '--also', 'a/y/two'], 'would both be two'],
  [['a/x/one', 'b', '--also', 'a/y/ONE'], 'would both be one'],
  [['a/x/one', 'b', '--also', 'a/y/one-wal'], 'taken for its log'],
  [['a/x/one', 'b', '--also', 'a/y'], 'is not a file'],
  [['a/x', 'b', ...ALSO], 'is not a file'],
  [['a/x/one', 'b', '--also', 'b/own'], 'already lies in'],
  [['a/x/one', 'b', '--also', 'me@far:file'], 'a file of this machine'],
  [[...PAIR, '--mode', 'mirror'], 'cannot go with --mode mirror'],
  [[...PAIR, '--mode', 'move'], 'cannot go with --mode move'],
  [[...PAIR, '--merge', '*'], '--merge writes both sides'],
  [[...PAIR, '--hard-links'], 'cannot keep --hard-links'],
  [[...PAIR, '--trash-dir', 'b/two'], 'is also where'],
])('%j is neither run nor saved', async (words, cause) => {
  const { a, b, run, json } = withFiles(rig());
  for (const command of ['sync', 'add'])
    expect(await run(command, ...words)).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
  expect([tree(a, { hidden: true }), tree(b, { hidden: true }), await json('list')]).toEqual([FILES, {}, []]);
});

test('an edit is checked too, and so is a file that a pattern leaves out', async () => {
  const { run } = withFiles(rig());
  await run('add', ...PAIR, '--name', 'files');
  expect((await run('edit', 'files', '--also', 'a/x/two')).stderr).toContain('would both be two');
  expect((await run('edit', 'files', '--destination', 'a/z')).stderr).toContain('already lies in');
  expect((await run('sync', 'files', '--exclude', 'two')).stderr).toContain('is left out (--exclude two)');
});

test('files that are typed as for cp are pointed to --also', async () => {
  const { run, json } = withFiles(rig());
  for (const command of ['sync', 'add'])
    expect((await run(command, 'a/x/one', 'a/y/two', 'b')).stderr).toContain('each other with --also');
  expect(await json('list')).toEqual([]);
});

test('the library takes paths from cwd, and a plugin reads each file where it really is', async () => {
  const { dir, a, b, home } = withFiles(rig());
  const compare = "async (one, other) => (await one.read()).toString() === 'wins' ? 1000 : -1000";
  put(dir, { 'judge.mjs': `export default { name: 'judge', compare: ${compare} };` });
  put(a, { 'y/two': 'wins' });
  put(b, { two: 'mine', three: 'mine' });
  const also = ['a/y/two', 'a/z/three'];
  await sync({ home, cwd: dir, source: 'a/x/one', destination: 'b', also, plugin: './judge.mjs', use: 'judge' });
  expect(timeless(b)).toEqual({ one: '1', two: 'wins', 'two.conflict': 'mine', three: 'mine' });
});

testWith('sqlite3')('a database takes its own log along, and its copy stays whole while it is missing', async () => {
  const { a, b, json } = withFiles(rig());
  const sql = (file: string, ...lines: string[]) => execFileSync('sqlite3', [file, ...lines], { encoding: 'utf8' });
  sql(
    join(a, 'y/n.db'),
    '.dbconfig no_ckpt_on_close on',
    'pragma journal_mode=wal; create table t(v); insert into t values(7)',
  );
  put(a, { 'x/n.db-wal': 'stranger' });
  const report = () => json('sync', 'a/x/one', 'b', '--also', 'a/y/n.db');
  await report();
  const copies = tree(b);
  expect(Object.keys(copies)).toEqual(['n.db', 'n.db-wal', 'one']);
  remove(a, 'y/n.db', 'y/n.db-wal');
  expect([codes((await report()).problems), tree(b)]).toEqual([['SOURCE_MISSING n.db'], copies]);
  expect(sql(join(b, 'n.db'), 'select v from t')).toBe('7\n');
});

testWith('exfat')('a private file stays private beside one from a volume without modes', async () => {
  const { a, b, run } = rig();
  put(a, { 'stick/': '', key: 'key' });
  fs.chmodSync(join(a, 'key'), 0o600);
  mountExfat(join(a, 'stick'));
  put(a, { 'stick/plain': 'plain' });
  expect((await run('sync', 'a/stick/plain', 'b', '--also', 'a/key')).code).toBe(0);
  expect(['key', 'plain'].map((name) => fs.statSync(join(b, name)).mode & 0o777)).toEqual([0o600, 0o644]);
});

sshTest('the destination may be on another machine', async () => {
  const { a, b, run } = withFiles(await farRig());
  const words = ['a/x/one', `far:${b}`, ...ALSO];
  await run('sync', ...words);
  put(a, { 'y/two': 'two' });
  expect([(await run('sync', ...words)).code, tree(b)]).toEqual([0, { ...COPIES, two: 'two' }]);
  expect([(await run('undo', ...words)).code, tree(b)]).toEqual([0, COPIES]);
  expect((await run('sync', `far:${a}/x/one`, 'b', ...ALSO)).stderr).toContain('is on another');
});

test('--mode both is saved as the one way that the files go', async () => {
  const r = withFiles(rig());
  expect(await r.json('add', ...PAIR, '--name', 'bits', '--mode', 'both')).toMatchObject({ mode: 'one-way' });
  expect(await r.json('edit', 'bits', '--mode', 'both')).toMatchObject({ mode: 'one-way' });
});
