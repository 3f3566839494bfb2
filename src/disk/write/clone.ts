// A reflink: a new file that shares the blocks of its origin until either is written.
import { fstatSync, ftruncateSync } from 'node:fs';
import type { Control } from '../../model/root/control.js';
import { readThrough, withFile, type Take } from '../fs/content.js';
import type { NativePath } from '../fs/native.js';
import { systemCalls } from '../fs/system-calls.js';
import { Stale } from './guard.js';

const calls = systemCalls('linux', null, { ioctl: 'int ioctl(int, unsigned long, int)' });

const FICLONE = 0x40049409;
/** The type numbers of btrfs, XFS and bcachefs. */
const CLONING = [0x9123683e, 0x58465342, 0xca451a4e];
/** A clone first waits for its origin to be on disk, which takes longer than writing a small file. */
const WORTH_CLONING = 1024 * 1024;

/**
 * Makes an open, empty file a clone of an origin of `size` bytes, and gives `take` what the clone then holds. False,
 * with the file still empty, where that is not possible or not worth it. `typeOfVolume` is asked for large files only.
 */
export function cloneInto(
  target: { descriptor: number; path: NativePath },
  origin: NativePath,
  size: number,
  typeOfVolume: () => number,
  control: Control,
  take: Take,
): boolean {
  const loaded = size >= WORTH_CLONING && control.rate === 0 && CLONING.includes(typeOfVolume()) && calls();
  if (!loaded) return false;
  if (withFile(origin, (source) => loaded.ioctl(target.descriptor, FICLONE, source)) !== 0) {
    // It may have failed half way.
    ftruncateSync(target.descriptor, 0);
    return false;
  }
  if (fstatSync(target.descriptor).size !== size) throw new Stale();
  if (withFile(target.path, (clone) => readThrough(clone, size, control, take)) !== size) throw new Stale();
  return true;
}
