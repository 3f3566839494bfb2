/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inject, under, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { codes, expectBoth, remove, rename, temporaries, trashed } from '../support/outcome.js';
import { put, rig, tree, type Rig } from '../support/rig.js';

/** Syncs, and does something once the plan is made and a copy is in its temporary file. */
const duringCopy = (r: Rig, meanwhile: () => unknown, ...flags: string[]) =>
  under(r, { call: 'utimes', path: /^b\/(d\/)?.twinfold-tmp/, meanwhile }, () => r.report(...flags));

/** Syncs, and does something between the plan and its first change. The room for a new file is looked up there. */
async function afterScan(r: Rig, meanwhile: () => unknown) {
  put(r.a, { 'spacer/f': 'f' });
  const report = await under(r, { call: 'statfs', path: /^b$/, nth: 3, meanwhile }, r.report);
  for (const root of [r.a, r.b]) remove(root, 'spacer');
  return report;
}

function editKeepingStamps(path: string, content: string) {
  fs.writeFileSync(path, content);
  fs.utimesSync(path, 1e9, 1e9);
}

describe('during a copy', () => {
  async function updating() {
    const r = rig();
    editKeepingStamps(join(r.a, 'f'), 'old');
    await r.sync();
    put(r.a, { f: 'new' }, 100);
    return r;
  }

  test('the target is edited', async () => {
    const r = await updating();
    await duringCopy(r, () => put(r.b, { f: 'mine' }));
    expectBoth(r, { f: 'mine', 'f.conflict': 'new' });
  });

  test('the target is edited, and keeps its size and time', async () => {
    const r = await updating();
    await duringCopy(r, () => editKeepingStamps(join(r.b, 'f'), 'own'));
    expectBoth(r, { f: 'new', 'f.conflict': 'own' });
  });

  test('the target is removed', async () => {
    const r = await updating();
    await duringCopy(r, () => remove(r.b, 'f'));
    expectBoth(r, { f: 'new' });
  });

  test('the target appears', async () => {
    const r = rig();
    put(r.a, { f: 'ours' }, 100);
    await duringCopy(r, () => put(r.b, { f: 'theirs' }));
    expectBoth(r, { f: 'theirs', 'f.conflict': 'ours' });
  });

  test('the origin is removed', async () => {
    const r = rig();
    put(r.a, { f: 'brief' });
    await duringCopy(r, () => remove(r.a, 'f'));
    expectBoth(r, {});
  });

  test('the origin is rewritten between two reads, and no torn file gets a name', async () => {
    const r = rig();
    put(r.a, { f: 'a'.repeat(3 << 20) }, 100);
    const rewrite = () => put(r.a, { f: 'b'.repeat(3 << 20) });
    await under(r, { call: 'write', path: /^b\/.twinfold-tmp/, meanwhile: rewrite }, r.sync);
    expect([...new Set(tree(r.b).f)]).toEqual(['b']);
    expect(trashed(r.b)).toHaveLength(0);
  });

  test('an origin that never rests is one problem', async () => {
    const r = rig();
    put(r.a, { f: 'x' });
    const grow = () => fs.appendFileSync(join(r.a, 'f'), 'x');
    const fault: Fault = { call: 'utimes', path: /^b\/.twinfold-tmp/, times: 'always', meanwhile: grow };
    expect(codes((await under(r, fault, () => r.report('--retries', '1'))).problems)).toEqual(['CHANGED_UNDER_WAY f']);
    expect([tree(r.b), temporaries(r.b)]).toEqual([{}, []]);
  });

  test('the target is edited while it is copied to the trash of a volume without hard links', async () => {
    const r = rig();
    await r.given({ f: 'old' });
    put(r.a, { f: 'new' }, 100);
    const edit = () => put(r.b, { f: 'own' });
    const faults: Fault[] = [
      { call: 'link', path: /^b\/f$/, times: 'always', fail: 'EPERM' },
      { call: 'rename', path: /\/trash\/.*\/f$/, meanwhile: edit },
    ];
    await under(r, faults, r.sync);
    expectBoth(r, { f: 'own', 'f.conflict': 'new' });
  });

  test('move keeps a source that is edited after its copy was made', async () => {
    const r = rig();
    put(r.a, { f: 'first' }, 100);
    const fault: Fault = { call: 'rename', path: /^b\/f$/, after: true, meanwhile: () => put(r.a, { f: 'second' }) };
    await under(r, fault, () => r.sync('--mode', 'move'));
    expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'second' }, { f: 'first' }]);
  });
});

