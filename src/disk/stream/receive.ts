import { ftruncateSync } from 'node:fs';
import type { Entry } from '../../model/entry.js';
import { codeOf } from '../../model/report/problem.js';
import type { ContentReader } from '../../model/root/content.js';
import type { Control } from '../../model/root/control.js';
import type { Copy } from '../../model/root/delta.js';
import { piecesOf } from '../delta/decoder.js';
import type { Take } from '../fs/content.js';
import { flushFile } from '../fs/flush.js';
import { writeAll, writeAroundHoles } from '../write/copy.js';
import { Stale } from '../write/guard.js';
import type { Basis } from './basis.js';

/** A long file is flushed as it arrives, so that little is left for the last flush. */
const STRIDE = 64 * 2 ** 20;

/** The next file of the content that another root supplies. */
export class Incoming {
  private basis?: Basis;

  constructor(
    private readonly content: ContentReader,
    private readonly openBasis: () => Basis,
  ) {}

  /** As `copyInto`. No more than `entry.size` bytes are taken. */
  async copyInto(target: number, entry: Entry, control: Control, take: Take): Promise<number> {
    const write = entry.allocated === undefined ? writeAll : writeAroundHoles;
    const flushes: Promise<void>[] = [];
    let size = 0;
    try {
      for (let part; (part = await this.content.nextPiece());) {
        for (const piece of part instanceof Uint8Array ? [part] : this.piecesOf(part)) {
          control.proceed();
          if (size + piece.length > entry.size) throw new Stale();
          write(target, piece, size);
          take(piece, size);
          size += piece.length;
        }
        if (size < STRIDE * (flushes.length + 1)) continue;
        flushes.push(flushFile(target));
        flushes.at(-1)?.catch(() => undefined);
      }
    } finally {
      this.basis?.close();
      await Promise.allSettled(flushes);
    }
    // No later flush would tell of a failure again.
    await Promise.all(flushes);
    if (entry.allocated !== undefined) ftruncateSync(target, size);
    return size;
  }

  /** Throws unless this is the SHA-256 that the supplier gave. */
  expectHash(hash: string | undefined): void {
    if (hash === this.content.hash) return;
    // What was copied from here may have changed since it was signed.
    if (this.basis) throw new Stale();
    throw Object.assign(new Error('the content arrived different from what was sent'), { code: 'BAD_COPY' });
  }

  private *piecesOf(copy: Copy): Generator<Uint8Array> {
    this.basis ??= this.openBasis();
    try {
      yield* piecesOf(copy, this.basis.read, this.basis.size);
    } catch (error) {
      throw codeOf(error) === 'BAD_DELTA' ? new Stale() : error;
    }
  }
}
