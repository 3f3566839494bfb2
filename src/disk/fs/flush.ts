import { closeSync, constants, fsync, fsyncSync, openSync } from 'node:fs';
import { codeOf } from '../../model/report/problem.js';
import type { NativePath } from './native.js';

/** How many files or folders are open and being flushed at once. */
export const FLUSH_GROUP = 16;

/** Some volumes cannot flush at all. There is nothing better to do on those than to go on. */
function isUnsupported(error: unknown): boolean {
  return ['EINVAL', 'ENOTSUP', 'ENOSYS'].includes(codeOf(error));
}

export function flushFile(descriptor: number): Promise<void> {
  return new Promise((resolve, reject) =>
    fsync(descriptor, (error) => (error && !isUnsupported(error) ? reject(error) : resolve())),
  );
}

export function flushFileNow(descriptor: number): void {
  try {
    fsyncSync(descriptor);
  } catch (error) {
    if (!isUnsupported(error)) throw error;
  }
}

function openFolder(folder: NativePath): number | undefined {
  // Windows cannot flush a folder, and a folder that has since been removed is covered by its parent.
  if (process.platform === 'win32') return undefined;
  try {
    return openSync(folder, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EACCES'].includes(codeOf(error))) return undefined;
    throw error;
  }
}

export function flushFolderNow(folder: NativePath): void {
  const descriptor = openFolder(folder);
  if (descriptor === undefined) return;
  try {
    flushFileNow(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Puts the names in these folders on disk. */
export async function flushFolders(folders: NativePath[]): Promise<void> {
  const flushOne = async (folder: NativePath): Promise<void> => {
    const descriptor = openFolder(folder);
    if (descriptor !== undefined) await flushFile(descriptor).finally(() => closeSync(descriptor));
  };
  for (let at = 0; at < folders.length; at += FLUSH_GROUP) {
    await Promise.all(folders.slice(at, at + FLUSH_GROUP).map(flushOne));
  }
}
