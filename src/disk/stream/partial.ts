// What has arrived of a copy that was cut short waits in the root's own folder, for the next try to go on from. The
// temporary name of a large copy tells where, so that whoever finds it after a kill can put it there.
import * as fs from 'node:fs';
import { digestOf } from '../../model/hash.js';
import { volumeAt, type RootHandle, type Write } from '../../model/operation.js';
import { joinPath, OWN_FOLDER, parentOf, SWAP_JOURNAL } from '../../model/path.js';
import { digestIn, resumableName, WORTH_RESUMING } from '../../model/root/content.js';
import type { Control } from '../../model/root/control.js';
import { DAY_MS } from '../../model/root/trash.js';
import { LONGEST_NAME } from '../../model/volume.js';
import { statIfThere } from '../fs/look.js';
import { fits, nativePath, readNames } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';

const PARTIALS = `${OWN_FOLDER}/partial`;
const KEPT_MS = 7 * DAY_MS;

/** One that is resumed in place goes by its writer too: a run under another lock may still have its own open. */
const digestFor = (path: string, writer?: string): string =>
  digestOf(writer === undefined ? path : `${writer}\0${path}`);

/** Relative to the root. */
export const partialOf = (path: string, writer?: string): string => joinPath(PARTIALS, digestFor(path, writer));

/** The temporary name for a write, extended if its copy is worth resuming. */
export function namedForResuming(
  root: RootHandle,
  temporary: string,
  { path, origin }: Write,
  isSupplied: boolean,
): string {
  if ('data' in origin || (origin.entry?.size ?? Infinity) < WORTH_RESUMING) return temporary;
  const name = resumableName(temporary, digestFor(path, isSupplied ? undefined : root.writers?.[0]));
  return fits(root.path, name) && volumeAt(root, path).longestName >= LONGEST_NAME ? name : temporary;
}

/** Keeps a temporary file if it has more than the last try got. False if the caller is to remove it. */
export function keepPartial(root: string, temporary: string, control: Control): boolean {
  const digest = digestIn(temporary);
  if (digest === undefined) return false;
  try {
    const [from, folder] = [nativePath(root, temporary), nativePath(root, PARTIALS)];
    const [stats, to] = [fs.lstatSync(from), nativePath(root, joinPath(PARTIALS, digest))];
    if (!stats.isFile() || stats.size < Math.max(WORTH_RESUMING, statIfThere(to)?.size ?? 0)) return false;
    // A swap counts on all the room there is.
    if (statIfThere(nativePath(root, joinPath(OWN_FOLDER, SWAP_JOURNAL)))) return false;
    // It may come from a private folder.
    if (!statIfThere(folder)?.isDirectory()) fs.mkdirSync(folder, 0o700);
    withWritable(root, [parentOf(temporary)], control, () => fs.renameSync(from, to));
    // A copy that was complete has the time of its origin, and would seem to have waited too long.
    fs.lutimesSync(to, new Date(), new Date());
    return true;
  } catch {
    return false;
  }
}

/** The paths of those that wait. Those of another user are out of sight. */
export function partialsIn(root: string): string[] {
  const folder = nativePath(root, PARTIALS);
  try {
    return statIfThere(folder)?.isDirectory() ? readNames(folder).map((name) => joinPath(PARTIALS, name)) : [];
  } catch {
    return [];
  }
}

/** Removes those that no run came back for, or all. */
export function dropPartials(root: string, all: boolean): void {
  for (const path of partialsIn(root).map((partial) => nativePath(root, partial))) {
    try {
      if (all || Math.abs(Date.now() - fs.lstatSync(path).mtimeMs) > KEPT_MS) fs.unlinkSync(path);
    } catch {
      // The next run tries again.
    }
  }
}
