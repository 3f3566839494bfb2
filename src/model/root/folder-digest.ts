import type { Entry } from '../entry.js';
import { hashBytes } from '../hash.js';
import { keepsModes } from '../modes.js';
import type { Volume } from '../volume.js';

export const DIGEST_LENGTH = 22;
const FIELDS = 5;
const KIND_CODES = { file: 1, folder: 2, link: 3, ignored: 4, special: 5, unknown: 6 };
/** Room for any folder that is not wide, since the first that needed more would cost V8 its compiled code. */
let numbers = new Float64Array(FIELDS * 8192);
let hashed = new Uint8Array(1024 * 1024);

export type Stamped = Pick<Entry, 'kind' | 'mount' | 'mode' | 'size' | 'mtimeMs' | 'ctimeMs' | 'inode'>;

/**
 * A digest of one side's stamps in one folder. While a fresh listing has the digest that history keeps, nothing in
 * that folder has changed and its records need not be loaded. Only one can be under way at a time.
 */
export class FolderDigest {
  private count = 0;
  private readonly stableIds: boolean;
  private readonly modes: boolean;

  constructor(most: number, volume: Volume) {
    this.stableIds = volume.stableIds;
    this.modes = keepsModes(volume);
    if (numbers.length < most * FIELDS) numbers = new Float64Array(most * FIELDS);
  }

  /** In the order of the names. */
  add(entry: Stamped): void {
    const at = FIELDS * this.count++;
    // A folder's own times and size change with everything in it, which has a digest of its own.
    const stamped = entry.kind !== 'folder';
    const code = entry.kind === 'file' ? KIND_CODES.file : KIND_CODES[entry.kind];
    numbers[at] = code * 1024 + (entry.mount ? 512 : 0) + (this.modes ? entry.mode : 0);
    numbers[at + 1] = entry.size;
    numbers[at + 2] = stamped ? entry.mtimeMs : 0;
    numbers[at + 3] = stamped && this.stableIds ? entry.ctimeMs : 0;
    numbers[at + 4] = stamped && this.stableIds ? entry.inode : 0;
  }

  /** Takes the names in UTF-16, each followed by a slash. */
  finish(names: Uint8Array): string {
    const stamps = new Uint8Array(numbers.buffer, 0, 8 * FIELDS * this.count);
    const length = names.length + stamps.length;
    if (hashed.length < length) hashed = new Uint8Array(length);
    hashed.set(names);
    hashed.set(stamps, names.length);
    return hashBytes(new Uint8Array(hashed.buffer, 0, length), 'base64').slice(0, DIGEST_LENGTH);
  }
}

/** Sorts `entries` in place. */
export function folderDigestOf(entries: Entry[], volume: Volume): string {
  const digest = new FolderDigest(entries.length, volume);
  let names = '';
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    names += entry.metadata === undefined ? `${entry.name}/` : `${entry.name}\0${entry.metadata}/`;
    digest.add(entry);
  }
  return digest.finish(Buffer.from(names, 'utf16le'));
}
