import { createHash } from 'node:crypto';

/** A short name for any text, fit for a file name. */
export function digestOf(text: string): string {
  return createHash('sha256').update(text, 'utf16le').digest('hex').slice(0, 32);
}
