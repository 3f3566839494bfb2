import { createHash } from 'node:crypto';
import type { Entry } from '../model/entry.js';
import type { Volume } from '../model/volume.js';

const FIELDS = 5;
const KIND_CODES = { file: 1, folder: 2, link: 3, ignored: 4, special: 5, unknown: 6 };
let numbers = new Float64Array(FIELDS * 1024);

/**
 * A digest of one side's stamps in one folder. While a fresh listing has the seal that history keeps, nothing in
 * that folder has changed and its records need not be loaded. Sorts `entries` in place.
 */
export function sealOf(entries: Entry[], { stableIds, modes }: Volume): string {
  entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  if (numbers.length < entries.length * FIELDS) numbers = new Float64Array(entries.length * FIELDS);
  let names = '';
  let at = 0;
  for (const entry of entries) {
    // A folder's own times and size change with everything in it, which has a seal of its own.
    const stamped = entry.kind !== 'folder';
    names += `${entry.name}/`;
    numbers[at++] = KIND_CODES[entry.kind] * 1024 + (entry.mount ? 512 : 0) + (modes ? entry.mode : 0);
    numbers[at++] = entry.size;
    numbers[at++] = stamped ? entry.mtimeMs : 0;
    numbers[at++] = stamped && stableIds ? entry.ctimeMs : 0;
    numbers[at++] = stamped && stableIds ? entry.inode : 0;
  }
  return createHash('sha256').update(names, 'utf16le').update(numbers.subarray(0, at)).digest('base64').slice(0, 22);
}
