/** @module-tag slow */
// TWINFOLD_GIT_SEEDS=100-140 plays other seeds.
import { expect } from 'vitest';
import { inject } from '../support/faults.js';
import { put, type Rig } from '../support/rig.js';
import { commit, expectSound, git, linesOf, repositories, settle, staged, testWithGit, tryGit } from './git-support.js';

const [FIRST, LAST = FIRST] = (process.env.TWINFOLD_GIT_SEEDS ?? '1-3').split('-').map(Number);
const ROUNDS = 4;
const BRANCHES = ['main', 'one', 'two', 'one/sub', 'deep/er/name'];

/** Gives whole numbers below a limit, the same ones for a seed. */
function randomOf(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1);
  return (limit: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

const stashes = (side: string) => linesOf(git(side, 'stash list --format=%H'));
const reachable = (side: string) => new Set(linesOf(git(side, ['rev-list --all', ...stashes(side)].join(' '))));

class Game {
  /** The commits that must outlive every run. */
  readonly owed = new Set<string>();
  readonly story: string[] = [];
  private count = 0;

  constructor(
    private readonly r: Rig,
    readonly below: (limit: number) => number,
  ) {}

  private pick<T>(items: T[]): T {
    return items[this.below(items.length)];
  }

  /** What the command cuts off is given up on purpose. */
  private dropping(side: string, words: string) {
    const before = reachable(side);
    tryGit(side, words);
    const after = reachable(side);
    for (const id of before) if (!after.has(id)) this.owed.delete(id);
  }

  work(side: string) {
    const [name, branch] = [`f${this.count++}`, this.pick(BRANCHES)];
    const record = () => this.owed.add(commit(side, name));
    // Git refuses some of these, such as a branch whose name is taken.
    const moves: Record<string, () => unknown> = {
      commit: record,
      'commit on a new branch': () => [tryGit(side, `checkout -qb ${branch}`), record()],
      'commit on another branch': () => [tryGit(side, `checkout -qf ${branch} --`), record()],
      amend: () => this.dropping(side, `commit -q --amend --allow-empty -m ${name}`),
      'delete a branch': () => this.dropping(side, `branch -D ${branch}`),
      tag: () => tryGit(side, `tag -a v${this.below(2)} -m ${name}`),
      stash: () => {
        put(side, { [name]: name });
        git(side, `add ${name}`, `stash push -qm ${name} -- ${name}`);
        this.owed.add(stashes(side)[0]);
      },
      status: () => git(side, 'status'),
      gc: () => git(side, 'gc -q'),
      prune: () => git(side, 'gc -q --prune=now'),
      repack: () => git(side, 'repack -qd --write-midx', 'commit-graph write --reachable --split'),
    };
    const move = this.pick(['commit', ...Object.keys(moves)]);
    this.story.push(`${side.at(-1)}: ${move} (${name}, ${branch})`);
    moves[move]();
  }

  /** Kills a run at the rename of one of the files that change together, if it gets that far. */
  async kill() {
    const path = /^[ab]\/\.git\/(refs\/|logs\/|index$|packed-refs$|[A-Z_]+$)/;
    const faults = inject(this.r, {
      call: ['rename', 'link'],
      path,
      nth: 1 + this.below(6),
      after: true,
      signal: 'SIGKILL',
    });
    await this.r.sync('--force');
    faults.lift();
    this.story.push(`killed at ${faults.struck()[0]?.path ?? 'nothing'}`);
  }

  async syncAndCheck() {
    const { a, b } = this.r;
    this.story.push('sync');
    await settle(this.r, '--force');
    for (const side of [a, b]) {
      expectSound(side);
      const found = reachable(side);
      expect([...this.owed].filter((id) => !found.has(id))).toEqual([]);
      expect(staged(side)).toEqual([]);
    }
    expect(git(a, 'show-ref --head')).toBe(git(b, 'show-ref --head'));
  }
}

for (let seed = FIRST; seed <= LAST; seed++) {
  testWithGit(`random work on both sides loses no commit, seed ${seed}`, async () => {
    const r = await repositories();
    const game = new Game(r, randomOf(seed));
    try {
      for (let round = 0; round < ROUNDS; round++) {
        for (let left = 2 + game.below(6); left > 0; left--) game.work(game.below(2) ? r.a : r.b);
        if (game.below(2)) await game.kill();
        await game.syncAndCheck();
      }
    } catch (error) {
      console.error(`Seed ${seed}:\n${game.story.join('\n')}`);
      throw error;
    }
  });
}
