import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { BadFrame, decode, encode } from './encoding.js';

// A frame is its body's length in four bytes, a byte that says if the body is compressed, and the body: the length of
// a text in four bytes, that text, and the bytes that it refers to.

const HEAD = 5;
/** Enough for the listing of as many paths as one run takes. */
export const LARGEST_FRAME = 256 * 2 ** 20;
const WORTH_COMPRESSING = 300;
const SAMPLE = 8 * 1024;

function compress(bytes: Uint8Array): Buffer {
  const params = {
    [constants.BROTLI_PARAM_QUALITY]: 2,
    [constants.BROTLI_PARAM_SIZE_HINT]: bytes.length,
    [constants.BROTLI_PARAM_LGWIN]: 20,
  };
  return brotliCompressSync(bytes, { params, chunkSize: Math.max(1024, bytes.length >> 1) });
}

/** Photos, films and archives do not shrink, which two small samples show. */
function mayShrink(body: Buffer): boolean {
  if (body.length < 8 * SAMPLE) return body.length >= WORTH_COMPRESSING;
  const samples = [body.length >> 2, body.length - 2 * SAMPLE].map((at) => body.subarray(at, at + SAMPLE));
  return compress(Buffer.concat(samples)).length < 2 * SAMPLE * 0.95;
}

export function frameOf(value: unknown): Buffer {
  const { text, attached } = encode(value);
  const plain = Buffer.concat([Buffer.alloc(HEAD + 4), Buffer.from(text), ...attached]);
  if (plain.length > LARGEST_FRAME)
    throw Object.assign(new Error('there is too much to send at once'), { code: 'TOO_MANY_PATHS' });
  plain.writeUInt32BE(Buffer.byteLength(text), HEAD);
  const small = mayShrink(plain) ? compress(plain.subarray(HEAD)) : plain;
  const frame = small.length + HEAD < plain.length ? Buffer.concat([Buffer.of(0, 0, 0, 0, 1), small]) : plain;
  frame.writeUInt32BE(frame.length - HEAD);
  return frame;
}

/** A frame's value, and the bytes that it took once unpacked. */
export type Sized = [value: unknown, size: number];

function valueIn(frame: Buffer): Sized {
  try {
    const packed = frame.subarray(HEAD);
    const body =
      frame[4] === 1 ? brotliDecompressSync(packed, { maxOutputLength: LARGEST_FRAME, chunkSize: 256 * 1024 }) : packed;
    const end = 4 + body.readUInt32BE();
    return [decode(body.toString('utf8', 4, end), body.subarray(end)), body.length];
  } catch (error) {
    throw error instanceof BadFrame ? error : new BadFrame('a frame cannot be read');
  }
}

/** Finds the frames in a stream, however it is cut up. */
export class FrameReader {
  private pieces: Buffer[] = [];
  private length = 0;
  private needed = HEAD;

  /** The values that this piece completes. Throws `BadFrame`. */
  *take(piece: Buffer): Generator<Sized> {
    this.pieces.push(piece);
    if ((this.length += piece.length) < this.needed) return;
    let rest = this.pieces.length > 1 ? Buffer.concat(this.pieces) : piece;
    for (;;) {
      this.needed = rest.length < HEAD ? HEAD : HEAD + rest.readUInt32BE();
      if (this.needed > LARGEST_FRAME || (rest[4] ?? 0) > 1) throw new BadFrame('a frame is too large, or is none');
      [this.pieces, this.length] = [[rest], rest.length];
      if (rest.length < this.needed) return;
      yield valueIn(rest.subarray(0, this.needed));
      rest = rest.subarray(this.needed);
    }
  }
}
