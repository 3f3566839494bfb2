/** @module-tag slow */
// What history keeps of metadata through runs that do not carry it, copies, renames and a full volume.
import * as fs from 'node:fs';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { codes, rename } from '../support/outcome.js';
import { put, rig } from '../support/rig.js';
import { mountTmpfs, system } from '../support/volumes.js';
import { setXattrs, xattrsOf } from '../support/xattrs.js';
import { mountExt4 } from '../swap/drives.js';
import { ownerOf } from './adorning.js';

const test = testWith('root', 'xattrs', 'setfacl');
const BLIND = { TWINFOLD_NATIVE: '0', PATH: '/nowhere' };

const tagsOf = ({ a, b }, name: string) => [a, b].map((root) => xattrsOf(`${root}/${name}`).tag);
const grantsOf = ({ a, b }, name: string) =>
  [a, b].map((root) => system('getfacl', '-cpn', `${root}/${name}`).includes('user:4321'));

async function tagged(names: string[], r = rig()) {
  put(r.a, Object.fromEntries(names.map((name) => [name, name])), 9000);
  for (const name of names) {
    setXattrs(`${r.a}/${name}`, { tag: 'old' });
    system('setfacl', '-m', 'u:4321:rw', `${r.a}/${name}`);
  }
  await r.sync('-XA');
  return r;
}

async function blindly<T>(r, run: () => Promise<T>) {
  const usual = { TWINFOLD_NATIVE: '1', PATH: process.env.PATH };
  Object.assign(r.env, BLIND);
  return run().finally(() => Object.assign(r.env, usual));
}

test.each([
  ['leave them out', (r) => r.sync()],
  ['carry another kind', (r) => r.sync('--owners')],
  ['cannot read them', (r) => blindly(r, () => r.sync('-XA'))],
])('after runs that %s, a changed value and a revoked right cross, and no attribute goes', async (_, gap) => {
  const r = await tagged(['changed', 'revoked', 'removed', 'replaced']);
  setXattrs(`${r.b}/changed`, { tag: 'new' });
  system('setfacl', '-b', `${r.a}/revoked`);
  await gap(r);
  setXattrs(`${r.a}/removed`, { tag: undefined });
  put(r.a, { replaced: 'second' });
  rename(r.a, 'changed', 'renamed');
  await gap(r);
  await r.sync('-XA');
  expect(['renamed', 'removed', 'replaced'].map((name) => tagsOf(r, name).join())).toEqual([
    'new,new',
    'old,old',
    'old,old',
  ]);
  expect([grantsOf(r, 'revoked'), grantsOf(r, 'replaced')]).toEqual([
    [false, false],
    [true, true],
  ]);
  setXattrs(`${r.a}/removed`, { tag: undefined });
  await r.sync('-XA');
  expect(tagsOf(r, 'removed')).toEqual([undefined, undefined]);
});

test('a change holds when both sides give the file the same new name', async () => {
  const r = await tagged(['f']);
  for (const root of [r.a, r.b]) rename(root, 'f', 'g');
  setXattrs(`${r.b}/g`, { tag: 'new' });
  await r.sync('-XA');
  expect(tagsOf(r, 'g')).toEqual(['new', 'new']);
});

testWith(
  'loop',
  'xattrs',
  'setfacl',
)('a value that meets a full volume is a problem, and crosses once there is room', async () => {
  const r = rig();
  mountExt4(r.b, 16);
  await r.given({ f: 'one' }, '-X');
  setXattrs(`${r.a}/f`, { tag: 'x'.repeat(500) });
  fs.mkdirSync(`${r.b}/fill`);
  const fill =
    'cd "$0"; cat /dev/zero > all; sync -f .; n=0; while head -c 1024 /dev/zero > $((n += 1)); do :; done; sync -f .';
  system('sh', '-c', `exec 2>/dev/null; ${fill}`, `${r.b}/fill`);
  expect(codes((await r.report('-X', '--exclude', 'fill')).problems)).toEqual(['ENOSPC f']);
  fs.rmSync(`${r.b}/fill`, { recursive: true });
  await r.sync('-X', '--exclude', 'fill');
  expect(xattrsOf(`${r.b}/f`).tag).toHaveLength(500);
});

testWith('loop', 'xattrs').each([{}, { f: 'edited' }])(
  'a refusal outlasts a run without the option (%o)',
  async (edits) => {
    const r = rig();
    mountExt4(r.a, 16);
    mountTmpfs(r.b);
    put(r.b, { f: 'one' }, 9000);
    setXattrs(`${r.b}/f`, { tag: 'short' });
    await r.sync('-X');
    setXattrs(`${r.b}/f`, { tag: 'x'.repeat(9000) });
    await r.sync('-X');
    put(r.a, edits);
    await r.sync();
    await r.sync('-X');
    expect(tagsOf(r, 'f').map(({ length }) => length)).toEqual([5, 9000]);
  },
);

