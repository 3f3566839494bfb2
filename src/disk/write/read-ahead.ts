// A copy reads one small file after another, and so waits for the disk once for each that is not in the cache. Told of
// a whole batch at its start, Linux fetches them side by side, while the first are copied.
import { constants } from 'node:fs';
import { liesInMount } from '../../model/operation.js';
import { Control } from '../../model/root/control.js';
import { TO_READ } from '../fs/content.js';
import { nativePath } from '../fs/native.js';
import { systemCalls, terminated } from '../fs/system-calls.js';
import type { DiskBatch } from './batch.js';

const calls = systemCalls('linux', null, {
  open: 'int open(const char *, int)',
  advise: 'int posix_fadvise64(int, int64_t, int64_t, int)',
  close: 'int close(int)',
});

const WILL_NEED = 3;
const CLOSE_ON_EXEC = 0o2000000;
const FLAGS = TO_READ | constants.O_NOCTTY | CLOSE_ON_EXEC;
const LEAST_FILES = 16;
/** From here on the system reads ahead by itself. */
const MOST_BYTES = 1024 * 1024;

let blocksRead = 0;

/** While all comes from the cache, the hints only cost time. */
function hasReadFromDisk(): boolean {
  const before = blocksRead;
  return (blocksRead = process.resourceUsage().fsRead) > before;
}

/** Only a hint: whatever fails here, the copy meets again and reports. */
export function readAhead({ other, operations, side, group, control }: DiskBatch): void {
  // Closing a file drops the locks that this process has on it, and a group's may be held.
  if (!other || other.volume.remote || group || operations.length < LEAST_FILES || !hasReadFromDisk()) return;
  const [system, signal] = [calls(), new Control(control)];
  if (!system || signal.rate > 0) return;
  for (const operation of operations) {
    if (operation.type !== 'write' || 'data' in operation.origin || signal.cancelled) continue;
    const { path, entry, trash, side: from } = operation.origin;
    if (from === side || trash !== undefined || entry?.kind !== 'file' || entry.size === 0) continue;
    const descriptor = liesInMount(other, path) ? -1 : system.open(terminated(nativePath(other.path, path)), FLAGS);
    if (descriptor < 0) continue;
    system.advise(descriptor, 0, Math.min(entry.size, MOST_BYTES), WILL_NEED);
    system.close(descriptor);
  }
}
