import type { Place } from '../model/operation.js';
import type { Sides } from '../model/side.js';
import { hashBytes, readWhole } from '../root/content.js';
import { nativePath } from '../root/native.js';
import { mergeTexts } from './text-merge.js';

/** Larger files are not merged, and history keeps no base for them. */
export const LARGEST_MERGE = 1024 * 1024;

/** A small file's bytes, or nothing if it cannot be read or no longer has the content that is expected. */
export function readExpected({ root, path, entry }: Place): Uint8Array | undefined {
  try {
    const bytes = readWhole(nativePath(root, path));
    const expected = entry?.content;
    // A copy, since a small buffer shares its memory with others and all of that would be sent.
    return expected === undefined || expected === hashBytes(bytes) ? new Uint8Array(bytes) : undefined;
  } catch {
    return undefined;
  }
}

export async function mergeFiles({
  base,
  files,
}: {
  base: Uint8Array;
  files: Sides<Place>;
}): Promise<Uint8Array | undefined> {
  const [source, destination] = [readExpected(files.source), readExpected(files.destination)];
  return source && destination && mergeTexts(base, { source, destination });
}
