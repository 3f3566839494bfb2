// Node looks each name up from the top of its path, and makes a large object of the answer. On Linux this asks the open
// folder instead, and reads names and stamps out of two buffers that are used again and again.
import { closeSync, constants, openSync } from 'node:fs';
import type { Entry, EntryKind } from '../../model/entry.js';
import { PERMISSIONS } from '../../model/modes.js';
import type { Stamped } from '../../model/root/folder-digest.js';
import { entryOf, kindOf } from './look.js';
import { NameTable } from './name-table.js';
import { decodeName, type NativePath } from './native.js';
import { addressOf, lastError, systemCalls } from './system-calls.js';

const calls = systemCalls('linux', null, {
  getdents64: 'intptr_t getdents64(int, uintptr_t, size_t)',
  statxAt: 'int statx(int, uintptr_t, int, uint32_t, uintptr_t)',
  statx: 'int statx(int, const char *, int, uint32_t, uintptr_t)',
});
type Calls = NonNullable<ReturnType<typeof calls>>;

const AT_SYMLINK_NOFOLLOW = 0x100;
const STATX_BASIC_STATS = 0x7ff;
/** Offsets in `struct linux_dirent64`, in bytes, and in `struct statx`, in words. Both are alike on all processors. */
const DIRENT = { length: 16, name: 19 };
const STATX = { mode: 7, inode: 8, size: 10, blocks: 12, ctime: 24, mtime: 28, device: 34 };
const WORD = 2 ** 32;
/** From this length on, V8 makes a slice a view of the whole text, which keeps that alive and is slow to sort. */
const SHORTEST_VIEW = 13;
const BEYOND_ASCII = /[\x80-\xff]/;

const ROOM_FOR_A_CALL = 64 * 1024;
const DOT = 0x2e;

/** All records of the folder that was last read. */
let records = Buffer.from(new ArrayBuffer(4 * ROOM_FOR_A_CALL));
const words = new Uint32Array(new ArrayBuffer(256));
/** Passing an address is quicker than passing a buffer or a string. */
let [recordsAt, wordsAt] = [0, 0];
const table = new NameTable();
/** Where each name of the table lies among the records. */
const offsets: number[] = [];
const isLittleEndian = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

const word = (at: number): number => words[at] as number;
const long = (at: number): number => word(at) + word(at + 1) * WORD;
/** By the same arithmetic as Node, since stamps are compared exactly. */
const timeAt = (at: number): number => (word(at) + (word(at + 1) | 0) * WORD) * 1000 + word(at + 2) / 1e6;

/** As the C library's `makedev`. */
function deviceOf(major: number, minor: number): number {
  return (minor & 0xff) + (major & 0xfff) * 0x100 + (minor >>> 8) * 0x100000 + (major >>> 12) * 2 ** 44;
}

/** What `statx` last told. */
const stamped = { kind: 'file' as EntryKind, mode: 0, size: NaN, mtimeMs: NaN, ctimeMs: NaN, inode: NaN };

function told(result: number): Stamped | undefined {
  if (result !== 0) return undefined;
  stamped.kind = kindOf(word(STATX.mode));
  stamped.mode = word(STATX.mode) & PERMISSIONS;
  stamped.size = stamped.kind === 'folder' ? 0 : long(STATX.size);
  stamped.mtimeMs = timeAt(STATX.mtime);
  stamped.ctimeMs = timeAt(STATX.ctime);
  stamped.inode = long(STATX.inode);
  return stamped;
}

const lengthAt = (at: number): number =>
  (records[at + DIRENT.length] as number) | ((records[at + DIRENT.length + 1] as number) << 8);
const isSelfOrParent = (at: number): boolean =>
  records[at] === DOT && records[at + (records[at + 1] === DOT ? 2 : 1)] === 0;

/** One open folder. */
export class QuickFolder {
  /** Whether all its names are known to be. */
  private isAscii = false;

  private constructor(
    private readonly system: Calls,
    private readonly descriptor: number,
  ) {}

  /** Nothing where the calls are not to be had. */
  static open(path: NativePath): QuickFolder | undefined {
    const system = isLittleEndian ? calls() : undefined;
    if (!system || !(wordsAt ||= addressOf(words)) || !(recordsAt ||= addressOf(records))) return undefined;
    return new QuickFolder(system, openSync(path, constants.O_RDONLY | constants.O_DIRECTORY));
  }

  /** In no order. Throws unless the list is complete. */
  names(): string[] {
    const names: string[] = [];
    this.isAscii = true;
    for (let end; (end = this.readRecords(0)) > 0;) {
      const text = records.toString('latin1', 0, end);
      for (let at = 0; at < end; at += lengthAt(at)) {
        const [from, to] = [at + DIRENT.name, text.indexOf('\0', at + DIRENT.name)];
        const name = to - from < SHORTEST_VIEW ? text.slice(from, to) : records.toString('latin1', from, to);
        if (BEYOND_ASCII.test(name)) {
          names.push(decodeName(records.subarray(from, to)));
          this.isAscii = false;
        } else if (!isSelfOrParent(from)) names.push(name);
      }
    }
    return names;
  }

  /** In place of `names`. The table holds until any folder is next read. */
  read(): NameTable {
    table.clear();
    for (let at = 0, end; (end = this.readRecords(at)) > at;) {
      for (; at < end; at += lengthAt(at)) {
        if (isSelfOrParent(at + DIRENT.name)) continue;
        offsets[table.count] = at + DIRENT.name;
        table.add(records, at + DIRENT.name, lengthAt(at));
      }
    }
    return table;
  }

  /** Holds until the next call. Nothing if it fails, or for a name that is not UTF-8: Node then has the last word. */
  stamps(name: string): Stamped | undefined {
    if (!this.isAscii && !name.isWellFormed()) return undefined;
    return told(this.system.statx(this.descriptor, name, AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, wordsAt));
  }

  /** As `stamps`, for a name in the table. */
  stampsAt(index: number): Stamped | undefined {
    const name = recordsAt + (offsets[index] as number);
    return told(this.system.statxAt(this.descriptor, name, AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, wordsAt));
  }

  /** Of the name that was last asked about, as is `entry`. */
  get device(): number {
    return deviceOf(word(STATX.device), word(STATX.device + 1));
  }

  entry(name: string): Entry {
    const { size, mtimeMs, ctimeMs, inode: ino } = stamped;
    return entryOf(name, { mode: word(STATX.mode), size, blocks: long(STATX.blocks), ino, mtimeMs, ctimeMs });
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** Puts the next records behind the first `kept` bytes, and returns where they end. */
  private readRecords(kept: number): number {
    if (kept + ROOM_FOR_A_CALL > records.length) {
      const full = records;
      full.copy((records = Buffer.from(new ArrayBuffer(2 * full.length))));
      recordsAt = addressOf(records);
    }
    const count = this.system.getdents64(this.descriptor, recordsAt + kept, ROOM_FOR_A_CALL);
    if (count < 0) throw lastError('getdents64');
    return kept + count;
  }
}
