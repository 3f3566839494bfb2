import { closeSync, constants, fstatSync, openSync, readSync, write } from 'node:fs';
import type { Entry } from '../../model/entry.js';
import { codeOf } from '../../model/report/problem.js';
import type { Control } from '../../model/root/control.js';
import { openToRead, type Take } from '../fs/content.js';
import { flushFile } from '../fs/flush.js';
import type { NativePath } from '../fs/native.js';
import { Stale } from './guard.js';

const LONG = 64 * 1024 * 1024;
const PIECE = 4 * 1024 * 1024;
const MOST_STRIDES = 16;

/** The open file that is written. With `direct`, its path, it is written past the system's cache where that works. */
export interface Target {
  descriptor: number;
  direct?: NativePath;
}

/** Long copies take turns on a thread: more at once would only make a disk seek. */
let turn: Promise<unknown> = Promise.resolve();
let memory: ArrayBuffer | undefined;

/** Whether a file is worth `copyLong`, which keeps no holes and no pace. */
export function isLong({ size, allocated }: Entry, control: Control): boolean {
  return size >= LONG && allocated === undefined && control.rate === 0;
}

function writeSome(descriptor: number, bytes: Uint8Array, position: number): Promise<number> {
  return new Promise((resolve, reject) =>
    write(descriptor, bytes, 0, bytes.length, position, (error, count) => (error ? reject(error) : resolve(count))),
  );
}

function openDirect(path: NativePath): number | undefined {
  try {
    return openSync(path, constants.O_WRONLY | constants.O_DIRECT | constants.O_NOFOLLOW);
  } catch {
    return undefined;
  }
}

/** Writes one piece after another, and flushes in strides, so that little is left for the last flush. */
class PieceWriter {
  private direct?: number;
  private readonly flushes: Promise<void>[] = [];

  constructor(
    private readonly target: Target,
    private readonly stride: number,
    private readonly start: number,
  ) {
    this.direct = target.direct === undefined ? undefined : openDirect(target.direct);
  }

  async write(piece: Uint8Array, position: number): Promise<void> {
    const { descriptor } = this.target;
    let done = piece.length === PIECE ? await this.writeDirectly(piece, position) : 0;
    while (done < piece.length) done += await writeSome(descriptor, piece.subarray(done), position + done);
    if (this.direct !== undefined || position - this.start < this.stride * (this.flushes.length + 1)) return;
    this.flushes.push(flushFile(descriptor));
    this.flushes.at(-1)?.catch(() => undefined);
  }

  /** Rejects if a flush failed, which no later one would tell again. */
  async close(): Promise<void> {
    await Promise.allSettled(this.flushes);
    this.stopDirect();
    await Promise.all(this.flushes);
  }

  private async writeDirectly(piece: Uint8Array, position: number): Promise<number> {
    try {
      return this.direct === undefined ? 0 : await writeSome(this.direct, piece, position);
    } catch (error) {
      if (codeOf(error) !== 'EINVAL') throw error;
      this.stopDirect();
      return 0;
    }
  }

  private stopDirect(): void {
    const { direct } = this;
    this.direct = undefined;
    if (direct !== undefined) closeSync(direct);
  }
}

async function copyPieces(
  writer: PieceWriter,
  source: number,
  entry: Entry,
  control: Control,
  take: Take,
  start: number,
): Promise<number> {
  // Direct writes need memory that starts at a page, as that of a resizable buffer does.
  memory ??= new ArrayBuffer(2 * PIECE, { maxByteLength: 2 * PIECE });
  let writing = Promise.resolve();
  let position = start;
  try {
    for (let half = 0; position < entry.size; half = 1 - half) {
      control.proceed();
      const room = new Uint8Array(memory, half * PIECE, Math.min(PIECE, entry.size - position));
      const piece = room.subarray(0, readSync(source, room, 0, room.length, position));
      if (piece.length === 0 || fstatSync(source).mtimeMs !== entry.mtimeMs) throw new Stale();
      await writing;
      writing = writer.write(piece, position);
      take(piece, position);
      position += piece.length;
    }
  } finally {
    await writing;
  }
  return position;
}

/** As `copyInto`, but it reads one piece and gives it to `take` while the one before is being written. */
export function copyLong(
  target: Target,
  origin: NativePath,
  entry: Entry,
  control: Control,
  take: Take,
  start: number,
): Promise<number> {
  const copied = turn.then(async () => {
    const source = openToRead(origin);
    const writer = new PieceWriter(target, Math.max(LONG, entry.size / MOST_STRIDES), start);
    return copyPieces(writer, source, entry, control, take, start)
      .finally(() => writer.close())
      .finally(() => closeSync(source));
  });
  turn = copied.catch(() => undefined);
  return copied;
}
