import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { OWN_FOLDER } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import { Control } from '../../model/root/control.js';
import { markerFile } from '../../model/root/status.js';
import type { Volume } from '../../model/volume.js';
import { flushFolderNow } from '../fs/flush.js';
import { statIfThere } from '../fs/look.js';
import { withWritable } from '../fs/permission.js';
import { discard, temporaryBeside } from '../fs/temporary.js';
import { probeRoot } from '../fs/volume.js';
import { dropPartials } from '../stream/partial.js';
import { makeOwnFolder } from './marker.js';

interface OwnFile {
  root: string;
  name: string;
}

/** A file in a root's own folder, and whether it belongs to this user. Nothing if it is missing. */
export function readOwnFile({ root, name }: OwnFile): { text: string; isMine: boolean } | undefined {
  const file = join(root, OWN_FOLDER, name);
  const stats = statIfThere(file);
  return stats && { text: fs.readFileSync(file, 'utf8'), isMine: stats.uid === (process.getuid?.() ?? stats.uid) };
}

export function removeOwnFile({ root, name }: OwnFile): void {
  fs.rmSync(join(root, OWN_FOLDER, name), { force: true });
  flushFolderNow(join(root, OWN_FOLDER));
}

/** The synced folders that this one lies in. */
export function markedAbove(path: string): string[] {
  const parent = dirname(path);
  return parent === path ? [] : [...(fs.existsSync(markerFile(parent)) ? [parent] : []), ...markedAbove(parent)];
}

/** Two mounts of one volume show the same device, and still refuse a rename from one to the other. */
function renamesBetween(roots: string[]): boolean {
  const [from, to] = roots.map((root) => join(root, OWN_FOLDER, temporaryBeside(''))) as [string, string];
  try {
    fs.writeFileSync(from, '');
    fs.renameSync(from, to);
    return true;
  } catch (error) {
    if (codeOf(error) === 'EXDEV') return false;
    throw error;
  } finally {
    [from, to].forEach(discard);
  }
}

/** Finds out what two roots' volumes can do and whether they are one, and leaves nothing behind. */
export function probeBoth(roots: string[]): { volumes: Volume[]; renames: boolean } {
  const bare = roots.filter((root) => !statIfThere(join(root, OWN_FOLDER)));
  try {
    bare.forEach(makeOwnFolder);
    // They take room that the swap counts on, and are of no use after it.
    for (const root of roots) dropPartials(root, true);
    const isOneDevice = new Set(roots.map((root) => fs.statSync(root).dev)).size === 1;
    return { volumes: roots.map(probeRoot), renames: isOneDevice && renamesBetween(roots) };
  } finally {
    for (const root of bare.filter((one) => statIfThere(join(one, OWN_FOLDER)))) {
      withWritable(root, [''], new Control(), () => fs.rmdirSync(join(root, OWN_FOLDER)));
    }
  }
}
