import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fingerprintOf } from '../../plugins/comparators/_git/index-file.js';
import { rescueTips } from '../../plugins/comparators/_git/losing-tips.js';
import bundles from '../../plugins/comparators/bundles.js';
import plugin from '../../plugins/comparators/git.js';
import type { GroupContext } from '../../src/model/comparator.js';
import { put, rig } from '../support/rig.js';
import { commit, git, init, testWithGit, tryGit } from './git-support.js';

const among = (paths: string[]): GroupContext => ({
  options: {},
  exists: (path) => paths.includes(path),
  sizes: () => [],
  heads: () => [],
});

describe('the fingerprint of an index', () => {
  for (const [format, version, idBytes] of [
    ['sha1', 2, 20],
    ['sha1', 4, 20],
    ['sha256', 2, 32],
    ['sha256', 4, 32],
  ] as const) {
    testWithGit(`${format}, version ${version}: a refresh leaves it, and every change gives a new one`, () => {
      const { a } = rig();
      const read = () => fs.readFileSync(join(a, '.git/index'));
      init(a, `--object-format=${format}`);
      put(a, { [`deep/${'n'.repeat(200)}`]: 'long', other: 'other' });
      git(a, 'add .', `update-index --index-version ${version}`);
      const id = git(a, 'rev-parse :first');
      git(a, `update-index --add --cacheinfo 100644,${id},${'folder/'.repeat(700)}file`);
      const before = read();
      put(a, { first: 'first' }, 500);
      git(a, 'write-tree', '-c core.untrackedCache=true -c index.threads=2 status');
      for (const extension of ['TREE', 'UNTR', 'EOIE']) expect(read().includes(extension)).toBe(true);
      const withoutChecksum = read().fill(0, read().length - idBytes);
      const prints = [fingerprintOf(before)];
      expect([fingerprintOf(read()), fingerprintOf(withoutChecksum)]).toEqual([prints[0], prints[0]]);

      put(a, { planned: '' });
      const stage = (number: number) => () =>
        tryGit(a, 'update-index --index-info', `0 ${'0'.repeat(id.length)}\tclash\n100644 ${id} ${number}\tclash\n`);
      for (const change of [
        'update-index --chmod=+x first',
        `update-index --cacheinfo 100644,${id},other`,
        'mv other renamed',
        'update-index --assume-unchanged first',
        'update-index --skip-worktree first',
        'add --intent-to-add planned',
        'add planned',
        stage(2),
        stage(3),
        `update-index --add --cacheinfo 100644,${id},clash`,
        'update-index --clear-resolve-undo --force-write-index',
        'update-index --split-index',
      ]) {
        if (typeof change === 'string') git(a, change);
        else change();
        prints.push(fingerprintOf(read()));
      }
      expect(prints).not.toContain(undefined);
      expect(new Set(prints).size).toBe(prints.length);
    });
  }

  testWithGit('a damaged index has none', () => {
    const { a } = rig();
    init(a);
    commit(a, 'second');
    const index = fs.readFileSync(join(a, '.git/index'));
    for (let at = 0; at < index.length; at++) {
      const flipped = Buffer.from(index);
      flipped[at] ^= 1;
      expect([fingerprintOf(index.subarray(0, at)), fingerprintOf(flipped)]).toEqual([undefined, undefined]);
    }
  });
});

const BARE = [
  'bare',
  'p/.git/modules/a/b',
  'p/.git/modules/a/b/modules/c',
  'p/.git/worktrees/w/modules/d',
  'p/.git/refs/heads/x',
];
const AROUND = among([
  'plain/HEAD',
  ...BARE.flatMap((folder) => ['HEAD', 'objects', 'refs'].map((name) => `${folder}/${name}`)),
]);

