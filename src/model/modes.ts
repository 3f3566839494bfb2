// An entry's mode holds the nine permission bits. Windows has two flags in their place: read-only shows as a lack of the
// write bits, and hidden as one more bit.
import type { EntryKind } from './entry.js';
import type { Volume } from './volume.js';

export const PERMISSIONS = 0o777;
export const WRITABLE = 0o200;
/** Above all that `chmod` heeds. */
export const HIDDEN = 0x10000;

type Abilities = Pick<Volume, 'modes' | 'flags'>;

/** Whether any bit of a mode means something on the volume. */
export function keepsModes({ modes, flags }: Abilities): boolean {
  return modes || flags === true;
}

/** The bits that mean something on the volume. On a folder, Windows' read-only flag only says that it has its own look. */
export function storedBits({ modes, flags }: Abilities, kind: EntryKind): number {
  if (kind === 'link') return 0;
  if (modes) return PERMISSIONS;
  return !flags ? 0 : kind === 'folder' ? HIDDEN : HIDDEN | WRITABLE;
}

/** `own`, with these bits as `given` has them. The read-only flag stands for all three write bits. */
export function withBits(own: number, given: number, bits: number): number {
  const mode = (own & ~bits) | (given & bits);
  const isFlag = bits !== PERMISSIONS && (bits & WRITABLE) !== 0;
  return isFlag && !(given & WRITABLE) ? mode & ~0o222 : mode;
}
