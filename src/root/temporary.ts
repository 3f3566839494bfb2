import { randomBytes } from 'node:crypto';
import { lstatSync, renameSync, rmSync, unlinkSync } from 'node:fs';
import { joinPath, nameOf, parentOf, TEMPORARY_PREFIX } from '../model/path.js';
import type { Control } from './control.js';
import { nativePath, type NativePath } from './native.js';
import { withWritable } from './permission.js';

/** Starts the name of a temporary folder that is being removed. */
const DOOMED = `${TEMPORARY_PREFIX}${'0'.repeat(12)}-`;

let writer: string | undefined;
let count = 0;

/** A new temporary name in the same folder, so that the rename stays on one volume and inherits the same rights. */
export function temporaryBeside(path: string): string {
  writer ??= randomBytes(6).toString('hex');
  return joinPath(parentOf(path), `${TEMPORARY_PREFIX}${writer}-${(count++).toString(36)}`);
}

export function isTemporary(name: string): boolean {
  return name.startsWith(TEMPORARY_PREFIX) && /^[0-9a-f]{12}-[0-9a-z]+$/.test(name.slice(TEMPORARY_PREFIX.length));
}

/** Removes a temporary file if it can. If not, the next run sweeps it up. */
export function discard(path: NativePath): void {
  try {
    unlinkSync(path);
  } catch {
    // The failure that led here is the one to report.
  }
}

export function discardTemporary(root: string, temporary: string, control: Control): void {
  try {
    withWritable(root, [parentOf(temporary)], control, () => unlinkSync(nativePath(root, temporary)));
  } catch {
    discard(nativePath(root, temporary));
  }
}

/** Removes a temporary file, or a temporary folder with all in it, if it can. */
export function sweepUp(root: string, temporary: string, control: Control): void {
  const isDoomed = nameOf(temporary).startsWith(DOOMED);
  const path = nativePath(root, temporary);
  const doomed = isDoomed
    ? path
    : nativePath(root, joinPath(parentOf(temporary), DOOMED + randomBytes(6).toString('hex')));
  const changing = (action: () => void): void => withWritable(root, [parentOf(temporary)], control, action);
  try {
    if (!lstatSync(path).isDirectory()) return discardTemporary(root, temporary, control);
    // Another pair or computer may still be filling it, and must not be able to name a folder that is half emptied.
    if (!isDoomed) changing(() => renameSync(path, doomed));
    changing(() => rmSync(doomed, { recursive: true }));
  } catch {
    // The next run tries again.
  }
}
