import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { OWN_FOLDER } from '../model/path.js';
import { codeOf } from '../model/problem.js';
import { Control } from './control.js';
import { flushFileNow, flushFolderNow } from './flush.js';
import { withWritable } from './permission.js';
import { discard, temporaryBeside } from './temporary.js';

export const MARKER_FORMAT = 1;

export interface Marker {
  version: number;
  id: string;
  /** For each partner's key, a counter that every run with changes advances. */
  partners: Record<string, number>;
}

export function markerFile(root: string): string {
  return join(root, OWN_FOLDER, 'marker.json');
}

function parseMarker(text: string): Marker | undefined {
  try {
    const marker = JSON.parse(text) as Marker;
    if (marker.version > MARKER_FORMAT) return marker;
    const whole = /^[\w-]+$/.test(marker.id) && Object.values(marker.partners).every(Number.isSafeInteger);
    return marker.version === MARKER_FORMAT && typeof marker.id === 'string' && whole ? marker : undefined;
  } catch {
    return undefined;
  }
}

/** The root's marker, or nothing if it is missing or damaged. One of a newer format is returned as it is. */
export function readMarker(root: string): Marker | undefined {
  try {
    return parseMarker(readFileSync(markerFile(root), 'utf8'));
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Replaces a small file in a root's own folder, whole and on disk. */
export function writeOwnFile(root: string, name: string, text: string): void {
  const folder = join(root, OWN_FOLDER);
  const temporary = join(folder, temporaryBeside(''));
  const descriptor = openSync(temporary, 'wx');
  try {
    try {
      writeFileSync(descriptor, text);
      flushFileNow(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(temporary, join(folder, name));
  } catch (error) {
    discard(temporary);
    throw error;
  }
  flushFolderNow(folder);
}

function writeMarker(root: string, marker: Marker): Marker {
  writeOwnFile(root, 'marker.json', `${JSON.stringify(marker, null, 2)}\n`);
  return marker;
}

export function makeOwnFolder(root: string): void {
  try {
    withWritable(root, [''], new Control(), () => mkdirSync(join(root, OWN_FOLDER)));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  flushFolderNow(root);
}

/** Gives the root a new id, so that no history is about it any more. Its trash stays. */
export function markAnew(root: string): Marker {
  makeOwnFolder(root);
  return writeMarker(root, { version: MARKER_FORMAT, id: randomUUID(), partners: {} });
}

/** Marks a root that was seen a moment ago, unless its volume has gone since. */
export function markIfThere({ path, device }: { path: string; device: number }): Marker | undefined {
  return statSync(path, { throwIfNoEntry: false })?.dev === device ? markAnew(path) : undefined;
}

/** Raises the partner's counter to `counter`. False if the root is no longer the one with this id. */
export function advanceCounter(root: string, id: string, partner: string, counter: number): boolean {
  const marker = readMarker(root);
  if (marker?.id !== id) return false;
  const partners = { ...marker.partners, [partner]: Math.max(counter, marker.partners[partner] ?? 0) };
  writeMarker(root, { ...marker, partners });
  return true;
}
