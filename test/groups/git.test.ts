/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { under } from '../support/faults.js';
import { codes, remove } from '../support/outcome.js';
import { put, rig, tree, type Rig } from '../support/rig.js';
import {
  commit,
  expectSound,
  git,
  init,
  makeLater,
  refsOf,
  repositories,
  settle,
  staged,
  testWithGit,
  tryGit,
} from './git-support.js';

function expectRefs({ a, b }: Pick<Rig, 'a' | 'b'>, refs: Record<string, unknown>) {
  for (const side of [a, b]) {
    expectSound(side);
    expect(refsOf(side)).toEqual(refs);
  }
}

function refresh(side: string, age: number) {
  const before = fs.readFileSync(join(side, '.git/index'));
  put(side, { first: 'first' }, age);
  git(side, 'status');
  expect(fs.readFileSync(join(side, '.git/index'))).not.toEqual(before);
}

function stash(side: string, name: string) {
  put(side, { first: name });
  git(side, `stash push -qm ${name}`);
}

interface Case {
  before?: (a: string) => unknown;
  /** The winner also commits `won` on `main`. */
  winner?: (side: string) => unknown;
  loser: (side: string) => unknown;
  kept: Record<string, unknown>;
}

const CASES: Record<string, Case> = {
  'a commit, packed or not, becomes a branch': {
    winner: (side) => git(side, 'gc -q'),
    loser: (side) => commit(side, 'lost'),
    kept: { 'heads/main-conflict': 'lost' },
  },
  'new branches and tags keep their names, and a tag that differs stays a tag': {
    winner: (side) => git(side, 'tag -a v1 -m winners'),
    loser: (side) => [
      git(side, 'tag v0', 'tag -a v1 -m losers', 'checkout -qb new/topic'),
      commit(side, 'lost'),
      git(side, 'gc -q'),
    ],
    kept: { 'heads/new/topic': 'lost', 'tags/v0': 'first', 'tags/v1': 'winners', 'tags/v1-conflict': 'losers' },
  },
  'a branch whose name is a folder on the other side is renamed': {
    winner: (side) => git(side, 'branch x', 'branch y/one', 'branch z', 'pack-refs --all', 'branch v', 'branch w/one'),
    loser: (side) =>
      ['x/one', 'y', 'v/one', 'w'].map((name, at) => [git(side, `checkout -qb ${name}`), commit(side, `lost${at}`)]),
    kept: {
      ...{ 'heads/x': 'first', 'heads/y/one': 'first', 'heads/z': 'first', 'heads/v': 'first', 'heads/w/one': 'first' },
      ...{
        'heads/x-conflict/one': 'lost0',
        'heads/y-conflict': 'lost1',
        'heads/v-conflict/one': 'lost2',
        'heads/w-conflict': 'lost3',
      },
    },
  },
  'stashes and a detached HEAD become branches': {
    before: (a) => stash(a, 'shared'),
    loser: (side) => [stash(side, 'one'), stash(side, 'two'), git(side, 'checkout -q --detach'), commit(side, 'lost')],
    kept: {
      stash: 'On main: shared',
      'heads/stash-conflict': 'On main: two',
      'heads/stash-conflict-2': 'On main: one',
      'heads/detached-conflict': 'lost',
    },
  },
  'a rebase under way keeps what it has done, and what it has put aside': {
    loser(side) {
      commit(side, 'one');
      commit(side, 'two');
      put(side, { two: 'edited' });
      expect(tryGit(side, 'rebase --autostash --exec false HEAD~2').ok).toBe(false);
    },
    kept: {
      'heads/main-conflict': 'two',
      'heads/detached-conflict': 'one',
      'heads/stash-conflict': 'On main: autostash',
    },
  },
  'a merge under way keeps the commit that it merges': {
    loser: (side) => [
      git(side, 'checkout -qb gone'),
      commit(side, 'lost'),
      git(side, 'checkout -q main', 'merge -q --no-ff --no-commit gone', 'branch -D gone'),
    ],
    kept: { 'heads/merge-conflict': 'lost' },
  },
  'a gc brings back no branch that the winner moved or deleted, and loses no commit': {
    before: (a) => [git(a, 'checkout -qb old'), commit(a, 'dropped'), git(a, 'checkout -q main')],
    winner: (side) => git(side, 'branch -D old'),
    loser: (side) => git(side, 'gc -q --prune=now', 'multi-pack-index write'),
    kept: {},
  },
  'a commit that the winner has pruned comes back for a branch that builds on it': {
    before: (a) => [git(a, 'checkout -qb old'), commit(a, 'dropped'), git(a, 'checkout -q main')],
    winner: (side) => git(side, 'branch -D old', 'reflog expire --expire=now --all', 'gc -q --prune=now'),
    loser: (side) => [git(side, 'checkout -q old'), commit(side, 'lost')],
    kept: { 'heads/old': 'lost' },
  },
  'a remote-tracking ref that differs is not kept': {
    winner: (side) => git(side, 'update-ref refs/remotes/origin/main HEAD'),
    loser: (side) =>
      git(side, `update-ref refs/remotes/origin/main ${git(side, 'commit-tree -m fetched HEAD^{tree}')}`),
    kept: { 'remotes/origin/main': 'first' },
  },
  'an object that both sides wrote in different bytes is no conflict': {
    winner: (side) => [put(side, { twin: 'twin '.repeat(99) }), git(side, '-c core.compression=0 add twin')],
    loser: (side) => [put(side, { twin: 'twin '.repeat(99) }), git(side, '-c core.compression=9 add twin')],
    kept: {},
  },
};

