import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { unfinishedSwaps } from '../../src/index.js';
import { testWith } from '../support/needs.js';
import { cli, put, tree } from '../support/rig.js';
import { unprivileged } from '../support/volumes.js';
import { KB, pictures, random, twoVolumes } from './drives.js';

const onTerminal = testWith('mount', 'tmux', 'setpriv');

function terminal(r, flags: string) {
  const tmux = (...args: string[]) =>
    spawnSync('tmux', ['-u', '-S', join(r.dir, 'tmux'), ...args], { env: r.env, cwd: r.dir, encoding: 'utf8' }).stdout;
  const command = [...unprivileged, process.execPath, cli, 'swap', 'a', 'b'];
  tmux('new', '-d', '-x', '200', 'sh', '-c', `trap : INT; "$@" ${flags}; echo "exit $?"; cat`, 'sh', ...command);
  onTestFinished(() => void tmux('kill-server'));
  return {
    shows: (text: RegExp) => expect.poll(() => tmux('capture-pane', '-p'), { timeout: 30_000 }).toMatch(text),
    type: (...keys: string[]) => tmux('send-keys', ...keys),
  };
}

for (const answer of ['s', 'p']) {
  onTerminal(`Ctrl-C asks, and "${answer}" ${answer === 's' ? 'stops there' : 'puts everything back'}`, async () => {
    const r = twoVolumes();
    put(r.a, random({ small: 10 }));
    put(r.b, random({ large: 8000 * KB }));
    const before = pictures(r);
    const screen = terminal(r, '--run --bwlimit 500K');
    await screen.shows(/MB.* left\nBatch 2 of 2, b → a: large/);
    screen.type('C-c');
    await screen.shows(/top here.*ut everything back/);
    screen.type(answer, 'Enter');
    await screen.shows(/exit 130/);
    expect(unfinishedSwaps(r)).toHaveLength(answer === 's' ? 1 : 0);
    if (answer === 'p') expect(pictures(r)).toEqual(before);
  });
}

onTerminal('an error is asked about', async () => {
  const r = twoVolumes();
  put(r.a, { one: '1', two: '2' });
  for (const name of ['one', 'two']) fs.chmodSync(join(r.a, name), 0);
  const screen = terminal(r, '--run');
  await screen.shows(/one: permission denied.*\n.*etry/);
  fs.chmodSync(join(r.a, 'one'), 0o644);
  screen.type('r', 'Enter');
  await screen.shows(/two: permission denied.*\n.*etry/);
  screen.type('s', 'Enter');
  await screen.shows(/exit 1\n/);
  expect([tree(r.a), tree(r.b)]).toEqual([{ two: '2' }, { one: '1' }]);
});
