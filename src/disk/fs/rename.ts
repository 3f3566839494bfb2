// Linux's `renameat2`, which makes the look at the new name and the rename one step.
import { renameSync } from 'node:fs';
import type { NativePath } from './native.js';
import { lastError, systemCalls, terminated } from './system-calls.js';

const calls = systemCalls('linux', null, { rename: 'int renameat2(int, const char *, int, const char *, uint32_t)' });

const AT_FDCWD = -100;
const [NOREPLACE, EXCHANGE] = [1, 2];
const UNSUPPORTED = ['EINVAL', 'ENOSYS', 'ENOTSUP'];

/** False, with nothing done, where the system or the volume lacks the flag. */
function renameWith(flag: number, from: NativePath, to: NativePath): boolean {
  const result = calls()?.rename(AT_FDCWD, terminated(from), AT_FDCWD, terminated(to), flag);
  if (result === undefined || result === 0) return result === 0;
  const error = lastError('rename');
  if (UNSUPPORTED.includes(error.code)) return false;
  throw error;
}

/** For a name that was just seen to be free. Where the system can tell, it throws `EEXIST` if it no longer is. */
export function renameToFree(from: NativePath, to: NativePath): void {
  if (!renameWith(NOREPLACE, from, to)) renameSync(from, to);
}

export function mayExchange(): boolean {
  return calls() !== undefined;
}

/** Gives each of two entries the other's name. False, with nothing done, where that is not possible. */
export function exchange(one: NativePath, other: NativePath): boolean {
  return renameWith(EXCHANGE, one, other);
}
