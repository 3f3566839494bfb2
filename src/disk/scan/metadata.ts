import { absolutePath } from '../../model/absolute-path.js';
import { isStub, isSynced, type Listing } from '../../model/entry.js';
import { volumeAt, type RootHandle } from '../../model/operation.js';
import { joinPath } from '../../model/path.js';
import { unreadableEntry } from '../fs/look.js';
import { MetadataReader } from '../fs/metadata.js';
import { nativePath } from '../fs/native.js';
import { guessVolume, volumeTypeOf } from '../fs/volume.js';

type Scanned = Pick<RootHandle, 'path'> & Partial<RootHandle>;

/** The volume that holds a folder's entries. One inside the root may not have been met before this scan. */
function volumeIn({ path, volume, inner }: Scanned, folder: string): RootHandle['volume'] {
  const known = volume && volumeAt({ volume, inner }, joinPath(folder, '.'));
  const at = absolutePath(path, folder);
  return known && (folder === '' || volumeTypeOf(nativePath(path, folder)) === known.type) ? known : guessVolume(at);
}

/** Adds to the entries that are synced what the run carries beside content and mode. */
export function addMetadata(root: Scanned, { path: folder, entries }: Listing): void {
  let reader: MetadataReader | undefined;
  for (const entry of entries) {
    // The top of another volume has that volume's owner, as it has its mode.
    if (!isSynced(entry) || entry.mount || isStub(entry)) continue;
    const path = joinPath(folder, entry.name);
    try {
      reader ??= new MetadataReader(root.carries ?? [], volumeIn(root, folder));
      entry.metadata = reader.textOf(nativePath(root.path, path));
    } catch (error) {
      Object.assign(entry, unreadableEntry(entry.name, absolutePath(root.path, path), error));
    }
  }
}
