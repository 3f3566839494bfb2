import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { cli, type Rig } from './rig.js';

/** Runs the command on a terminal of its own. */
export function terminal(r: Rig, ...words: string[]) {
  const server = ['-u', '-f', '/dev/null', '-S', join(mkdtempSync(join(r.dir, 't')), 'tmux')];
  const tmux = (...args: string[]) => execFileSync('tmux', [...server, ...args], { env: r.env, encoding: 'utf8' });
  const shell = ['sh', '-c', 'trap : INT; "$@"; echo "exit $?"; sleep 120', 'sh', process.execPath, cli];
  tmux('new-session', '-d', '-x', '100', '-y', '60', '-c', r.dir, ...shell, ...words);
  onTestFinished(() => void spawnSync('tmux', [...server, 'kill-server']));
  const screen = () => tmux('capture-pane', '-p').trimEnd();
  const shows = (pattern: RegExp) => expect.poll(screen, { timeout: 30_000 }).toMatch(pattern);
  let asked = 0;
  async function answer(...replies: string[]) {
    for (const reply of replies) {
      await expect.poll(() => screen().split('Do it?').length - 1, { timeout: 30_000 }).toBe(++asked);
      tmux('send-keys', reply, ...(reply.startsWith('C-') ? [] : ['Enter']));
    }
  }
  return { screen, shows, answer, press: (key: string) => tmux('send-keys', key) };
}
