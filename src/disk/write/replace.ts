import { renameSync } from 'node:fs';
import { sameStamps, type Entry } from '../../model/entry.js';
import { volumeAt, type RootHandle, type Staged } from '../../model/operation.js';
import { nameOf, parentOf } from '../../model/path.js';
import { exchangeNameOf, renameBeside } from '../fs/exchange-name.js';
import { entryOf, statIfThere } from '../fs/look.js';
import { fits, nativePath, type NativePath } from '../fs/native.js';
import { exchange, mayExchange } from '../fs/rename.js';
import { discard } from '../fs/temporary.js';
import { Stale } from './guard.js';

/** Links and renames move the change time, so that is left out. */
function holds(path: NativePath, entry: Entry): boolean {
  const stats = statIfThere(path);
  return stats?.ino === entry.inode && sameStamps(entryOf('', stats), entry, false);
}

/**
 * Puts a staged file in the place of `old`, which has been kept. Where names can be exchanged, it looks at what came
 * out. If that is anything else, it gets its name back, the file is staged as before, and this throws.
 */
export function replace(root: RootHandle, { temporary, entry }: Staged, path: string, old: Entry): void {
  const spare = exchangeNameOf(temporary, entry, old);
  const at = (one: string): NativePath => nativePath(root.path, one);
  const { stableIds, remote, longestName } = volumeAt(root, path);
  const canBeNamed = fits(root.path, spare) && nameOf(spare).length <= longestName;
  if (!stableIds || remote || !canBeNamed || !mayExchange()) return renameSync(at(temporary), at(path));
  try {
    renameSync(at(temporary), at(spare));
    if (!exchange(at(spare), at(path))) return renameSync(at(spare), at(path));
    if (holds(at(spare), old)) return discard(at(spare));
    exchange(at(spare), at(path));
    throw new Stale();
  } catch (error) {
    // A driver may report a failure for a rename that it made, so only a look tells what lies there.
    if (holds(at(spare), entry)) renameSync(at(spare), at(temporary));
    else if (holds(at(spare), old)) discard(at(spare));
    else if (statIfThere(at(spare))) renameBeside(root.path, spare, parentOf(path), nameOf(path));
    throw error;
  }
}
