/** @module-tag slow */
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { expect, vi } from 'vitest';
import { verify } from '../../src/recover/verify.js';
import { testWith } from '../support/needs.js';
import { codes } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';
import { system } from '../support/volumes.js';
import { setXattrs, xattrsOf } from '../support/xattrs.js';
import { adorn, ALL, allOf, ownerOf } from './adorning.js';
import { pairWith } from './pair.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('../property/life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

const test = testWith('root', 'xattrs', 'setfacl', 'python3');

function pythonThatTellsOfItself() {
  const bin = rig().a;
  const script = `#!/bin/sh\necho $$ >> '${bin}/pids'\nPATH=\${PATH#*:} exec python3 "$@"\n`;
  fs.writeFileSync(`${bin}/python3`, script, { mode: 0o755 });
  return { bin, pids: () => fs.readFileSync(`${bin}/pids`, 'utf8').trim().split('\n') };
}

test.each(['a', 'b'] as const)('with %s far, all of it crosses both ways, and undo takes it back', async (far) => {
  const p = pairWith(ALL, far);
  p.put({ 'd/f': 'one', 'd/é': 'two', link: '-> d/f' });
  for (const path of ['d', 'd/f', 'd/é']) adorn(p.inA(path));
  setXattrs(p.inA('d/é'), { 'n\xe4me': 'x'.repeat(2000) });
  system('setfacl', '-d', '-m', 'g:99:rx', p.inA('d'));
  const state = (root: string) => ['d', 'd/f', 'd/é'].map((path) => allOf(`${root}/${path}`));
  const before = state(p.a);
  expect([(await p.settle()).notes, state(p.b)]).toEqual([[], before]);

  setXattrs(p.inB('d/f'), { tag: undefined, added: 'there' });
  system('setfacl', '-b', p.inB('d/é'), p.inB('d'));
  const changed = state(p.b);
  expect((await p.settle()).changes.map(({ action }) => action)).toEqual(Array(3).fill('attributes'));
  expect(state(p.a)).toEqual(changed);
  await p.undo();
  expect(state(p.a)).toEqual(before);
});

test('a far file that is replaced keeps what it had', async () => {
  const p = pairWith({}, 'b');
  p.put({ f: 'one' });
  await p.sync();
  adorn(p.inB('f'));
  await p.sync();
  const before = allOf(p.inB('f'));
  put(p.a, { f: 'second' });
  await p.settle();
  expect([tree(p.b).f, allOf(p.inB('f'))]).toEqual(['second', before]);
});

test('a far Python that is killed is replaced', async () => {
  const { bin, pids } = pythonThatTellsOfItself();
  const p = pairWith(ALL, 'b', { PATH: `${bin}:${process.env.PATH}` });
  p.put({ f: 'one' });
  await p.sync();
  expect(pids()).not.toEqual([]);
  for (const pid of pids()) spawnSync('kill', ['-9', pid]);
  adorn(p.inB('f'));
  await p.settle();
  expect(xattrsOf(p.inA('f'))).toEqual({ tag: 'red\0\xff', empty: '' });
});

test.each([
  ['no Python', ''],
  ['a Python that never answers', '#!/bin/sh\nread -r _\n'],
  ['a Python that fails', '#!/bin/sh\nexit 1\n'],
])('a far root with %s takes and gives owners, and leaves attributes and ACLs alone', async (_, script) => {
  const bin = rig().a;
  if (script) fs.writeFileSync(`${bin}/python3`, script, { mode: 0o755 });
  const p = pairWith(ALL, 'b', { PATH: bin });
  p.put({ 'd/f': 'one' });
  for (const path of ['d', 'd/f']) adorn(p.inA(path));
  const [attributes, , acl] = allOf(p.inA('d/f'));
  expect(codes((await p.settle()).notes)).toEqual(Array(2).fill('UNSTORABLE_METADATA'));
  expect(codes((await verify({ ...p.folders, ...ALL }, { home: p.rig.home })).notes)).toEqual(
    Array(2).fill('UNSTORABLE_METADATA'),
  );
  expect(['d', 'd/f'].map((path) => ownerOf(p.inB(path)))).toEqual(['1234:2345', '1234:2345']);
  put(p.b, { 'd/f': 'second' });
  for (const path of ['d', 'd/f']) fs.chownSync(p.inB(path), 77, 88);
  await p.settle();
  expect([allOf(p.inA('d/f')), ownerOf(p.inA('d'))]).toEqual([[attributes, '77:88', acl], '77:88']);
});

test('a Python that is installed while the agent runs is found', async () => {
  const bin = rig().a;
  const p = pairWith(ALL, 'b', { PATH: bin });
  p.put({ f: 'one' });
  setXattrs(p.inA('f'), { tag: 'red' });
  await p.sync();
  fs.symlinkSync(system('python3', '-c', 'import sys; print(sys.executable)').trim(), `${bin}/python3`);
  await vi.waitUntil(async () => (await p.sync(), xattrsOf(p.inB('f')).tag), { timeout: 50_000, interval: 500 });
  expect(xattrsOf(p.inB('f'))).toEqual({ tag: 'red' });
});
