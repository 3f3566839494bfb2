import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { absolutePath } from '../../model/absolute-path.js';
import { nativePath, readLinkTarget } from './native.js';

/** With fewer folders above it, a look at each of them is as quick. */
const DEEP = /^(?:[^/]*\/){12}/;

/**
 * The device of a deep folder, if one look shows that neither it nor any folder above it is a link. Linux tells the
 * real path of what is open. Nothing means that each folder has to be looked at.
 */
export function deviceOfDeepFolder(root: string, folder: string): number | undefined {
  if (process.platform !== 'linux' || !DEEP.test(folder)) return undefined;
  try {
    const descriptor = openSync(nativePath(root, folder), constants.O_RDONLY | constants.O_DIRECTORY);
    try {
      const isReal = readLinkTarget(`/proc/self/fd/${descriptor}`) === absolutePath(root, folder);
      return isReal ? fstatSync(descriptor).dev : undefined;
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return undefined;
  }
}
