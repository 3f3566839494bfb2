import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { packageFile } from '../model/package.js';
import { messageOf } from '../model/report/problem.js';

/** Starts the tray in the background. Returns the first line that it prints: that it is up, or why not. */
export function startTray(home: string): Promise<string> {
  const child = spawn(process.execPath, ['--no-warnings', packageFile('dist/cli.cjs'), 'tray', '--wait'], {
    env: { ...process.env, TWINFOLD_HOME: home },
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe'],
    windowsHide: true,
  });
  return new Promise<string>((resolve) => {
    createInterface(child.stderr).once('line', resolve);
    child.on('error', (error) => resolve(`The tray icon did not start: ${messageOf(error)}`));
    child.on('close', () => resolve('The tray icon did not start. "twinfold tray" shows why.'));
  }).finally(() => {
    child.stderr.destroy();
    child.unref();
  });
}
