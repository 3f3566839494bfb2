import { closeSync, constants, openSync, readdirSync, readFileSync, statSync, type BigIntStats } from 'node:fs';
import { codeOf } from '../../model/report/problem.js';
import type { NativePath } from './native.js';

/** A line of `/proc/locks`: the holder's process, the device's two numbers in hexadecimal, and the inode. */
const HELD = /^\d+: (?:POSIX|OFDLCK)\s+\S+\s+\S+\s+(-?\d+) ([0-9a-f]+):([0-9a-f]+):(\d+) /gm;

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const statOf = (path: NativePath): BigIntStats | undefined => attempt(() => statSync(path, { bigint: true }));

/** btrfs and overlays give a file another device than their locks have, so there the holder's open files tell. */
function hasOpen(holder: string, { dev, ino }: BigIntStats): boolean {
  return (attempt(() => readdirSync(`/proc/${holder}/fd`)) ?? []).some((descriptor) => {
    const open = statOf(`/proc/${holder}/fd/${descriptor}`);
    return open?.dev === dev && open.ino === ino;
  });
}

/** libuv's flag for opening a file on Windows without sharing it. */
const UNSHARED = 0x10000000;

/** Whether a program has the file open, and Windows therefore lets nothing replace it. */
export function isHeldOpen(path: NativePath): boolean {
  try {
    if (process.platform === 'win32') closeSync(openSync(path, constants.O_RDONLY | UNSHARED));
    return false;
  } catch (error) {
    return codeOf(error) === 'EBUSY';
  }
}

/** Returns a function that tells whether a program of this machine has a lock on a file now. macOS does not say. */
export function lockedFiles(): (path: NativePath) => boolean {
  if (process.platform === 'win32') return isHeldOpen;
  const locks = [...(attempt(() => readFileSync('/proc/locks', 'latin1')) ?? '').matchAll(HELD)];
  return (path) => {
    const stats = locks.length > 0 ? statOf(path) : undefined;
    return locks.some(([, holder = '', major, minor, inode]) => {
      if (!stats || String(stats.ino) !== inode) return false;
      const [high, low] = [BigInt(`0x${major}`), BigInt(`0x${minor}`)];
      return stats.dev === ((high << 8n) | (low & 0xffn) | ((low >> 8n) << 20n)) || hasOpen(holder, stats);
    });
  };
}
