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
  /** The file in the home that tells how to end it. Until that is there, the claim does not count. */
  journal?: string;
}

const fileOf = (home: string, name: string): string => join(home, 'claims', `${name}.json`);
const asFolder = (path: string): string => (path.endsWith(sep) ? path : path + sep);

const counts = (home: string, { journal = '' }: Claim): boolean => existsSync(join(home, journal));

/** The claims on this folder, or on one above or below it, by their files. */
function claimsOn(home: string, folder: string): [string, Claim][] {
  const top = join(home, 'claims');
  const overlaps = (other: string): boolean =>
    asFolder(other).startsWith(asFolder(folder)) || asFolder(folder).startsWith(asFolder(other));
  return (existsSync(top) ? readdirSync(top) : [])
    .filter((name) => name.endsWith('.json'))
    .flatMap((name): [string, Claim][] => {
      const claim = readHomeFile<Claim>(join(top, name));
      return claim?.folders.some(overlaps) ? [[join(top, name), claim]] : [];
    });
}

/** It takes the place of those that never came to count. */
export function addClaim(home: string, name: string, claim: Omit<Claim, 'version'>): void {
  for (const [file, old] of claim.folders.flatMap((folder) => claimsOn(home, folder)))
    if (!counts(home, old)) rmSync(file, { force: true });
  writeHomeFile(fileOf(home, name), { version: 1, ...claim } satisfies Claim);
}

export function removeClaim(home: string, name: string): void {
  rmSync(fileOf(home, name), { force: true });
}

export function claimOn(home: string, folder: string): Claim | undefined {
  return claimsOn(home, folder).find(([, claim]) => counts(home, claim))?.[1];
}
