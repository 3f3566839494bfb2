import type { Copy } from '../../model/root/delta.js';
import { badDelta, isIntegerIn, MAX_COPY, MAX_PIECE } from './format.js';
import { readFully, type ReadAt } from './read-at.js';

/** Yields the bytes of the old version that a copy from the far side names. Each piece is overwritten by the next. */
export function* piecesOf(copy: unknown, read: ReadAt, size: number): Generator<Uint8Array> {
  if (!isCopyWithin(copy, size)) throw badDelta('the delta holds a copy that is malformed or outside the old version');
  const { from, length } = copy;
  const bytes = new Uint8Array(Math.min(length, MAX_PIECE));
  for (let done = 0; done < length; done += MAX_PIECE) {
    const wanted = Math.min(MAX_PIECE, length - done);
    const piece = bytes.subarray(0, wanted);
    if (readFully(read, piece, from + done) < wanted) throw badDelta('the old version shrank after it was signed');
    yield piece;
  }
}

function isCopyWithin(value: unknown, size: number): value is Copy {
  if (typeof value !== 'object' || value === null) return false;
  const { from, length } = value as Record<string, unknown>;
  return isIntegerIn(length, 1, MAX_COPY) && isIntegerIn(from, 0, size - length);
}
