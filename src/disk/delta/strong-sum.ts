import { createCipheriv, createSecretKey, type KeyObject } from 'node:crypto';
import { KEY_BYTES } from './format.js';

// Nothing is encrypted or authenticated and the key is public, so one nonce serves every block.
const NONCE = new Uint8Array(12);

/**
 * GMAC, which is several times cheaper than SHA-256. Whoever knows the key can make it collide, so the whole file's
 * SHA-256 has the last word, and each signature has a new key.
 */
export class StrongSum {
  private readonly key: KeyObject;

  constructor(sums: Uint8Array) {
    this.key = createSecretKey(sums.subarray(0, KEY_BYTES));
  }

  of(block: Uint8Array): Buffer {
    const cipher = createCipheriv('aes-128-gcm', this.key, NONCE);
    cipher.setAAD(block);
    cipher.final();
    return cipher.getAuthTag();
  }
}