describe('at the instant of a rename', () => {
  const native = test.runIf(process.platform === 'linux' && process.env.TWINFOLD_NATIVE !== '0');
  const naming: Fault = { call: 'rename', path: /^b\/f$/ };
  function save(r: Rig, content: string) {
    put(r.dir, { saved: content });
    rename(r.dir, 'saved', 'b/f');
  }
  async function updating() {
    const r = rig();
    await r.given({ f: 'old' });
    put(r.a, { f: 'new' }, 100);
    return r;
  }

  native('a new file does not replace one that appears', async () => {
    const r = rig();
    put(r.a, { f: 'ours' }, 100);
    await under(r, { ...naming, meanwhile: () => save(r, 'theirs') }, r.sync);
    expectBoth(r, { f: 'theirs', 'f.conflict': 'ours' });
  });

  native('nor does a file that is moved', async () => {
    const r = rig();
    await r.given({ e: 'one' });
    rename(r.a, 'e', 'f');
    await under(r, { ...naming, meanwhile: () => save(r, 'theirs') }, r.sync);
    expectBoth(r, { f: 'theirs', 'f.conflict': 'one' });
  });

  native.each([
    ['renamed into place', naming, (r: Rig) => save(r, 'theirs'), ['f: old']],
    ['edited in place', naming, (r: Rig) => fs.writeFileSync(join(r.b, 'f'), 'theirs'), []],
    [
      'renamed into place before it is kept',
      { call: 'link', path: /^b\/f$/ } as Fault,
      (r: Rig) => save(r, 'theirs'),
      [],
    ],
  ])('a version that is %s is not replaced', async (_, fault, change, inTrash) => {
    const r = await updating();
    await under(r, { ...fault, meanwhile: () => change(r) }, r.sync);
    expectBoth(r, { f: 'theirs', 'f.conflict': 'new' });
    expect([trashed(r.b), temporaries(r.b)]).toEqual([inTrash, []]);
  });

  native('a second save, while the first is given its name back, is kept too', async () => {
    const r = await updating();
    const saves = ['first', 'second'];
    await under(r, { ...naming, times: 2, meanwhile: () => save(r, saves.shift() ?? '') }, r.sync);
    const contents = fs
      .readdirSync(r.b)
      .flatMap((name) => (name[0] === 'f' ? fs.readFileSync(join(r.b, name), 'utf8') : []));
    expect(contents.sort()).toEqual(['first', 'new', 'second']);
  });

  native('a kill leaves the version that was taken by mistake as a conflict copy', async () => {
    const r = await updating();
    const faults: Fault[] = [
      { ...naming, meanwhile: () => save(r, 'theirs') },
      { ...naming, after: true, signal: 'SIGKILL' },
    ];
    await under(r, faults, r.sync);
    await r.sync();
    await r.sync();
    expectBoth(r, { f: 'new', 'f.conflict-1': 'theirs' });
  });

  native.each(['EINVAL', 'ENOSYS'])('a volume that answers %s gets plain renames', async (fail) => {
    const r = await updating();
    put(r.a, { g: 'added' });
    const faults = [/^b\/f$/, /^b\/g$/].map((path): Fault => ({ call: 'rename', path, fail }));
    expect((await under(r, faults, () => r.report('--retries', '0'))).problems).toEqual([]);
    expectBoth(r, { f: 'new', g: 'added' });
    expect([trashed(r.b), temporaries(r.b)]).toEqual([['f: old'], []]);
  });

  test('without native calls, a file is replaced by one rename', async () => {
    const r = await updating();
    r.env.TWINFOLD_NATIVE = '0';
    const faults = inject(r);
    await r.sync();
    expect(faults.writes().filter(({ call, path }) => call === 'rename' && /^b\/[^/]*$/.test(path))).toHaveLength(1);
    expectBoth(r, { f: 'new' });
    expect(trashed(r.b)).toEqual(['f: old']);
  });
});

