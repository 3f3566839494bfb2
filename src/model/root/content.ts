import type { Entry } from '../entry.js';
import type { Failure, Place } from '../operation.js';
import { isTemporary, nameOf } from '../path.js';
import type { Copy, Signature } from './delta.js';

/** A file or link whose content is asked for. With no `entry`, whatever is there now. */
export interface Wanted extends Omit<Place, 'side'> {
  /** What the receiver has of it already. */
  signature?: Signature;
}

/** A smaller copy that is cut short begins anew. */
export const WORTH_RESUMING = 1024 * 1024;

/** A temporary name that ends with the digest of the path that is being written. */
export const resumableName = (temporary: string, digest: string): string => `${temporary}for${digest}`;

/** The digest in such a name. Nothing for any other. */
export const digestIn = (temporary: string): string | undefined =>
  isTemporary(nameOf(temporary)) ? /for([0-9a-f]{32})$/.exec(temporary)?.[1] : undefined;

/**
 * Each wanted file comes as its entry, its bytes in pieces or as copies of what the receiver has, and their SHA-256. A link has its entry alone. A failure
 * ends a file at any point.
 */
export type Part = { entry: Entry } | Uint8Array | Copy | { hash: string } | Failure;

/** Parts that travel together. */
export type Chunk = Part[];

export type Content = AsyncIterable<Chunk>;

/** The supplier could not read a file, or it changed meanwhile. */
export class NotSupplied extends Error {
  constructor(readonly failure: Failure) {
    super(failure.status === 'failed' ? failure.message : failure.status);
  }
}

const OUT_OF_ORDER: Failure = {
  status: 'failed',
  code: 'BAD_CONTENT',
  message: 'The content did not arrive as it should.',
};

/** Takes content apart into its files. */
export class ContentReader {
  private readonly chunks: AsyncIterator<Chunk>;
  private parts: Part[] = [];
  private isInFile = false;
  /** The SHA-256 that the supplier gave for the file that was last read to its end. */
  hash?: string;

  constructor(content: Content) {
    this.chunks = content[Symbol.asyncIterator]();
  }

  /** The entry of the next file. What is left of the one before is skipped. */
  async nextFile(): Promise<Entry | Failure> {
    while (this.isInFile) await this.nextPart();
    this.hash = undefined;
    const part = await this.nextPart();
    if ('status' in part) return part;
    if (!('entry' in part)) return OUT_OF_ORDER;
    this.isInFile = part.entry.kind === 'file';
    return part.entry;
  }

  /** The next piece of this file, or nothing at its end. Throws `NotSupplied`. */
  async nextPiece(): Promise<Uint8Array | Copy | undefined> {
    const part = await this.nextPart();
    if (part instanceof Uint8Array || 'from' in part) return part;
    if (!('hash' in part)) throw new NotSupplied('status' in part ? part : OUT_OF_ORDER);
    this.hash = part.hash;
    return undefined;
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }

  private async nextPart(): Promise<Part> {
    while (this.parts.length === 0) {
      const next = await this.chunks.next();
      this.parts = next.done ? [{ status: 'cancelled' }] : next.value.toReversed();
    }
    const part = this.parts.pop() as Part;
    if ('hash' in part || 'status' in part) this.isInFile = false;
    return part;
  }
}