test.each([
  [
    'p/.git',
    'state',
    'HEAD ORIG_HEAD MERGE_MSG packed-refs shallow refs/heads/x/HEAD logs/HEAD worktrees/w/HEAD reftable/tables.list',
  ],
  [
    'p/.git',
    'state',
    'objects/info/commit-graph objects/info/commit-graphs/graph-1.graph objects/pack/multi-pack-index',
  ],
  ['p/.git', 'cache', 'index worktrees/w/index'],
  ['p/.git', 'object', 'objects/ab/cdef objects/pack/pack-1.idx lfs/objects/ab/cd/abcd sharedindex.abcd'],
  [
    'p/.git',
    'local',
    'index.lock refs/heads/main.lock worktrees/w/HEAD.lock gc.log objects/ab/tmp_obj_1 lfs/incomplete/1',
  ],
  [
    'p/.git',
    'local',
    'objects/pack/.tmp-1-pack-1.pack objects/tmp_objdir-incoming-1/ab/cd objects/pack/multi-pack-index.lock',
  ],
  ['p/.git', 'apart', 'config hooks/pre-commit info/exclude objects/info/alternates'],
  ['p/.git/modules/a/b', 'state', 'HEAD'],
  ['p/.git/modules/a/b/modules/c', 'cache', 'index'],
  ['p/.git/worktrees/w/modules/d', 'object', 'objects/ab/cdef'],
  ['bare', 'state', 'refs/tags/v1'],
  ['bare', 'apart', 'README checkout/Cargo.lock'],
  ['bare/clone/.git', 'state', 'HEAD'],
  ['plain', 'outside', 'HEAD index.lock .git not.git/index'],
])('in %s, these are %s: %s', (key, role, names) => {
  const expected = {
    apart: false,
    outside: undefined,
    state: { key },
    cache: { key, role },
    object: { key, role },
    local: { key, role },
  }[role];
  // Whether a filter may leave one out is tried in git.test.ts.
  const roleOf = (claim) => claim && { key: claim.key, role: claim.role };
  for (const name of names.split(' ')) expect(roleOf(plugin.group?.(`${key}/${name}`, AROUND)), name).toEqual(expected);
});

test.each([
  ['Photos.photoslibrary/a.rtfd/TXT.rtf', 'Photos.photoslibrary'],
  ['com.example.app/Editor.app/Contents/Info.plist', 'com.example.app/Editor.app'],
  ['com.example.app/Main.java', undefined],
  ['Talk.key/Data/picture.png', 'Talk.key'],
  ['ssl.key/server.key', undefined],
])('the package of %s is %s', (path, key) => {
  expect(bundles.group?.(path, among(['com.example.app/Editor.app/Contents', 'Talk.key/Index.zip']))).toBe(key);
});

describe('what is kept of a loser', () => {
  const [ONE, TWO] = ['1'.repeat(40), '2'.repeat(40)];
  const filesOf = (files: Record<string, string>) =>
    Object.entries({ HEAD: 'ref: refs/heads/main\n', ...files }).map(([path, text]) => ({
      path,
      changed: true,
      read: async () => text,
    }));

  test.each<[string, Record<string, string>, Record<string, string>, Record<string, string> | undefined]>([
    [
      'a commit that the winner has under another name',
      { 'refs/heads/main': ONE },
      { 'refs/heads/main': TWO, 'refs/tags/v': ONE },
      {},
    ],
    [
      'a commit that the winner has moved on from',
      { 'refs/heads/main': ONE },
      { 'refs/heads/main': TWO, 'logs/refs/heads/main': `${ONE} ${TWO} x` },
      {},
    ],
    [
      'a packed value that a loose one overrides',
      { 'refs/heads/main': TWO, 'packed-refs': `${ONE} refs/heads/main` },
      { 'refs/heads/main': TWO },
      {},
    ],
    [
      'a name that differs only in case',
      { 'refs/heads/Topic': ONE },
      { 'refs/heads/topic': TWO },
      { 'refs/heads/Topic-conflict-S': `${ONE}\n` },
    ],
    [
      'a conflict name that is taken',
      { 'refs/heads/a': ONE },
      { 'refs/heads/a': TWO, 'refs/heads/a-conflict-S': TWO },
      { 'refs/heads/a-conflict-S-2': `${ONE}\n` },
    ],
    [
      'a stash of which the winner has only the reflog',
      { 'refs/stash': ONE },
      { 'logs/refs/stash': `${TWO} ${ONE} x` },
      { 'refs/heads/stash-conflict-S': `${ONE}\n` },
    ],
    ['reftable', { 'reftable/tables.list': '' }, {}, undefined],
    ['an emptied ref', { 'refs/heads/main': ONE }, { 'refs/heads/main': '' }, undefined],
    ['a packed name that leaves the folder', { 'packed-refs': `${ONE} refs/../config` }, {}, undefined],
    ['another hash function', { 'refs/heads/main': '1'.repeat(64) }, { 'refs/heads/main': TWO }, undefined],
  ])('%s', async (_, loser, winner, expected) => {
    expect(await rescueTips(filesOf(loser), filesOf(winner), { group: '', stamp: 'S' })).toEqual(expected);
  });
});
