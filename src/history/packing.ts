import type { Entry, Known, SyncedKind } from '../model/entry.js';
import type { Side, Sides } from '../model/side.js';
import { decoding } from './sqlite.js';

/** History is the same whichever folder is named first, so it calls the two sides by slot. */
export type Slots = Sides<0 | 1>;

type Stamps = [size: number, mtimeMs: number, ctimeMs: number, inode: number, mode: number, extra?: Extra];
type Extra = Pick<
  Partial<Entry>,
  'name' | 'content' | 'racy' | 'mount' | 'bornMs' | 'metadata' | 'unstored' | 'shelved' | 'isRenewed' | 'renewedBy'
>;
type Packed = [key: string, kind: SyncedKind, content: string, first: Stamps, second: Stamps, restored?: 0 | 1];

export function sideInSlot(slots: Slots, slot: 0 | 1): Side {
  return slots.source === slot ? 'source' : 'destination';
}

function packEntry(entry: Entry, key: string, content: string | undefined): Stamps {
  const stamps: Stamps = [entry.size, entry.mtimeMs, entry.ctimeMs, entry.inode, entry.mode];
  if (
    entry.name !== key ||
    entry.content !== content ||
    entry.racy ||
    entry.mount ||
    (entry.metadata ?? entry.shelved ?? entry.unstored ?? entry.isRenewed) !== undefined
  ) {
    const name = entry.name === key ? undefined : entry.name;
    stamps[5] = {
      name,
      content: entry.content === content ? undefined : entry.content,
      racy: entry.racy,
      mount: entry.mount,
      bornMs: entry.bornMs,
      metadata: entry.metadata,
      unstored: entry.unstored,
      shelved: entry.shelved,
      isRenewed: entry.isRenewed,
      renewedBy: entry.renewedBy,
    };
  }
  return stamps;
}

function unpackEntry([key, kind, content]: Packed, [size, mtimeMs, ctimeMs, inode, mode, extra]: Stamps): Entry {
  const entry: Entry = { kind, name: key, size, mtimeMs, ctimeMs, inode, mode, content: content || undefined };
  return extra ? Object.assign(entry, extra) : entry;
}

/** One folder's records, by name, as one JSON text. */
export function packFolder(records: Map<string, Known>, slots: Slots): string {
  const [firstSide, secondSide] = [sideInSlot(slots, 0), sideInSlot(slots, 1)];
  const rows = Array.from(records, ([key, known]) => {
    const { kind, content } = known[firstSide];
    const first = packEntry(known[firstSide], key, content);
    const row: Packed = [key, kind as SyncedKind, content ?? '', first, packEntry(known[secondSide], key, content)];
    if (known.restored) row[5] = slots[known.restored];
    return row;
  });
  return JSON.stringify(rows);
}

export function unpackFolder(text: string, slots: Slots): Map<string, Known> {
  const records = new Map<string, Known>();
  for (const row of JSON.parse(text) as Packed[]) {
    // Format 1 at first named what `--quick` left unread by size and time alone, which two files may share.
    if (row[2].startsWith('unread:') && /^unread:\d+:[-\d.]+$/.test(row[2]))
      row[2] += `:${row[3][3]}:${row[4][3]}:${row[0]}`;
    const source = unpackEntry(row, row[slots.source === 0 ? 3 : 4]);
    const known: Known = { source, destination: unpackEntry(row, row[slots.source === 0 ? 4 : 3]) };
    if (row[5] !== undefined) known.restored = sideInSlot(slots, row[5]);
    records.set(row[0], known);
  }
  return records;
}

// eslint-disable-next-line no-control-regex -- these are the characters that JSON escapes
const NEEDS_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/;

/** A path as the inside of a JSON string: SQLite's text cannot hold names that are not UTF-8. */
export function packPath(path: string): string {
  return NEEDS_ESCAPE.test(path) ? JSON.stringify(path).slice(1, -1) : path;
}

export function unpackPath(text: string): string {
  return text.includes('\\') ? decoding(() => JSON.parse(`"${text}"`) as string) : text;
}
