import { inBatches } from '../model/batches.js';
import type { Entry } from '../model/entry.js';
import type { Control } from '../model/root/control.js';
import type { Root } from '../root/root.js';

/** An entry that is new, or whose stamps are no longer those of `old`. */
export interface Fresh {
  path: string;
  entry: Entry;
  old?: Entry;
}

/** What one look reads only to have something to compare a later change with. */
const AHEAD = { files: 5000, bytes: 32 * 2 ** 20 };
const FILES_PER_CALL = 256;

const isInDoubt = ({ entry, old }: Fresh): boolean => old?.content !== undefined && old.size === entry.size;

function worthReadingAhead(files: Fresh[]): Fresh[] {
  let bytes = 0;
  return files
    .toSorted((one, other) => one.entry.size - other.entry.size)
    .slice(0, AHEAD.files)
    .filter(({ entry }) => (bytes += entry.size) <= AHEAD.bytes);
}

/**
 * Gives files their hashes, since stamps cannot tell a `chmod` or a `touch` from a rewrite that keeps the size. A file
 * that cannot be read, or changes meanwhile, stays without one.
 */
export async function readContents(root: Root, fresh: Fresh[], readsAll: boolean, control: Control): Promise<void> {
  const files = fresh.filter(({ entry }) => entry.kind === 'file' && !entry.placeholder);
  // Reading from a share may be a download.
  const ahead = root.volume.remote ? [] : worthReadingAhead(files.filter((file) => !isInDoubt(file)));
  for (const batch of inBatches(readsAll ? files : [...files.filter(isInDoubt), ...ahead], FILES_PER_CALL)) {
    const request = { files: batch.map(({ path, entry }) => ({ path, entry })), uncached: false, isUncounted: true };
    const results = await root.hash(request, control).catch(() => undefined);
    if (!results) return;
    for (const [index, { entry }] of batch.entries()) {
      const result = results[index];
      if (result && 'hash' in result) entry.content = result.hash;
    }
  }
}
