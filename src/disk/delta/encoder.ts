import type { Copy, Signature } from '../../model/root/delta.js';
import { NO_BLOCK } from './block-table.js';
import { badDelta, MAX_COPY, MAX_PIECE } from './format.js';
import { OldBlocks } from './old-blocks.js';
import type { ReadAt } from './read-at.js';
import { ReadBuffer } from './read-buffer.js';
import { Search } from './search.js';
import { isSignature } from './signature.js';

/**
 * Yields the new version as literals and copies from the signed old version. `take` gets each byte once and in order,
 * in pieces that are valid only during the call. Sums can match wrongly: check the result against a hash of the pieces.
 */
export function* deltaOf(
  read: ReadAt,
  size: number,
  signature: Signature,
  take: (piece: Uint8Array) => void,
): Generator<Uint8Array | Copy> {
  if (!isSignature(signature)) throw badDelta('the signature of the old version is malformed');
  const input = new ReadBuffer(read, size, take, Math.max(2 * MAX_PIECE, 3 * signature.blockSize));
  yield* merged(partsOf(input, new OldBlocks(signature)));
}

/** Literals, and one copy for each block that matches. */
function* partsOf(input: ReadBuffer, old: OldBlocks): Generator<Uint8Array | Copy> {
  const { bytes } = input;
  const { blockSize, whole, tail } = old;
  let search: Search | undefined;
  // The bytes before `sent` are yielded, and those from there to `at` match nothing.
  let sent = 0;
  let at = 0;
  // The block that lies at `at` if nothing was inserted or removed since the last match.
  let expected = 0;

  for (;;) {
    // A search tries one block's worth of offsets, and needs a whole block after each.
    if (input.hasMore && input.end - at < 2 * blockSize) {
      yield* literalsOf(bytes, sent, at);
      input.refill(at);
      sent = at = 0;
    }
    const left = input.end - at;
    let block = expected === whole && left >= tail ? old.findTail(bytes, at) : NO_BLOCK;
    if (block === NO_BLOCK && left < blockSize) break;
    if (block === NO_BLOCK && whole > 0) block = old.find(bytes, at, expected);
    if (block === NO_BLOCK) {
      const next = Math.min(at + blockSize, input.end - blockSize + 1);
      const match = whole > 0 ? (search ??= new Search(old)).find(bytes, at + 1, next) : undefined;
      if (!match) {
        at = next;
        expected++;
        continue;
      }
      ({ at, block } = match);
    }
    if (sent < at) yield* literalsOf(bytes, sent, at);
    const length = block === whole ? tail : blockSize;
    yield { from: block * blockSize, length };
    sent = at += length;
    expected = block + 1;
  }

  // The short last block has no weak sums, so after an edit just before it, it is looked for at the very end.
  const endsInTail = input.end - tail >= sent && old.findTail(bytes, input.end - tail) !== NO_BLOCK;
  yield* literalsOf(bytes, sent, endsInTail ? input.end - tail : input.end);
  if (endsInTail) yield { from: whole * blockSize, length: tail };
}

function* literalsOf(bytes: Uint8Array, from: number, to: number): Generator<Uint8Array> {
  for (let at = from; at < to; at += MAX_PIECE) yield bytes.slice(at, Math.min(at + MAX_PIECE, to));
}

function* merged(parts: Iterable<Uint8Array | Copy>): Generator<Uint8Array | Copy> {
  let copy: Copy | undefined;
  for (const part of parts) {
    if (part instanceof Uint8Array) {
      if (copy) yield copy;
      copy = undefined;
      yield part;
    } else if (copy && copy.from + copy.length === part.from && copy.length + part.length <= MAX_COPY) {
      copy.length += part.length;
    } else {
      if (copy) yield copy;
      copy = part;
    }
  }
  if (copy) yield copy;
}