test.each(['a', 'b'] as const)(
  'a plain copy that takes the place of %s removes nothing, and gets it all',
  async (side) => {
    const r = await tagged(['d/f']);
    setXattrs(`${r.a}/d`, { tag: 'old' });
    fs.chownSync(`${r.a}/d/f`, 1234, 2345);
    await r.sync('-XA', '--owners');
    system('sh', '-c', 'mv "$0" "$0.old" && cp -r "$0.old" "$0"', r[side]);
    await r.sync('-XA', '--owners');
    expect([tagsOf(r, 'd'), tagsOf(r, 'd/f')].flat()).toEqual(Array(4).fill('old'));
    expect([grantsOf(r, 'd/f'), [r.a, r.b].map((root) => fs.statSync(`${root}/d/f`).uid)]).toEqual([
      [true, true],
      [1234, 1234],
    ]);
  },
);

test('a change counts after a copy that keeps everything, and after an edit in a run without the options', async () => {
  const r = await tagged(['copied', 'edited']);
  await r.sync('-XA', '--owners');
  fs.appendFileSync(`${r.b}/edited`, 'more');
  setXattrs(`${r.b}/edited`, { tag: 'new' });
  system('setfacl', '-b', `${r.b}/edited`);
  await r.sync();
  system('sh', '-c', 'cd "$0" && cp -a copied draft && mv draft copied && chown 77 copied && setfacl -b copied', r.a);
  await r.sync('-XA', '--owners');
  expect([tagsOf(r, 'edited'), fs.statSync(`${r.b}/copied`).uid]).toEqual([['new', 'new'], 77]);
  expect([grantsOf(r, 'edited'), grantsOf(r, 'copied')].flat()).toEqual(Array(4).fill(false));
});

const ownersOf = ({ a, b }, name: string) => [a, b].map((root) => ownerOf(`${root}/${name}`));

test('the owner that a copy got for want of --owners never replaces that of its origin', async () => {
  const r = rig();
  put(r.b, { 'd/f': 'one' }, 9000);
  system('chown', '-R', '1000:1000', `${r.b}/d`);
  await r.sync();
  put(r.b, { 'd/f': 'second' }, 8000);
  await r.sync('-X');
  await r.sync('--owners');
  expect([...ownersOf(r, 'd'), ...ownersOf(r, 'd/f')]).toEqual(Array(4).fill('1000:1000'));
  await r.sync('--owners');
  fs.chownSync(`${r.a}/d/f`, 0, 0);
  await r.sync('--owners');
  expect(ownersOf(r, 'd/f')).toEqual(['0:0', '0:0']);
});

test("the owner that another user's run gave a replaced file is no change to root's next", async () => {
  const r = rig();
  put(r.a, { f: 'one' }, 9000);
  fs.chownSync(`${r.a}/f`, 77, 88);
  await r.sync('--owners');
  put(r.a, { f: 'second' });
  system('chown', '-R', '1000:1000', r.home, `${r.a}/.twinfold`, `${r.b}/.twinfold`);
  system('chown', '1000:1000', r.dir, r.a, r.b);
  r.prefix.push('setpriv', '--reuid=1000', '--regid=1000', '--clear-groups', '--');
  await r.sync();
  expect(ownersOf(r, 'f')).toEqual(['77:88', '1000:1000']);
  r.prefix.length = 0;
  await r.sync('--owners');
  expect(ownersOf(r, 'f')).toEqual(['77:88', '77:88']);
});

test('a mirror keeps an attribute that it has no history of, and tells of it in every run', async () => {
  const r = rig();
  for (const root of [r.a, r.b]) put(root, { f: 'one' }, 9000);
  setXattrs(`${r.b}/f`, { tag: 'mine' });
  const mirror = async () => (await r.report('--mode', 'mirror', '-X')).differences;
  const told = [await mirror(), await mirror()];
  setXattrs(`${r.a}/f`, { other: 'new' });
  told.push(await mirror(), await mirror());
  expect([told, xattrsOf(`${r.b}/f`)]).toEqual([Array(4).fill({ METADATA_DIFFERS: 1 }), { tag: 'mine', other: 'new' }]);
  await r.sync('-X');
  expect([tagsOf(r, 'f'), await mirror()]).toEqual([['mine', 'mine'], {}]);
});

test.each(['a', 'b'])(
  "an edit in %s that a user's run carries gives root no reason to change its owner",
  async (side) => {
    const r = rig();
    for (const root of [r.a, r.b]) put(root, { f: 'one' }, 9000);
    system('chown', '-R', '1000:1000', r.dir);
    for (const root of [r.a, r.b]) fs.chownSync(`${root}/f`, 77, 88);
    r.prefix.push('setpriv', '--reuid=1000', '--regid=1000', '--clear-groups', '--');
    await r.sync('--owners');
    put(r[side], { f: 'second' });
    await r.sync('--owners');
    r.prefix.length = 0;
    await r.sync('--owners');
    expect(ownersOf(r, 'f')).toEqual(['77:88', '77:88']);
  },
);
