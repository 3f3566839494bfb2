import { execFileSync } from 'node:child_process';
import { ftruncateSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Volume } from '../../model/volume.js';
import { fileSystemName } from './kernel32.js';
import { mountPointOf } from './mounts.js';

export const LARGEST_ON_FAT32 = 2 ** 32 - 1;

type Fat = 'FAT32' | 'exFAT';

const BY_LINUX_TYPE = new Map<number, Fat>([
  [0x4d44, 'FAT32'],
  [0x2011bab0, 'exFAT'],
]);

/** As Windows and macOS spell them, in lower case. FAT16 has the limits of FAT32. */
const BY_NAME = new Map<string | undefined, Fat>([
  ['fat', 'FAT32'],
  ['fat32', 'FAT32'],
  ['msdos', 'FAT32'],
  ['exfat', 'exFAT'],
]);

/** `mount` prints lines such as `/dev/disk2s1 on /Volumes/STICK (msdos, local)`. */
function nameOnMac(root: string): string | undefined {
  try {
    const start = ` on ${mountPointOf(root).normalize()} (`;
    const lines = execFileSync('/sbin/mount', { encoding: 'utf8', stdio: 'pipe' }).normalize().split('\n');
    return lines.flatMap((line) => /^(\w+)[^()]*\)$/.exec(line.split(start)[1] ?? '')?.[1] ?? []).at(-1);
  } catch {
    return undefined;
  }
}

/** Which kind of FAT the system says that a volume is. Only Linux has lasting numbers for its types. */
export function fatAt(root: string, type: number): Fat | undefined {
  if (process.platform === 'linux') return BY_LINUX_TYPE.get(type);
  return BY_NAME.get((process.platform === 'darwin' ? nameOnMac(root) : fileSystemName(root))?.toLowerCase());
}

/**
 * A share does not say what its disk is. So where times are as coarse as FAT32's, a file of 4 GiB or more is first
 * given that length, which FAT32 refuses at once, and not after 4 GiB were written.
 */
export function expectRoomPastFat32(descriptor: number, path: string, size: number, volume: Volume): void {
  if (size <= LARGEST_ON_FAT32 || volume.granularityMs < 2000 || !volume.holes) return;
  try {
    ftruncateSync(descriptor, LARGEST_ON_FAT32 + 1);
  } catch (error) {
    // Windows calls that disk full.
    const { bavail, bsize } = statfsSync(dirname(path));
    if (bavail * bsize < size) throw error;
    throw Object.assign(new Error('that volume holds no file of 4 GiB or more'), { code: 'FILE_TOO_LARGE' });
  }
}
