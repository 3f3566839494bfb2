// Those of macOS. test/windows has those of Windows.
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { look } from '../../src/disk/fs/look.js';
import { confirmPlaceholders } from '../../src/disk/scan/placeholders.js';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename, trashed } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { pretendPlatform } from '../support/stand-ins.js';
import { eventually } from '../support/waiting.js';

const stat = vi.hoisted(() => vi.fn());
vi.mock('node:child_process', async (original) => ({ ...(await original()), execFileSync: stat }));

const keep = many('keep', 8);

/** As iCloud does before macOS 14: a stub with the file's time takes its place. */
function evict(root: string, path: string) {
  const [{ mtime }, stub] = [fs.statSync(join(root, path)), join(root, dirname(path), `.${basename(path)}.icloud`)];
  fs.writeFileSync(stub, 'stub');
  fs.utimesSync(stub, mtime, mtime);
  remove(root, path);
}

test.each(['both', 'one-way', 'mirror', 'move'])("%s: iCloud's stub is neither copied nor a deletion", async (mode) => {
  const r = rig();
  await r.given({ ...keep, 'photo.jpg': 'photo' });
  evict(r.a, 'photo.jpg');
  const { notes, differences } = await r.report('--mode', mode);
  expect([codes(notes), differences]).toEqual([['IN_CLOUD photo.jpg'], { IN_CLOUD: 1 }]);
  expect([tree(r.a)['.photo.jpg.icloud'], tree(r.b), trashed(r.b)]).toEqual([
    'stub',
    { ...keep, 'photo.jpg': 'photo' },
    [],
  ]);
});

test('an edit waits for the download, and then crosses as a plain edit', async () => {
  const r = rig();
  await r.given({ ...keep, f: 'one' });
  evict(r.a, 'f');
  put(r.b, { f: 'edited' });
  expect(actions(await r.report())).toEqual([]);
  remove(r.a, '.f.icloud');
  put(r.a, { f: 'one' }, 9000);
  await r.sync();
  expectBoth(r, { ...keep, f: 'edited' });
});

test('a swap takes no stub out of its folder', async () => {
  const r = rig();
  put(r.a, { 'sub/.f.icloud': 'stub' });
  expect(codes((await r.json('swap', r.a, r.b)).problems)).toEqual(['IN_CLOUD sub/.f.icloud']);
});

const DATABASE = 'SQLite format 3\0'.padEnd(512);
const LOG = Buffer.from('377f0682'.padEnd(128, '0'), 'hex');

test.each([
  ['both', 'n.db-wal'],
  ['move', 'n.db'],
  ['both', 'P.scriv/y'],
])('%s: what belongs with %s waits for it', async (mode, path) => {
  const r = rig();
  put(r.a, path.startsWith('n') ? { 'n.db': DATABASE, 'n.db-wal': LOG } : { 'P.scriv/x': 'x', 'P.scriv/y': 'y' }, 9000);
  evict(r.a, path);
  const { changes, notes } = await r.report('--mode', mode);
  expect([changes, tree(r.b)]).toEqual([[], {}]);
  expect(notes).toContainEqual(
    expect.objectContaining({ message: expect.stringContaining(`${path} belongs to it, and is only in the cloud`) }),
  );
});

test('a database is not replaced beside a log that is in the cloud', async () => {
  const r = rig();
  await r.given({ 'n.db': DATABASE });
  put(r.a, { 'n.db': DATABASE.repeat(2) });
  put(r.b, { 'n.db-wal': LOG });
  evict(r.b, 'n.db-wal');
  expect([actions(await r.report()), tree(r.b)['n.db']]).toEqual([[], DATABASE]);
});

test.each(['.twinfoldignore', '.gitignore'])('nothing that a %s in the cloud may hide is synced', async (name) => {
  const r = rig();
  put(r.a, { [name]: 'secret', secret: 'secret' });
  evict(r.a, name);
  const { code, stderr } = await r.sync('--gitignore');
  expect([code, stderr, tree(r.b)]).toEqual([
    expect.toSatisfy((one) => one > 0),
    expect.stringContaining('only in the cloud'),
    {},
  ]);
});

test('a file that is renamed and then goes to the cloud keeps its other copy', async () => {
  const r = rig();
  await r.given(keep);
  put(r.a, { 'old/f': 'f' }, 500);
  await r.sync();
  rename(r.a, 'old', 'new');
  evict(r.a, 'new/f');
  expect(codes((await r.report()).notes)).toEqual(expect.arrayContaining(['IN_CLOUD new/f', 'IN_CLOUD old/f']));
  expect([tree(r.b)['old/f'], trashed(r.b)]).toEqual(['f', []]);
});

test.each([
  ['undo', 'gone', []],
  ['restore', 'gone', ['gone']],
  ['resolve', 'both', ['both', '--keep', 'copy']],
  ['resolve', 'both', ['both', '--keep', 'current']],
])('%s writes nothing in the place of a stub for %s: %j', async (command, name, words) => {
  const r = rig();
  await r.given({ ...keep, gone: 'gone', both: 'base' });
  remove(r.a, 'gone');
  put(r.a, { both: 'mine' });
  put(r.b, { both: 'theirs!' }, 100);
  await r.sync();
  for (const root of command === 'resolve' ? [r.a] : [r.a, r.b]) {
    put(root, { [name]: 'new work' });
    evict(root, name);
  }
  const copies = () =>
    [r.a, r.b].flatMap((root) => Object.keys(tree(root))).filter((path) => path.includes('.conflict-'));
  const before = copies();
  const { problems, notes } = await r.json(command, r.a, r.b, ...words);
  expect([tree(r.a)[name], tree(r.b)[name]]).toEqual([undefined, command === 'resolve' ? 'mine' : undefined]);
  expect([...problems, ...notes].map(({ path }) => path)).toContain(name);
  if (command === 'resolve') expect(copies()).toEqual(before);
});

test('watch hears of a stub that a pattern would hide', async () => {
  const r = rig();
  await r.given({ ...keep, f: 'f' });
  evict(r.a, 'f');
  const { printed } = r.start('watch', r.a, r.b, '--exclude', '.*');
  await eventually(() => printed.stdout + printed.stderr).toContain('only in the cloud');
  remove(r.a, '.f.icloud');
  await eventually(() => tree(r.b)).toEqual(keep);
});

testWith('linux')('of the files that take no block, those are placeholders that macOS calls dataless', () => {
  const { a } = rig();
  put(a, { dataless: '', compressed: '', plain: 'plain', empty: '' });
  for (const name of ['dataless', 'compressed']) fs.truncateSync(join(a, name), 100_000);
  pretendPlatform('darwin');
  function placeholders() {
    const entries = ['dataless', 'compressed', 'plain', 'empty'].map((name) => look(a, name));
    confirmPlaceholders(a, { path: '', entries, leftovers: [] });
    return entries.filter(({ placeholder }) => placeholder).map(({ name }) => name);
  }
  stat.mockReturnValueOnce(`${0x40000060}\n${0x20}\n`);
  expect(placeholders()).toEqual(['dataless']);
  expect(stat.mock.calls[0][1]).toEqual(['-f', '%f', join(a, 'dataless'), join(a, 'compressed')]);
  stat.mockImplementationOnce(() => {
    throw new Error('stat failed');
  });
  expect(placeholders()).toEqual(['dataless', 'compressed']);
});
