// What to tell of an installed entry. `repair` is the command that writes it anew.
import { existsSync } from 'node:fs';
import { isSameFolder } from '../../disk/paths/overlap.js';
import type { Installed, LoginEntry } from './login-entry.js';

export interface Found extends Installed {
  entry: LoginEntry;
}

export const serves = (found: Found, home: string): boolean =>
  found.home === undefined || isSameFolder(found.home, home);

export function problemsOf({ node, cli, entry }: Found, repair: string, job: string): string[] {
  const advice = `Run "${repair}" again.`;
  if (node === undefined || cli === undefined) return [`${entry.file} does not start twinfold. ${advice}`];
  return Object.entries({ Node: node, twinfold: cli })
    .filter(([, path]) => !existsSync(path))
    .map(([what, path]) => `The ${what} that ${job} has gone: ${path}. ${advice}`);
}

/** Why the entry starts nothing for this home. */
export function whyOff(found: Found, home: string, repair: string): string {
  return serves(found, home)
    ? `${found.entry.file} is there, but ${found.why ?? 'turned off'}. "${repair}" mends that.`
    : `${found.entry.file} is for another twinfold home, ${found.home}.`;
}