describe('before a deletion', () => {
  test.each([
    ['the file is edited', { 'b/d/f': 'edited' }, { 'd/f': 'edited' }],
    ['the file comes back', { 'a/d/f': 'one' }, { 'd/f': 'one' }],
    ['its folder gets a new file', { 'b/d/g': 'two' }, { 'd/g': 'two' }],
  ])('%s', async (_, change, result) => {
    const r = rig();
    await r.given({ 'd/f': 'one' });
    remove(r.a, 'd');
    await afterScan(r, () => put(r.dir, change));
    expectBoth(r, result);
    expect(trashed(r.b)).toEqual('d/f' in result ? [] : ['d/f: one']);
  });
});

describe('before a rename', () => {
  test.each([
    ['the file is edited', (r: Rig) => put(r.b, { f: 'edited' }), { g: 'edited' }],
    ['the new name is taken', (r: Rig) => put(r.b, { g: 'taken' }), { g: 'taken', 'g.conflict': 'one' }],
    ['the rename is taken back', (r: Rig) => rename(r.a, 'g', 'f'), { f: 'one' }],
  ])('%s', async (_, change, result) => {
    const r = rig();
    await r.given({ f: 'one' });
    rename(r.a, 'f', 'g');
    await afterScan(r, () => change(r));
    expectBoth(r, result);
  });
});

describe('a folder that turns into a link is not written through', () => {
  const posix = testWith('posix');
  function divert({ dir, b }: Rig) {
    rename(dir, 'b/d', 'outside');
    put(b, { d: '-> ../outside' });
  }

  posix.each([
    ['by a copy', (r: Rig) => put(r.a, { 'd/f': 'new', 'd/g': 'new', 'd/sub/': '' })],
    ['by a deletion', (r: Rig) => remove(r.a, 'd/f')],
    ['by a rename', (r: Rig) => rename(r.a, 'd/f', 'd/g')],
    ['by a change of mode', (r: Rig) => fs.chmodSync(join(r.a, 'd/f'), 0o700)],
  ])('%s', async (_, change) => {
    const r = rig();
    await r.given({ 'd/f': 'old', other: 'other' });
    change(r);
    await afterScan(r, () => divert(r));
    expect(tree(join(r.dir, 'outside'))).toEqual({ f: 'old' });
    expect(fs.statSync(join(r.dir, 'outside/f')).mode & 0o100).toBe(0);
  });

  posix('by a copy far below it', async () => {
    const r = rig();
    const far = 'deeper/'.repeat(20);
    await r.given({ [`d/${far}f`]: 'old', other: 'other' });
    put(r.a, { [`d/${far}f`]: 'new', [`d/${far}g`]: 'new' });
    await afterScan(r, () => divert(r));
    expect(tree(join(r.dir, 'outside'))).toEqual({ [`${far}f`]: 'old' });
  });

  posix('by a copy that is already made', async () => {
    const r = rig();
    await r.given({ 'd/f': 'old' });
    put(r.a, { 'd/f': 'new' });
    await duringCopy(r, () => divert(r));
    expect(tree(join(r.dir, 'outside'))).toEqual({ f: 'old' });
  });
});

describe('a second run', () => {
  test.each([
    ['of the same pair', ['a', 'b']],
    ['of the same pair, named the other way round', ['b', 'a']],
    ['of a pair that shares a root', ['c', 'b']],
  ])('%s is busy', async (_, pair) => {
    const r = rig();
    put(r.dir, { 'a/f': 'one', 'c/g': 'two' });
    let second;
    await duringCopy(r, async () => {
      r.env.NODE_OPTIONS = undefined;
      second = await r.run('sync', ...pair);
    });
    expect(second).toMatchObject({ code: 5 });
    expectBoth(r, { f: 'one' });
  });

  test('of a pair that shares a root passes changes on, and takes none back', async () => {
    const r = rig();
    await r.given({ f: 'old', g: 'gone', h: 'kept' });
    await r.run('sync', 'b', 'c', '--create');
    put(r.dir, { 'c/f': 'new' });
    remove(r.a, 'g');
    for (const pair of ['ab', 'bc', 'ab']) await r.run('sync', ...pair);
    expectBoth(r, { f: 'new', h: 'kept' });
    expect(tree(join(r.dir, 'c'))).toEqual(tree(r.a));
  });
});
