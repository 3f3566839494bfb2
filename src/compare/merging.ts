import type { Place } from '../model/operation.js';
import type { Sides } from '../model/side.js';
import { decodeText, encodeText, type DecodedText } from '../model/text.js';
import { hashBytes, readWhole } from '../root/content.js';
import { nativePath } from '../root/native.js';

/** Larger files are not merged, and history keeps no base for them. */
export const LARGEST_MERGE = 1024 * 1024;

/** The line diff costs about this many steps at most. Files of many equal lines would otherwise take minutes. */
const MOST_EFFORT = 20_000_000;

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** Whichever side changed a property has its way. */
function threeWay<T>(base: T, source: T, destination: T): T {
  return source === base ? destination : source;
}

function effortOf(base: string[], other: string[]): number {
  const counts = new Map<string, number>();
  for (const line of base) counts.set(line, (counts.get(line) ?? 0) + 1);
  return other.reduce((sum, line) => sum + (counts.get(line) ?? 0), 0);
}

/** The two edits of a text in one, or nothing if they overlap or one of the three is not text. */
export async function mergeTexts(base: Uint8Array, edits: Sides<Uint8Array>): Promise<Uint8Array | undefined> {
  const [old, source, destination] = [base, edits.source, edits.destination].map(decodeText);
  if (!old || !source || !destination) return undefined;
  const [before, ours, theirs] = [linesOf(old.text), linesOf(source.text), linesOf(destination.text)];
  if (effortOf(before, ours) + effortOf(before, theirs) > MOST_EFFORT) return undefined;
  const { diff3Merge } = await import('node-diff3');
  const regions = diff3Merge(ours, before, theirs);
  if (regions.some((region) => region.conflict)) return undefined;
  const merged: DecodedText = {
    text: regions.map((region) => region.ok?.join('')).join(''),
    encoding: threeWay(old.encoding, source.encoding, destination.encoding),
    byteOrderMark: threeWay(old.byteOrderMark, source.byteOrderMark, destination.byteOrderMark),
  };
  return encodeText(merged);
}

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
