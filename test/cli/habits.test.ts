import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Command } from 'commander';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { testWith } from '../support/needs.js';
import { cli, project, put, rig, tree } from '../support/rig.js';

test('-n, -q, -v and -m are their long options', async () => {
  const r = rig();
  put(r.a, { f: 'one', 'empty/': '' }, 99);
  expect([(await r.report('-nc')).dryRun, tree(r.b)]).toEqual([true, {}]);
  expect([await r.sync('-qm'), tree(r.b)]).toEqual([{ code: 0, stdout: '', stderr: '' }, { f: 'one' }]);
  put(r.a, { f: 'three' });
  expect((await r.sync('-v')).stdout).toContain('[history +100');
});

test("rsync's usual flags are taken with a note, and those that delete or overwrite name the option", async () => {
  const r = rig();
  put(r.dir, { 'a/f': 'f', 'b/g': 'g' });
  expect(await r.sync('-a', '--delete')).toMatchObject({ code: 2, stderr: expect.stringContaining('--mode mirror') });
  expect(await r.sync('-ru')).toMatchObject({ code: 2, stderr: expect.stringContaining('--mode one-way') });
  expect(await r.sync('-avzPn')).toMatchObject({ code: 0, stderr: expect.stringContaining('syncs both ways') });
  expect(await r.sync('-rlpti', '--mode', 'one-way')).toMatchObject({ code: 0, stderr: '' });
  expect([tree(r.a), tree(r.b)]).toEqual([{ f: 'f' }, { f: 'f', g: 'g' }]);
});

const allOf = (command: Command): Command[] => [command, ...command.commands.flatMap(allOf)];

function helpOf(command: Command): string[] {
  let text = '';
  command.configureOutput({ writeOut: (part) => (text += part), getOutHelpWidth: () => 80 }).outputHelp();
  return text.split('\n');
}

test('all help fits 80 columns', () => {
  expect(
    allOf(createProgram())
      .flatMap(helpOf)
      .filter(({ length }) => length > 80),
  ).toEqual([]);
});

test('the help of sync opens with six options, and lists none twice', async () => {
  const flags: string[] = (await rig().run('sync', '--help')).stdout.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm) ?? [];
  expect(flags.slice(0, 6)).toEqual(['--dry-run', '--mode', '--exclude', '--create', '--wait', '--verbose']);
  expect(flags).toEqual([...new Set(flags)]);
});

testWith('groff')('the man page is in the package, and has every command and option', () => {
  const { man } = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'));
  const { stdout, stderr } = spawnSync('groff', ['-man', '-Tascii', '-P-cbou', '-ww', join(project, man)], {
    encoding: 'utf8',
  });
  expect(stderr).toBe('');
  for (const command of allOf(createProgram()).filter((one) => one.parent && one.name() !== 'complete')) {
    expect(stdout).toContain(`${command.name()} `);
    for (const { long, hidden } of command.options) if (!hidden) expect(stdout).toContain(long);
  }
});

describe('completion', () => {
  const ODD = 'odd: it\'s $(touch ran) \\ "so"';

  async function installed() {
    const r = rig();
    put(r.dir, { 'bin/twinfold': `#!/bin/sh\nexec '${process.execPath}' '${cli}' "$@"\n`, 'folder/': '', 'user/': '' });
    chmodSync(join(r.dir, 'bin/twinfold'), 0o755);
    r.env.PATH = join(r.dir, 'bin') + delimiter + r.env.PATH;
    await r.run('add', 'a', 'b', '--name', 'my holiday');
    await r.run('add', 'a', 'folder', '--name', ODD);
    return r;
  }

  const SHELLS = {
    bash: ['bash --norc', 'eval "$(twinfold completion bash)"'],
    zsh: ['zsh -f', 'bindkey -e; autoload compinit; compinit -uD; source <(twinfold completion zsh)'],
    fish: ['fish -N', 'twinfold completion fish | source'],
  };
  const CASES = [
    ['und', 'undo'],
    ['undo my', 'undo|my holiday'],
    ['undo my\\ h', 'undo|my holiday'],
    ['status od', `status|${ODD}`],
    ['sync --dry', 'sync|--dry-run'],
    ['sync --mode mi', 'sync|--mode|mirror'],
    ['sync --mode=mi', 'sync|--mode=mirror'],
    ['sync a fol', 'sync|a|folder'],
  ];

  for (const [shell, [command, setup]] of Object.entries(SHELLS)) {
    testWith('tmux', shell)(`in ${shell} gives commands, options, folders and pairs' names, as text`, async () => {
      const r = await installed();
      const server = ['-f', '/dev/null', '-S', join(r.dir, 'tmux')];
      const tmux = (...args: string[]) => execFileSync('tmux', [...server, ...args], { env: r.env });
      tmux('new-session', '-d', '-c', r.dir, ...command.split(' '));
      onTestFinished(() => void spawnSync('tmux', [...server, 'kill-server']));
      tmux('send-keys', '-l', `${setup}; echo > ready\r`);
      await expect.poll(() => tree(r.dir), { timeout: 30_000 }).toHaveProperty('ready');
      for (const [index, [typed, words]] of CASES.entries()) {
        // The completed line is not run, but handed to printf.
        tmux('send-keys', '-l', `twinfold ${typed}\t > line${index}\x01printf '%s|' \r`);
        const line = () => tree(r.dir)[`line${index}`]?.replace('/|', '|');
        await expect.poll(line, { timeout: 30_000 }).toBe(`twinfold|${words}|`);
      }
      expect(tree(r.dir)).not.toHaveProperty('ran');
    });
  }

  test('has a script for PowerShell, and goes on with a broken config', async () => {
    const r = rig();
    put(r.home, { 'config.json': '{' });
    expect((await r.run('completion', 'powershell')).stdout).toContain(
      "Register-ArgumentCompleter -CommandName 'twinfold'",
    );
    expect((await r.run('complete', '--', 'und')).stdout).toMatch(/^undo\t/);
    expect((await r.run('completion', 'csh')).code).toBe(2);
  });
});
