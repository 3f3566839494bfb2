// Runs once before the Windows suite: makes a Wine prefix, and installs the packed package in it.
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { hasWindows, WINE } from '../support/programs.js';

/** A new prefix, whose server runs until `remove`. */
export function bootWine(display = '') {
  const prefix = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'twinfold-wine-')));
  const env = {
    ...process.env,
    WINEPREFIX: prefix,
    WINEDEBUG: '-all',
    WINEDLLOVERRIDES: 'mscoree,mshtml=',
    DISPLAY: display,
  };
  const run = (program: string, ...words: string[]) =>
    execFileSync(join(WINE, program), words, { env, stdio: 'ignore' });
  function remove() {
    for (const flag of ['-k', '-w']) spawnSync(join(WINE, 'wineserver'), [flag], { env });
    fs.rmSync(prefix, { recursive: true, force: true });
  }
  try {
    // Left to itself, the server and its services would end and start again between two commands.
    run('wineserver', '-p');
    run('wine64', 'wineboot', '-i');
    run('wine64', 'winecfg', '-v', 'win10');
  } catch (error) {
    remove();
    throw error;
  }
  return { prefix, remove };
}

export default function install({ provide }) {
  if (!hasWindows()) return;
  const project = fileURLToPath(new URL('../..', import.meta.url));
  const { prefix, remove } = bootWine();
  try {
    const folder = join(prefix, 'drive_c', 'Program Files', 'twinfold');
    fs.mkdirSync(folder);
    const npm = (cwd: string, ...words: string[]) =>
      execFileSync('npm', [...words, '--ignore-scripts', '--silent'], { cwd, encoding: 'utf8' }).trim();
    const packed = npm(project, 'pack', '--pack-destination', prefix);
    execFileSync('tar', ['-xzf', join(prefix, packed), '--strip-components=1'], { cwd: folder });
    fs.copyFileSync(join(project, 'package-lock.json'), join(folder, 'package-lock.json'));
    npm(folder, 'ci', '--omit=dev', '--os=win32', '--cpu=x64', '--no-audit', '--prefer-offline');
  } catch (error) {
    remove();
    throw error;
  }
  provide('winePrefix', prefix);
  return remove;
}
