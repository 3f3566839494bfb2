import { existsSync, opendirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { OWN_FOLDER, SWAP_JOURNAL } from '../model/path.js';
import { causeOf, codeOf } from '../model/problem.js';
import type { Volume } from '../model/volume.js';
import { readMarker, type Marker } from './marker.js';
import { realPathOf } from './overlap.js';
import { guessVolume } from './volume.js';

export interface Present {
  present: true;
  /** The folder, with links resolved. */
  path: string;
  /** Set when a single file was named: its name in that folder. */
  file?: string;
  device: number;
  inode: number;
  marker?: Marker;
  volume: Volume;
  /** It holds nothing but twinfold's own folder and litter. Known only where it was asked for. */
  bare?: boolean;
  swapping?: boolean;
}

export interface Absent {
  present: false;
  path: string;
  /** Nothing is there, as opposed to something that cannot be read. */
  missing: boolean;
  reason: string;
}

/** What is at a root's path at one moment. */
export type Sighting = Present | Absent;

/** Looks at a root and writes nothing. */
export function sight(given: string): Sighting {
  const real = realPathOf(given);
  try {
    const named = statSync(real);
    if (!named.isFile() && !named.isDirectory()) {
      return { present: false, path: real, missing: false, reason: 'is neither a folder nor a file' };
    }
    const path = named.isFile() ? dirname(real) : real;
    const { dev: device, ino: inode } = statSync(path);
    opendirSync(path).closeSync();
    const found = { present: true, path, device, inode, volume: guessVolume(path) } as const;
    if (named.isFile()) return { ...found, file: basename(real) };
    return { ...found, marker: readMarker(path), swapping: existsSync(join(path, OWN_FOLDER, SWAP_JOURNAL)) };
  } catch (error) {
    const missing = codeOf(error) === 'ENOENT';
    return {
      present: false,
      path: real,
      missing,
      reason: missing ? 'does not exist' : `cannot be read (${causeOf(error)})`,
    };
  }
}

/** Whether the folder holds nothing but twinfold's own folder and what `isLitter` names. */
export function isBare(root: string, isLitter: (name: string) => boolean): boolean {
  const folder = opendirSync(root);
  try {
    for (let entry = folder.readSync(); entry; entry = folder.readSync()) {
      if (entry.name !== OWN_FOLDER && !isLitter(entry.name)) return false;
    }
    return true;
  } finally {
    folder.closeSync();
  }
}
