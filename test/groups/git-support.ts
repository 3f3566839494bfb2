import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';

export const testWithGit = testWith('git', 'posix');

/** Nothing of the user's settings, nor of a repository whose hook runs the tests. */
const env = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: devNull,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_TEMPLATE_DIR: '',
  GIT_ALLOW_PROTOCOL: 'file',
  GIT_EDITOR: 'true',
  GIT_AUTHOR_NAME: 'test',
  GIT_AUTHOR_EMAIL: 'test@example.com',
  GIT_COMMITTER_NAME: 'test',
  GIT_COMMITTER_EMAIL: 'test@example.com',
};

export function tryGit(cwd: string, words: string, input?: string) {
  const { status, stdout, stderr } = spawnSync('git', words.split(' '), { cwd, env, input, encoding: 'utf8' });
  return { ok: status === 0, stdout: stdout.trim(), stderr };
}

/** Runs each command, whose words are split at spaces. Returns what the last one printed. */
export function git(cwd: string, ...commands: string[]): string {
  let printed = '';
  for (const words of commands) {
    const { ok, stdout, stderr } = tryGit(cwd, words);
    if (!ok) throw new Error(`git ${words} failed in ${cwd}:\n${stdout}\n${stderr}`);
    printed = stdout;
  }
  return printed;
}

export const linesOf = (text: string) => text.split('\n').filter((line) => line !== '');

/** Commits a new file, with its name as the subject. Returns the id. */
export function commit(cwd: string, name: string): string {
  put(cwd, { [name]: name });
  return git(cwd, `add ${name}`, `commit -qm ${name}`, 'rev-parse HEAD');
}

export function init(folder: string, flags = '') {
  fs.mkdirSync(folder, { recursive: true });
  git(folder, `init -qb main ${flags}`.trim());
  commit(folder, 'first');
}

/** Each ref with the subject of what it names, without `refs/` and the time of a conflict. */
export function refsOf(cwd: string): Record<string, string> {
  const lines = linesOf(git(cwd, 'for-each-ref --format=%(refname:lstrip=1)%09%(subject)'));
  return Object.fromEntries(lines.map((line) => line.replace(/-conflict-\d+-\d+/, '-conflict').split('\t')));
}

/** Git finds no fault, and no file of the repository is a conflict copy. */
export function expectSound(cwd: string) {
  expect(git(cwd, 'fsck --strict --no-dangling')).toBe('');
  const paths = Object.keys(tree(git(cwd, 'rev-parse --absolute-git-dir')));
  expect(paths.filter((path) => path.includes('.conflict-'))).toEqual([]);
}

export const staged = (cwd: string) => linesOf(git(cwd, 'diff --cached --name-only'));

/** Makes the side's repository the later one, by which it wins if both have changed. */
export function makeLater(cwd: string) {
  const later = Date.now() / 1000 + 60;
  const folder = git(cwd, 'rev-parse --absolute-git-dir');
  for (const path of Object.keys(tree(folder)))
    if (!path.startsWith('objects/')) fs.utimesSync(join(folder, path), later, later);
}

/** A rig whose roots are working trees with one commit, in step. */
export async function repositories(prepare?: (a: string) => unknown, ...flags: string[]) {
  const r = rig();
  init(r.a);
  prepare?.(r.a);
  expect((await r.sync(...flags)).code).toBe(0);
  return r;
}

/** One run succeeds, and leaves nothing for the next. Returns the report of the first. */
export async function settle(r: ReturnType<typeof rig>, ...flags: string[]) {
  const report = await r.report(...flags);
  expect(report).toMatchObject({ status: 'ok', problems: [] });
  expect(await r.report(...flags)).toMatchObject({ status: 'ok', changes: [] });
  return report;
}
