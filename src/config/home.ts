import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** The folder that holds the config, history, logs and the user's comparators. */
export function twinfoldHome(): string {
  const { TWINFOLD_HOME, LOCALAPPDATA, XDG_CONFIG_HOME } = process.env;
  if (TWINFOLD_HOME) return resolve(TWINFOLD_HOME);
  if (process.platform === 'win32') return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'twinfold');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'twinfold');
  return resolve(XDG_CONFIG_HOME || join(homedir(), '.config'), 'twinfold');
}

export function configFileIn(home: string): string {
  return join(home, 'config.json');
}
