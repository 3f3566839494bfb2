import { randomUUID } from 'node:crypto';
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import type { RootHandle } from '../../model/operation.js';
import { OWN_FOLDER } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import { Control } from '../../model/root/control.js';
import { MARKER_FORMAT, markerFile, type Marker } from '../../model/root/status.js';
import { flushFileNow, flushFolderNow } from '../fs/flush.js';
import { withWritable } from '../fs/permission.js';
import { discard, temporaryBeside } from '../fs/temporary.js';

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

/** On a share, a partner's counter is a file of its own. Two computers would write each other's out of the marker. */
interface Counter {
  version: 1;
  /** Of the root that it lies in. */
  id: string;
  partner: string;
  counter: number;
}

const COUNTER_PREFIX = 'counter-';

function readCounter(file: string): Partial<Counter> {
  try {
    return { ...(JSON.parse(readFileSync(file, 'utf8')) as Partial<Counter>) };
  } catch (error) {
    if (error instanceof SyntaxError || codeOf(error) === 'ENOENT') return {};
    throw error;
  }
}

/** As `readMarker`, with the counters that lie beside it. */
export function readMarkerAndCounters(root: string): Marker | undefined {
  const [marker, folder] = [readMarker(root), join(root, OWN_FOLDER)];
  if (marker?.version !== MARKER_FORMAT) return marker;
  for (const name of readdirSync(folder).filter((one) => one.startsWith(COUNTER_PREFIX))) {
    const { id, partner = '', counter = 0 } = readCounter(join(folder, name));
    if (id === marker.id && counter > (marker.partners[partner] ?? 0)) marker.partners[partner] = counter;
  }
  return marker;
}

/** Some servers refuse to rename onto a name. */
function renameOnto(from: string, to: string): void {
  try {
    renameSync(from, to);
  } catch (error) {
    if (!['EPERM', 'EEXIST', 'EACCES'].includes(codeOf(error))) throw error;
    // The old file must not go where no rename works at all.
    renameSync(from, `${from}0`);
    unlinkSync(to);
    renameSync(`${from}0`, to);
  }
}

/** Replaces a small file in a root's own folder, whole and on disk. */
export function writeOwnFile(root: string, name: string, text: string, rename: typeof renameOnto = renameSync): void {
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
    rename(temporary, join(folder, name));
  } catch (error) {
    discard(temporary);
    throw error;
  }
  flushFolderNow(folder);
}

function writeMarker(root: string, marker: Marker, rename?: typeof renameOnto): Marker {
  writeOwnFile(root, 'marker.json', `${JSON.stringify(marker, null, 2)}\n`, rename);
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
  return writeMarker(root, { version: MARKER_FORMAT, id: randomUUID(), partners: {} }, renameOnto);
}

/** Marks a root that was seen a moment ago, unless its volume has gone since. */
export function markIfThere({ path, device }: { path: string; device: number }): Marker | undefined {
  return statSync(path, { throwIfNoEntry: false })?.dev === device ? markAnew(path) : undefined;
}

/** In a working tree, `git add -A` would commit the trash, and `git clean` would delete it with the marker. */
function hideFromGit(root: string): void {
  try {
    if (existsSync(join(root, '.git')) && !existsSync(join(root, OWN_FOLDER, '.gitignore')))
      writeOwnFile(root, '.gitignore', '*\n');
  } catch {
    // The next run with changes tries again.
  }
}

/** Raises the partner's counter to `counter`. False if the root is no longer the one with this id. */
export function advanceCounter({ path, id, volume }: RootHandle, partner: string, counter: number): boolean {
  const marker = readMarker(path);
  if (id === undefined || marker?.id !== id) return false;
  if (volume.shared) {
    const text = JSON.stringify({ version: 1, id, partner, counter } satisfies Counter);
    writeOwnFile(path, `${COUNTER_PREFIX}${partner.replace(':', '-')}.json`, `${text}\n`, renameOnto);
  } else {
    const partners = { ...marker.partners, [partner]: Math.max(counter, marker.partners[partner] ?? 0) };
    writeMarker(path, { ...marker, partners });
  }
  hideFromGit(path);
  return true;
}
