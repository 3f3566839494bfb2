// A wide folder is recorded, compared and listed in parts, so that one edit costs a part and not the folder. History
// stores its records by these numbers, so what a name maps to must never change.
import type { Entry } from '../entry.js';
import { keyOf, OWN_FOLDER } from '../path.js';
import type { Volume } from '../volume.js';
import { DIGEST_LENGTH, folderDigestOf } from './folder-digest.js';

export const PARTS = 256;
/** Is listed with any other. It holds the names that bear on their neighbours, such as conflict copies. */
export const COMMON_PART = 0;

/** For each folder that is not taken whole, by its path in history, the parts that are. */
export type Parts = Map<string, Set<number>>;

/** Stands for the digest of a part that has to be looked into. */
export const NO_DIGEST = ' '.repeat(DIGEST_LENGTH);

/** The same for two names that differ only in case or spelling. Letters that Unicode may yet give a case are left out. */
export function hashOfName(name: string): number {
  const key = keyOf(name);
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) {
    const code = key.charCodeAt(at);
    if (code < 0x80) hash = Math.imul(hash ^ (code >= 0x61 && code <= 0x7a ? code - 0x20 : code), 0x01000193);
    else if (code >= 0x3000 && code < 0xd800) hash = Math.imul(hash ^ code, 0x01000193);
  }
  return hash >>> 1;
}

const BEARS_ON_OTHERS = /\.conflict-|\.tmp$|^\.~/i;

export function partOf(name: string, hash = hashOfName(name)): number {
  return name === OWN_FOLDER || BEARS_ON_OTHERS.test(name) ? COMMON_PART : 1 + (hash % (PARTS - 1));
}

export function addParts(parts: Parts, folder: string, numbers: Iterable<number>): void {
  parts.set(folder, new Set([COMMON_PART, ...(parts.get(folder) ?? []), ...numbers]));
}

export function byPart<T>(items: Iterable<T>, nameOf: (item: T) => string): T[][] {
  const parts = Array.from({ length: PARTS }, (): T[] => []);
  for (const item of items) parts[partOf(nameOf(item))]?.push(item);
  return parts;
}

/** The digest of a wide folder is those of its parts in a row. */
export function isInParts(digest: string | undefined): digest is string {
  return digest?.length === PARTS * DIGEST_LENGTH;
}

export function digestOfPart(digest: string, part: number): string {
  return digest.slice(part * DIGEST_LENGTH, (part + 1) * DIGEST_LENGTH);
}

export function digestInParts(entries: Entry[], volume: Volume): string {
  return byPart(entries, ({ name }) => name)
    .map((part) => folderDigestOf(part, volume))
    .join('');
}

/** The names that a listing leaves out, as their hashes in one text. */
export function packOmitted(hashes: number[]): string {
  const bytes = Buffer.alloc(4 * hashes.length);
  hashes.forEach((hash, index) => bytes.writeUInt32LE(hash, 4 * index));
  return bytes.toString('base64');
}

/** Returns a function that is true of each name that was left out, and of very few others. */
export function omittedAmong(texts: string[]): (name: string) => boolean {
  let hashes: Uint32Array | undefined;
  return (name) => {
    if (!hashes) {
      const bytes = Buffer.concat(texts.map((text) => Buffer.from(text, 'base64')));
      hashes = new Uint32Array(bytes.length >> 2).map((_, index) => bytes.readUInt32LE(4 * index));
    }
    return hashes.includes(hashOfName(name));
  };
}
