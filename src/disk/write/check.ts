import { absolutePath } from '../../model/absolute-path.js';
import type { Checked, Expectation, Failure, RootHandle } from '../../model/operation.js';
import { isAsideFolder, isTemporary, keyOf, OWN_FOLDER } from '../../model/path.js';
import { Control } from '../../model/root/control.js';
import { lockedFiles } from '../fs/file-locks.js';
import { nativePath, readNames } from '../fs/native.js';
import { Guard, isOnline, Stale } from './guard.js';
import { flushFoldersAbove } from './sole-copy.js';

/** The names that twinfold gives are no news. */
function hasOtherNames(root: string, folder: string, names: string[]): boolean {
  const known = new Set([...names, OWN_FOLDER]);
  return readNames(nativePath(root, folder)).some(
    (name) => !known.has(keyOf(name)) && !isTemporary(name) && !isAsideFolder(name) && !name.includes('.conflict-'),
  );
}

function inUse(where: string): Failure {
  const message = `${where} is open in another program. It and the files that belong with it wait until that has closed it.`;
  return { status: 'failed', code: 'GROUP_IN_USE', message };
}

/** Which expectations of a root still hold. */
export function check(root: RootHandle, expectations: Expectation[], control?: SharedArrayBuffer): Checked {
  const guard = new Guard([root], new Control(control));
  const [failures, flushed] = [new Map<number, Failure>(), new Set<string>()];
  let isLocked: ReturnType<typeof lockedFiles> | undefined;
  for (const [index, { trash, path, entry, isSoleCopy, isIdle, names }] of expectations.entries()) {
    const place = { root: trash ?? root.path, path, entry };
    try {
      if (isIdle && (isLocked ??= lockedFiles())(nativePath(place.root, path)))
        failures.set(index, inUse(absolutePath(place.root, path)));
      else if (!names) guard.precondition(place);
      else if (hasOtherNames(place.root, path, names)) throw new Stale();
      if (isSoleCopy) flushFoldersAbove(place, flushed);
    } catch (error) {
      failures.set(index, guard.failureOf(error, `read ${absolutePath(place.root, path)}`));
    }
  }
  // Asked last, since every path is absent from a bare mount point.
  return { isOnline: isOnline(root), failures };
}
