import { randomBytes } from 'node:crypto';
import { unlinkSync } from 'node:fs';
import { joinPath, parentOf, TEMPORARY_PREFIX } from '../model/path.js';
import type { NativePath } from './native.js';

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
