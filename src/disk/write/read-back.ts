import { createCipheriv, randomBytes, type CipherGCM } from 'node:crypto';
import type { Control } from '../../model/root/control.js';
import type { NativePath } from '../fs/native.js';
import { readUncached } from '../fs/uncached.js';

/**
 * Tells whether a file reads back as the bytes that were written into it. It compares 128-bit GMAC tags under a
 * random key, which no damage can foresee, and which take a fifth of the time of SHA-256.
 */
export class ReadBack {
  private readonly key = randomBytes(16);
  private readonly written = this.tagger();
  private size = 0;

  /** Takes the next piece that is written. */
  add(piece: Uint8Array): void {
    this.written.setAAD(piece);
    this.size += piece.length;
  }

  /** Throws unless the file holds the pieces that were added, and no more. */
  check(path: NativePath, control: Control): void {
    const read = this.tagger();
    readUncached(path, this.size, control, (piece) => read.setAAD(piece));
    for (const tagger of [this.written, read]) tagger.final();
    if (read.getAuthTag().equals(this.written.getAuthTag())) return;
    throw Object.assign(new Error('the copy reads back different from what was written'), { code: 'BAD_COPY' });
  }

  private tagger(): CipherGCM {
    return createCipheriv('aes-128-gcm', this.key, Buffer.alloc(12));
  }
}
