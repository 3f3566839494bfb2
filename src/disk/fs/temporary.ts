import { randomBytes } from 'node:crypto';
import { lstatSync, renameSync, rmSync, unlinkSync } from 'node:fs';
import type { RootHandle } from '../../model/operation.js';
import { joinPath, nameOf, parentOf, TEMPORARY_PREFIX } from '../../model/path.js';
import type { Control } from '../../model/root/control.js';
import { keepPartial } from '../stream/partial.js';
import { rescue } from './exchange-name.js';
import { fits, nativePath, readNames, type NativePath } from './native.js';
import { withWritable } from './permission.js';

/** Starts the name of a temporary folder that is being removed. */
const DOOMED = `${TEMPORARY_PREFIX}${'0'.repeat(12)}-`;

/** After this long without a write, the temporary file of another pair or computer counts as given up. */
const ABANDONED_MS = 3_600_000;
const WITH_WRITER = /^([0-9a-f]{12})-[0-9a-z]{9,}$/;

let thread: string | undefined;
let count = 0;

/** A new temporary name in the same folder, so that the rename stays on one volume and inherits the same rights. */
export function temporaryBeside(path: string, writer?: string): string {
  thread ??= randomBytes(6).toString('hex');
  const start = writer === undefined ? `${thread}-` : `${writer}-${thread.slice(0, 8)}`;
  return joinPath(parentOf(path), `${TEMPORARY_PREFIX}${start}${(count++).toString(36)}`);
}

/** As `temporaryBeside`, with the root's writer in its name, and further up where the path would be too long. */
export function temporaryFor(root: Pick<RootHandle, 'path' | 'writers'>, path: string): string {
  const temporary = temporaryBeside(path, root.writers?.[0]);
  return fits(root.path, temporary) || parentOf(path) === '' ? temporary : temporaryFor(root, parentOf(path));
}

/** Whether a run that holds another lock may still be writing it: that of a nested pair, or of another computer. */
export function mayBeInUse(root: RootHandle, roots: RootHandle[], temporary: string): boolean {
  const name = nameOf(temporary);
  const owner = name.startsWith(DOOMED) ? undefined : WITH_WRITER.exec(name.slice(TEMPORARY_PREFIX.length))?.[1];
  if (owner === undefined || !root.writers || roots.some(({ writers }) => writers?.includes(owner))) return false;
  return Math.abs(Date.now() - lstatSync(nativePath(root.path, temporary)).ctimeMs) < ABANDONED_MS;
}

/** Removes a temporary file if it can. If not, the next run sweeps it up. */
export function discard(path: NativePath): void {
  try {
    unlinkSync(path);
  } catch {
    // The failure that led here is the one to report.
  }
}

/** A large copy is kept for the next run if this one was cancelled. */
export function discardTemporary(root: string, temporary: string, control: Control): void {
  if (control.cancelled && keepPartial(root, temporary, control)) return;
  try {
    withWritable(root, [parentOf(temporary)], control, () => unlinkSync(nativePath(root, temporary)));
  } catch {
    discard(nativePath(root, temporary));
  }
}

/** Removes a temporary file, or a temporary folder with all in it, if it can. A large copy is kept to be resumed. */
export function sweepUp(root: string, temporary: string, control: Control): void {
  const isDoomed = nameOf(temporary).startsWith(DOOMED);
  const path = nativePath(root, temporary);
  const doomed = isDoomed
    ? path
    : nativePath(root, joinPath(parentOf(temporary), DOOMED + randomBytes(6).toString('hex')));
  const changing = (action: () => void): void => withWritable(root, [parentOf(temporary)], control, action);
  try {
    if (withWritable(root, [parentOf(temporary)], control, () => rescue(root, temporary))) return;
    if (keepPartial(root, temporary, control)) return;
    if (!lstatSync(path).isDirectory()) return discardTemporary(root, temporary, control);
    // Another pair or computer may still be filling it, and must not be able to name a folder that is half emptied.
    if (!isDoomed) changing(() => renameSync(path, doomed));
    changing(() => rmSync(doomed, { recursive: true }));
  } catch {
    // The next run tries again.
  }
}

/** The bytes that removing a file, or a folder with all in it, would free. What cannot be read frees none. */
export function roomTakenBy(root: string, path: string): number {
  try {
    const stats = lstatSync(nativePath(root, path));
    if (!stats.isDirectory()) return stats.nlink > 1 ? 0 : stats.blocks * 512;
    return readNames(nativePath(root, path)).reduce((sum, name) => sum + roomTakenBy(root, joinPath(path, name)), 0);
  } catch {
    return 0;
  }
}
