/** @module-tag slow */
// What has to see a whole plan still does so when the run goes in pieces.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sync } from '../../src/index.js';
import { inject, under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, remove, rename } from '../support/outcome.js';
import { FILES, smallRig } from '../support/pieces.js';
import { many, put, tree } from '../support/rig.js';
import { mountTmpfs } from '../support/volumes.js';

test.each([
  ['both', 'b'],
  ['both', 'a'],
  ['one-way', 'b'],
])('in %s, a restored %s stays behind until the last piece is done', async (mode, name) => {
  const r = smallRig();
  const [restored, other] = name === 'a' ? [r.a, r.b] : [r.b, r.a];
  const backup = join(r.dir, 'backup');
  await r.given({ old: 'x' }, '--mode', mode);
  fs.cpSync(restored, backup, { recursive: true, preserveTimestamps: true });
  await r.given(FILES, '--mode', mode);
  fs.rmSync(restored, { recursive: true });
  fs.renameSync(backup, restored);
  await under(r, { call: 'mkdir', path: new RegExp(`^${name}/two$`), signal: 'SIGKILL' }, () => r.sync('--mode', mode));
  expect(Object.keys(tree(restored))).toContain('one/1');
  expect(codes((await r.report('--mode', mode, '--force')).notes)).toEqual(['ROOT_BEHIND']);
  expect([tree(other), tree(restored)]).toEqual(Array(2).fill({ ...FILES, old: 'x' }));
  expect(await r.report('--mode', mode)).toMatchObject({ changes: [], notes: [] });
});

test('a file that was renamed to a name that is left out stays, in every piece that lists its folder', async () => {
  const r = smallRig();
  await r.given({ top: 'small' });
  put(r.a, FILES, 100);
  rename(r.a, 'top', 'one/grown');
  put(r.a, { 'one/grown': 'x'.repeat(2000) }, 100);
  expect((await r.report('--max-size', '1000')).status).toBe('ok');
  expect(tree(r.b)).toEqual({ ...FILES, top: 'small' });
});

test('a folder is renamed from one piece into another, whether or not a file in it was edited', async () => {
  const r = smallRig();
  await r.given({ ...many('whole', 30), ...many('edited', 30) });
  put(r.a, FILES, 100);
  rename(r.a, 'whole', 'two/whole');
  rename(r.a, 'edited', 'one/edited');
  put(r.a, { 'one/edited/3': 'another version' }, 100);
  const report = await r.report();
  expect(actions(report).filter((one) => !/^(create|mkdir)/.test(one))).toEqual([
    'move one/edited',
    'move two/whole',
    'update one/edited/3',
  ]);
  expect(tree(r.b)).toEqual(tree(r.a));
});

test('--stop-on-error changes nothing if the last piece has a problem', async () => {
  const r = smallRig();
  put(r.a, { ...FILES, 'z/clash/file': 'x' }, 100);
  put(r.b, { 'z/clash': 'a file' }, 100);
  const { problems, changes } = await r.report('--mode', 'move', '--stop-on-error');
  expect([codes(problems), changes, tree(r.b)]).toEqual([['KIND_CLASH z/clash'], [], { 'z/clash': 'a file' }]);
});

test('--stop-on-error begins no piece after one in which a write failed', async () => {
  const r = smallRig();
  put(r.a, FILES, 100);
  const fault = { call: 'open', path: /^a\/one\/5$/, times: 'always', fail: 'EROFS' } as const;
  const { problems } = await under(r, fault, () => r.report('--stop-on-error'));
  expect([codes(problems), fs.existsSync(join(r.b, 'two'))]).toEqual([['EROFS one/5'], false]);
});

testWith('mount').each([[['--dry-run']], [[]]])(
  'the room that is missing is that of all pieces (%s)',
  async (flags) => {
    const told = [];
    for (const paths of ['20', '']) {
      const r = smallRig();
      r.env.TWINFOLD_PIECE_PATHS = paths;
      mountTmpfs(r.b, 1);
      const files = Object.keys({ ...many('', 10), ...many('one', 60), ...many('two', 60) });
      put(r.a, Object.fromEntries(files.map((path) => [path.replace(/^\//, ''), Buffer.alloc(100_000, path)])), 100);
      const { problems } = await r.report(...flags);
      told.push([problems.length, new Set(problems.map(({ message }) => message.match(/: (\d+)[.\d]* MB more/)[1]))]);
    }
    expect(told[0]).toEqual(told[1]);
  },
);

test('move takes every piece across, and reads a file in the folder above them only once', async () => {
  const r = smallRig();
  put(r.a, { ...FILES, taken: 'mine' }, 100);
  put(r.b, { taken: 'your' }, 100);
  const faults = inject(r, { call: 'open', path: /^b\/taken$/, nth: 2, fail: 'EROFS' });
  const { status, notes } = await r.report('--mode', 'move', '--no-overwrite');
  expect(faults.struck()).toEqual([]);
  expect([status, codes(notes), tree(r.b)]).toEqual(['ok', ['NAME_TAKEN taken'], { ...FILES, taken: 'your' }]);
  remove(r.a, 'taken');
  expect(Object.keys(tree(r.a)).filter((path) => !path.endsWith('/'))).toEqual([]);
});

test('one-way replaces a group that has lost a file, and goes on to the later pieces', async () => {
  const r = smallRig();
  await r.given(many('a.photoslibrary', 3), '--mode', 'one-way');
  remove(r.a, 'a.photoslibrary/1');
  put(r.a, { ...FILES, 'a.photoslibrary/2': 'edited' }, 100);
  expect([(await r.report('--mode', 'one-way', '--retries', '0')).status, tree(r.b)]).toEqual(['ok', tree(r.a)]);
});

test('a folder that cannot be listed is a problem, and its mode does not cross', async () => {
  const r = smallRig();
  await r.given({ 'closed/file': 'x' });
  const { mode } = fs.statSync(join(r.a, 'closed'));
  put(r.a, { ...FILES, 'new/file': 'x' }, 100);
  fs.chmodSync(join(r.b, 'closed'), 0o700);
  r.env.TWINFOLD_NATIVE = '0';
  const fault = { call: 'readdir', path: /^(a\/new|b\/closed)$/, times: 'always', fail: 'EACCES' } as const;
  for (const flags of [['--dry-run'], []]) {
    const { problems } = await under(r, fault, () => r.report(...flags));
    expect(codes(problems)).toEqual(['EACCES closed', 'EACCES new']);
  }
  expect(fs.statSync(join(r.a, 'closed')).mode).toBe(mode);
});

test('every question comes before the first change', async () => {
  const r = smallRig();
  vi.stubEnv('TWINFOLD_PIECE_PATHS', r.env.TWINFOLD_PIECE_PATHS);
  onTestFinished(() => void vi.unstubAllEnvs());
  put(r.a, FILES, 100);
  const asked = [];
  const beforeChange = ({ path }) => (asked.push([path, tree(r.b)]), path !== 'two/3');
  const { notes } = await sync({ source: r.a, destination: r.b, home: r.home, beforeChange });
  expect([asked.length, asked.at(-1)[1], codes(notes)]).toEqual([129, {}, ['DECLINED two/3']]);
  expect(Object.keys(tree(r.b))).toHaveLength(124);
});

test('a mirror without empty folders removes one that it has emptied', async () => {
  const r = smallRig();
  put(r.a, { kept: 'x' }, 100);
  put(r.b, FILES, 100);
  await r.sync('--mode', 'mirror', '--no-empty-dirs', '--force');
  expect(tree(r.b)).toEqual({ kept: 'x' });
});
