import crypto from 'node:crypto';

/** A short name for any text, fit for a file name. */
export function digestOf(text: string): string {
  return crypto.createHash('sha256').update(text, 'utf16le').digest('hex').slice(0, 32);
}

export function hashBytes(bytes: Uint8Array, encoding: 'hex' | 'base64' = 'hex'): string {
  // The call for one piece, which Node has from 20.12, costs half as much for a small file.
  return (
    (crypto as Partial<typeof crypto>).hash?.('sha256', bytes, encoding) ??
    crypto.createHash('sha256').update(bytes).digest(encoding)
  );
}