describe('changed on both sides', () => {
  for (const [index, [title, { before, winner, loser, kept }]] of Object.entries(CASES).entries()) {
    testWithGit(title, async () => {
      const r = await repositories(before);
      const [wins, loses] = index % 2 === 0 ? [r.a, r.b] : [r.b, r.a];
      loser(loses);
      winner?.(wins);
      commit(wins, 'won');
      makeLater(wins);
      await settle(r);
      expectRefs(r, { 'heads/main': 'won', ...kept });
      for (const side of [r.a, r.b]) expect([git(side, 'branch --show-current'), staged(side)]).toEqual(['main', []]);
    });
  }

  testWithGit('a later gc does not lose a commit', async () => {
    const r = await repositories();
    commit(r.a, 'made');
    git(r.b, 'gc -q --prune=now');
    makeLater(r.b);
    await settle(r);
    expectRefs(r, { 'heads/main': 'first', 'heads/main-conflict': 'made' });
  });

  testWithGit('a bare SHA-256 repository that is the root was pushed to on both sides', async () => {
    const r = rig();
    const work = join(r.dir, 'work');
    init(work, '--object-format=sha256');
    git(r.dir, 'clone -q --bare --no-local work a');
    await r.sync();
    for (const [side, name] of [
      [r.a, 'lost'],
      [r.b, 'won'],
    ]) {
      commit(work, name);
      git(work, `push -q ${side} main`, 'reset -q --hard HEAD~');
    }
    makeLater(r.b);
    expect(codes((await settle(r)).notes)).toEqual(['GROUP_CONFLICT']);
    expectRefs(r, { 'heads/main': 'won', 'heads/main-conflict': 'lost' });
  });

  testWithGit('a submodule is decided apart from the repository that holds it', async () => {
    const r = await repositories((a) => {
      init(join(a, '../library'));
      git(a, `submodule -q add ${join(a, '../library')} libs/refs/x`, 'commit -qm outer');
    });
    const inner = { a: join(r.a, 'libs/refs/x'), b: join(r.b, 'libs/refs/x') };
    commit(inner.a, 'lost');
    commit(r.a, 'outside');
    commit(inner.b, 'won');
    makeLater(inner.b);
    await settle(r);
    expectRefs(r, { 'heads/main': 'outside' });
    expectRefs(inner, {
      'heads/main': 'won',
      'heads/main-conflict': 'lost',
      'remotes/origin/HEAD': 'first',
      'remotes/origin/main': 'first',
    });
  });

  testWithGit("the loser's new linked working tree still works", async () => {
    const r = await repositories();
    const linked = join(r.dir, 'linked');
    git(r.a, `worktree add -qb topic ${linked}`);
    commit(linked, 'lost');
    git(r.b, 'branch topic');
    commit(r.b, 'won');
    makeLater(r.b);
    await settle(r);
    expectRefs(r, { 'heads/main': 'won', 'heads/topic': 'first', 'heads/topic-conflict': 'lost' });
    expect(git(linked, 'status --short --branch')).toMatch(/^## topic-conflict-[\d-]+$/);
  });

  testWithGit('a loser whose history is cut elsewhere is kept whole', async () => {
    const r = await repositories();
    const upstream = join(r.dir, 'upstream');
    init(upstream);
    commit(upstream, 'parent');
    commit(upstream, 'cut');
    git(r.a, `fetch -q --depth 1 file://${upstream} main:theirs`);
    commit(r.b, 'won');
    makeLater(r.b);
    await settle(r);
    expectRefs(r, { 'heads/main': 'won' });
    const [copy] = fs.readdirSync(r.b).filter((name) => name.startsWith('.git.conflict-'));
    expectRefs({ a: join(r.a, copy), b: join(r.b, copy) }, { 'heads/main': 'first', 'heads/theirs': 'cut' });
  });

  testWithGit('a loser whose branch has an empty folder in its way is kept whole', async () => {
    const r = await repositories();
    git(r.a, 'checkout -qb topic');
    commit(r.a, 'lost');
    put(r.b, { '.git/refs/heads/topic/': '' });
    commit(r.b, 'won');
    makeLater(r.b);
    await settle(r);
    expectRefs(r, { 'heads/main': 'won' });
    const [copy] = fs.readdirSync(r.b).filter((name) => name.startsWith('.git.conflict-'));
    expect(refsOf(join(r.b, copy))).toEqual({ 'heads/main': 'first', 'heads/topic': 'lost' });
  });

  for (const path of [/^a\/\.git\/logs\/refs\/heads\/main$/, /^a\/\.git\/refs\/heads\/main$/]) {
    testWithGit(`a commit in a repository that a killed run left half replaced loses none, at ${path}`, async () => {
      const r = await repositories();
      const made = [commit(r.a, 'lost'), commit(r.b, 'won')];
      makeLater(r.b);
      await under(r, { call: 'rename', path, after: true, signal: 'SIGKILL' }, r.sync);
      made.push(commit(r.a, 'later'));
      makeLater(r.a);
      await settle(r);
      for (const side of [r.a, r.b]) {
        expectSound(side);
        expect(git(side, 'rev-list --all').split('\n')).toEqual(expect.arrayContaining(made));
      }
    });
  }

  testWithGit('a commit keeps a repository that the other side deleted, with its settings', async () => {
    const r = rig();
    put(r.a, { other: 'other' });
    init(join(r.a, 'p'), '--object-format=sha256');
    put(r.a, { 'p/.git/hooks/post-merge': 'hook' });
    await r.sync();
    remove(r.a, 'p');
    commit(join(r.b, 'p'), 'made');
    await settle(r);
    expectRefs({ a: join(r.a, 'p'), b: join(r.b, 'p') }, { 'heads/main': 'made' });
    expect(tree(r.a)['p/.git/hooks/post-merge']).toBe('hook');

    put(r.b, { 'p/.git/index.lock': '' });
    remove(r.a, 'p');
    await settle(r);
    expect(tree(r.b)).toEqual({ other: 'other' });
  });

  testWithGit('settings are a plain file, whose losing version is kept beside it', async () => {
    const r = await repositories();
    git(r.a, 'config user.name one');
    git(r.b, 'config user.name other');
    await settle(r);
    const versions = fs.readdirSync(join(r.a, '.git')).filter((name) => name.startsWith('config'));
    expect(versions.map((name) => git(r.a, `config -f .git/${name} user.name`)).sort()).toEqual(['one', 'other']);
  });

  testWithGit('--without git treats the files one by one', async () => {
    const r = await repositories(undefined, '--without', 'git');
    commit(r.a, 'one');
    commit(r.b, 'two');
    put(r.a, { '.git/index.lock': '' });
    await r.sync('--without', 'git');
    expect(Object.keys(tree(r.b))).toEqual(
      expect.arrayContaining(['.git/index.lock', expect.stringMatching(/^\.git\/index\.conflict-/)]),
    );
  });
});

testWithGit('a refreshed index is no change, and does not beat a staged file', async () => {
  const r = await repositories();
  const changesInside = async () =>
    (await r.report()).changes.filter(({ path }: { path: string }) => path.startsWith('.git'));
  refresh(r.a, 100);
  expect(await changesInside()).toEqual([]);
  refresh(r.a, 200);
  refresh(r.b, 300);
  expect(await changesInside()).toEqual([]);

  put(r.b, { added: 'added' });
  git(r.b, 'add added');
  refresh(r.a, 400);
  makeLater(r.a);
  expect((await settle(r)).notes).toEqual([]);
  expect([staged(r.a), staged(r.b)]).toEqual([['added'], ['added']]);
});

testWithGit('a gc on one side crosses, and locks and temporary files do not', async () => {
  const r = await repositories();
  git(r.a, 'gc -q --prune=now');
  const expected = Object.keys(tree(r.a));
  put(r.a, {
    '.git/index.lock': '',
    '.git/gc.pid': '1',
    '.git/packed-refs.lock': '',
    '.git/objects/pack/tmp_pack_a1b2c3': 'half',
  });
  await settle(r);
  expect(Object.keys(tree(r.b))).toEqual(expected);
  expect(tree(r.a)['.git/index.lock']).toBe('');
  expectSound(r.b);
});

describe('in one direction', () => {
  testWithGit("one-way keeps the destination's commit there, run after run", async () => {
    const flags = ['--mode', 'one-way'];
    const r = await repositories(undefined, ...flags);
    commit(r.b, 'lost');
    for (const name of ['won', 'next']) {
      commit(r.a, name);
      makeLater(r.a);
      await settle(r, ...flags);
      expectSound(r.b);
      expect([refsOf(r.a), refsOf(r.b)]).toEqual([
        { 'heads/main': name },
        { 'heads/main': name, 'heads/main-conflict': 'lost' },
      ]);
    }
  });

  testWithGit('mirror makes the destination what the source is', async () => {
    const r = await repositories(undefined, '--mode', 'mirror');
    commit(r.a, 'won');
    commit(r.b, 'lost');
    git(r.b, 'branch extra', 'gc -q');
    await settle(r, '--mode', 'mirror');
    expectRefs(r, { 'heads/main': 'won' });
    expect(tree(r.b)).toEqual(tree(r.a));
  });

  testWithGit('move takes a repository whole, under another name if the destination has one there', async () => {
    const r = rig();
    for (const side of [r.a, r.b]) init(join(side, 'p'));
    commit(join(r.a, 'p'), 'moved');
    const old = Date.now() / 1000 - 99;
    for (const path of Object.keys(tree(r.a))) fs.utimesSync(join(r.a, path), old, old);
    await settle(r, '--mode', 'move');
    const [copy] = fs.readdirSync(join(r.b, 'p')).filter((name) => name.startsWith('.git.conflict-'));
    for (const [folder, subject] of [
      ['.git', 'first'],
      [copy, 'moved'],
    ]) {
      expectSound(join(r.b, 'p', folder));
      expect(refsOf(join(r.b, 'p', folder))).toEqual({ 'heads/main': subject });
    }
    expect(Object.keys(tree(r.a)).filter((path) => !path.endsWith('/'))).toEqual([]);
  });
});

testWithGit('undo puts both repositories back as they were before a conflict', async () => {
  const r = await repositories();
  commit(r.a, 'from-a');
  commit(r.b, 'from-b');
  const before = [refsOf(r.a), refsOf(r.b)];
  await r.sync();
  expect((await r.json('undo', r.a, r.b)).notes).toEqual([]);
  expect([refsOf(r.a), refsOf(r.b)]).toEqual(before);
  for (const root of [r.a, r.b]) expectSound(root);
});

testWithGit("a root's own folder does not show in its working tree", async () => {
  const r = await repositories();
  for (const root of [r.a, r.b]) expect(git(root, 'status --porcelain')).toBe('');
});

testWithGit('patterns never leave a repository without a ref or an object', async () => {
  const r = rig();
  init(r.a);
  git(r.a, 'checkout -qb build/x', 'tag v1');
  for (const pattern of ['build/', 'tags', '[0-9a-f][0-9a-f]/']) {
    expect((await r.report('--exclude', pattern)).differences, pattern).toEqual({ GROUP_INCOMPLETE: 1 });
    expect(fs.existsSync(join(r.b, '.git'))).toBe(false);
  }
  put(r.a, { '.gitignore': 'build/\ntags\n[0-9a-f][0-9a-f]/\n' });
  expect((await r.report('--gitignore', '--exclude', 'logs')).differences).toEqual({});
  expect(refsOf(r.b)).toEqual(refsOf(r.a));
  expectSound(r.b);
});

testWithGit('a packed repository keeps its empty folders with --no-empty-dirs, and when it is restored', async () => {
  const r = rig();
  init(join(r.a, 'project'));
  git(join(r.a, 'project'), 'gc -q');
  put(r.a, { other: 'other' });
  await r.sync('--no-empty-dirs');
  expectSound(join(r.b, 'project'));
  fs.rmSync(join(r.a, 'project'), { recursive: true });
  await r.sync('--force');
  for (const [flags, top] of [
    [['--to', join(r.dir, 'out')], join(r.dir, 'out')],
    [[], r.b],
  ] as const) {
    expect((await r.run('restore', r.a, r.b, '--path', 'project', ...flags)).code).toBe(0);
    expect(refsOf(join(top, 'project'))).toEqual({ 'heads/main': 'first' });
  }
});

testWithGit('a status on both sides does not keep a commit from being undone', async () => {
  const r = await repositories();
  commit(r.a, 'second');
  await r.sync();
  for (const root of [r.a, r.b]) {
    fs.utimesSync(join(root, 'first'), 1e9, 1e9);
    git(root, 'status');
  }
  expect((await r.json('undo', r.a, r.b)).notes).toEqual([]);
  expect([refsOf(r.b), staged(r.b)]).toEqual([{ 'heads/main': 'first' }, []]);
});

testWithGit('a status in an older copy does not make it win a first run', async () => {
  const r = rig();
  init(r.a);
  fs.cpSync(r.a, r.b, { recursive: true, preserveTimestamps: true });
  commit(r.a, 'second');
  git(r.b, 'status');
  fs.utimesSync(join(r.b, '.git/index'), Date.now() / 1000 + 60, Date.now() / 1000 + 60);
  await r.sync();
  expectRefs(r, { 'heads/main': 'second' });
});

testWithGit('one way, the branch that a conflict left is no conflict again', async () => {
  const r = await repositories(undefined, '--mode', 'one-way');
  commit(r.b, 'from-b');
  commit(r.a, 'from-a');
  await r.sync('--mode', 'one-way', '--prefer', 'source');
  commit(r.a, 'later');
  const { notes, changes } = await r.report('--mode', 'one-way');
  expect([notes, changes.filter(({ path }) => path.includes('conflict'))]).toEqual([[], []]);
  expect(refsOf(r.b)).toEqual({ 'heads/main': 'later', 'heads/main-conflict': 'from-b' });
});

testWithGit('loose objects that go after their pack has crossed are no loss to the brake', async () => {
  const r = await repositories((a) => commit(a, 'second'));
  git(r.a, 'repack -aq');
  await r.sync();
  git(r.a, 'prune-packed');
  expect((await r.report('--max-delete', '0')).status).toBe('ok');
  expectSound(r.b);
});
