// Node looks each name up from the top of its path, and makes a large object of the answer. On Linux this asks the open
// folder instead, and reads names and stamps out of two buffers that are used again and again.
import { closeSync, constants, openSync } from 'node:fs';
import type { Entry, EntryKind } from '../../model/entry.js';
import { PERMISSIONS } from '../../model/modes.js';
import type { Stamped } from '../../model/root/folder-digest.js';
import { entryOf, kindOf } from './look.js';
import { decodeName, type NativePath } from './native.js';
import { addressOf, lastError, systemCalls } from './system-calls.js';

const calls = systemCalls('linux', null, {
  getdents64: 'intptr_t getdents64(int, void *, size_t)',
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

const records = Buffer.from(new ArrayBuffer(64 * 1024));
const lengths = new Uint16Array(records.buffer);
const words = new Uint32Array(new ArrayBuffer(256));
/** Passing an address is quicker than passing the buffer. */
let wordsAt: number | bigint = 0;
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
    if (system) wordsAt ||= addressOf(words);
    return system && new QuickFolder(system, openSync(path, constants.O_RDONLY | constants.O_DIRECTORY));
  }

  /** In no order. Throws unless the list is complete. */
  names(): string[] {
    const names: string[] = [];
    this.isAscii = true;
    for (let end; (end = this.system.getdents64(this.descriptor, records, records.length)) !== 0;) {
      if (end < 0) throw lastError('getdents64');
      const text = records.toString('latin1', 0, end);
      for (let at = 0; at < end; at += lengths[(at + DIRENT.length) / 2] as number) {
        const [from, to] = [at + DIRENT.name, text.indexOf('\0', at + DIRENT.name)];
        const name = to - from < SHORTEST_VIEW ? text.slice(from, to) : records.toString('latin1', from, to);
        if (BEYOND_ASCII.test(name)) {
          names.push(decodeName(records.subarray(from, to)));
          this.isAscii = false;
        } else if (name !== '.' && name !== '..') names.push(name);
      }
    }
    return names;
  }

  /** Holds until the next call. Nothing if it fails, or for a name that is not UTF-8: Node then has the last word. */
  stamps(name: string): Stamped | undefined {
    if (!this.isAscii && !name.isWellFormed()) return undefined;
    if (this.system.statx(this.descriptor, name, AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, wordsAt) !== 0)
      return undefined;
    stamped.kind = kindOf(word(STATX.mode));
    stamped.mode = word(STATX.mode) & PERMISSIONS;
    stamped.size = stamped.kind === 'folder' ? 0 : long(STATX.size);
    stamped.mtimeMs = timeAt(STATX.mtime);
    stamped.ctimeMs = timeAt(STATX.ctime);
    stamped.inode = long(STATX.inode);
    return stamped;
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
}
