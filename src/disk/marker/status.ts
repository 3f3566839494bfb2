import { existsSync, mkdirSync, opendirSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isLitter } from '../../filter/litter.js';
import { LONGEST_PATH } from '../../model/absolute-path.js';
import { OWN_FOLDER, SWAP_JOURNAL } from '../../model/path.js';
import { causeOf, codeOf } from '../../model/report/problem.js';
import { markerFile, type Absent, type Present, type RootStatus, type StatusRequest } from '../../model/root/status.js';
import { mountPointOf } from '../fs/mounts.js';
import { guessVolume } from '../fs/volume.js';
import { recordsIn } from '../group/record.js';
import { realPathOf } from '../paths/overlap.js';
import { partialsIn } from '../stream/partial.js';
import { readMarkerAndCounters } from './marker.js';

const LASTING = /^(marker\.json|counter-.*\.json|trash|\.gitignore)$/;

function leftoversIn(root: string): Pick<Present, 'isTidy' | 'unfinished'> {
  try {
    const isLasting = (name: string): boolean =>
      LASTING.test(name) || (name === 'partial' && partialsIn(root).length === 0);
    if (readdirSync(join(root, OWN_FOLDER)).every(isLasting)) return { isTidy: true };
    return { unfinished: recordsIn(root).flatMap(({ record }) => record?.key ?? []) };
  } catch (error) {
    return { isTidy: codeOf(error) === 'ENOENT' };
  }
}

function presentAt(path: string): Present {
  const { dev: device, ino: inode } = statSync(path);
  opendirSync(path).closeSync();
  return {
    present: true,
    path,
    device,
    inode,
    volume: guessVolume(path),
    mountPoint: mountPointOf(path),
    trash: join(path, OWN_FOLDER, 'trash'),
    longestPath: LONGEST_PATH,
  };
}

function absentAt(path: string, error: unknown): Absent {
  const missing = codeOf(error) === 'ENOENT';
  return { present: false, path, missing, reason: missing ? 'does not exist' : `cannot be read (${causeOf(error)})` };
}

/** Looks at the folder of a single file, whose marker is no concern of that file's pair. */
export function folderStatusOf(path: string): RootStatus {
  try {
    return presentAt(path);
  } catch (error) {
    return absentAt(path, error);
  }
}

/** Looks at a root and writes nothing. */
export function statusOf(given: string): RootStatus {
  const path = realPathOf(given);
  try {
    const named = statSync(path);
    if (named.isFile()) return { ...presentAt(dirname(path)), file: basename(path) };
    if (!named.isDirectory()) return { present: false, path, missing: false, reason: 'is neither a folder nor a file' };
    const found = presentAt(path);
    const marker = readMarkerAndCounters(path);
    const own = marker && statSync(markerFile(path), { throwIfNoEntry: false });
    return {
      ...found,
      marker,
      markerFile: own && `${own.ino} ${own.birthtimeMs}`,
      swapping: existsSync(join(path, OWN_FOLDER, SWAP_JOURNAL)),
      ...leftoversIn(path),
    };
  } catch (error) {
    return absentAt(path, error);
  }
}

/** Whether the folder holds nothing but twinfold's own folder and litter. */
function isBare(root: string): boolean {
  const folder = opendirSync(root);
  try {
    for (let entry = folder.readSync(); entry; entry = folder.readSync()) {
      if (entry.name !== OWN_FOLDER && !isLitter(entry.name, entry.isDirectory())) return false;
    }
    return true;
  } finally {
    folder.closeSync();
  }
}

/** Throws if the folder is to be made and cannot be. */
export function requestedStatus({ path, creates, asksIfBare }: StatusRequest & { path: string }): RootStatus {
  try {
    if (creates) mkdirSync(path);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  const status = statusOf(path);
  if (asksIfBare && status.present) status.bare = isBare(status.path);
  return status;
}
