import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join, sep } from 'node:path';
import { readHomeFile, writeHomeFile } from './home-file.js';

/** Keeps runs away from folders that are in the middle of something. Unlike a lock, it outlives its process. */
export interface Claim {
  version: 1;
  /** With links resolved. */
  folders: string[];
  /** Names the cause and the way out. */
  message: string;
}

const fileOf = (home: string, name: string): string => join(home, 'claims', `${name}.json`);
const asFolder = (path: string): string => (path.endsWith(sep) ? path : path + sep);

export function addClaim(home: string, name: string, folders: string[], message: string): void {
  writeHomeFile(fileOf(home, name), { version: 1, folders, message } satisfies Claim);
}

export function removeClaim(home: string, name: string): void {
  rmSync(fileOf(home, name), { force: true });
}

/** A claim on this folder, or on one above or below it. */
export function claimOn(home: string, folder: string): Claim | undefined {
  if (!existsSync(join(home, 'claims'))) return undefined;
  const overlaps = (other: string): boolean =>
    asFolder(other).startsWith(asFolder(folder)) || asFolder(folder).startsWith(asFolder(other));
  return readdirSync(join(home, 'claims'))
    .filter((name) => name.endsWith('.json'))
    .map((name) => readHomeFile<Claim>(join(home, 'claims', name)))
    .find((claim) => claim?.folders.some(overlaps));
}
