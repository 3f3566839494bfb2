import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { lastError, systemCalls } from './system-calls.js';

const calls = systemCalls('linux', null, { syncfs: 'int syncfs(int)' });

/**
 * Flushes the volume of a folder, on libuv's threads. The folder is opened each time, since one that stayed open would
 * keep its drive from being ejected. A new descriptor still hears of a failed write that no flush has been told of.
 */
export async function syncfs(folder: string): Promise<void> {
  const loaded = calls();
  if (!loaded) throw new Error('syncfs is not available');
  const handle = await open(folder, constants.O_RDONLY | constants.O_DIRECTORY);
  try {
    await new Promise<void>((resolve, reject) =>
      loaded.syncfs.async(handle.fd, (error: Error | null, result: number) =>
        !error && result === 0 ? resolve() : reject(error ?? lastError('syncfs')),
      ),
    );
  } finally {
    await handle.close();
  }
}

/** `/proc` has nothing to flush, and serves as a test. */
export function hasSyncfs(): Promise<boolean> {
  return syncfs('/proc').then(
    () => true,
    () => false,
  );
}
