import { closeSync, fstatSync, readFileSync } from 'node:fs';
import { openToRead } from './content.js';
import { inspect } from './inspect.js';
import { nativePath } from './native.js';
import { realPathOf } from './overlap.js';

/** The bytes of a plain file inside a root, if there are at most `most`. No link on the way is followed. */
export function peek({
  root: given,
  path,
  most,
}: {
  root: string;
  path: string;
  most: number;
}): Uint8Array | undefined {
  const root = realPathOf(given);
  const [found] = inspect({ places: [{ root, path }] });
  if (found?.entry?.kind !== 'file') return undefined;
  const descriptor = openToRead(nativePath(root, found.path));
  try {
    const stats = fstatSync(descriptor);
    // A folder above it may have become a link since the look, and the file is then another one.
    const isTheOne = stats.isFile() && stats.ino === found.entry.inode;
    return isTheOne && stats.size <= most ? new Uint8Array(readFileSync(descriptor)) : undefined;
  } finally {
    closeSync(descriptor);
  }
}
