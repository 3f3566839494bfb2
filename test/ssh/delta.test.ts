import { createCipheriv, createHash } from 'node:crypto';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { BlockTable } from '../../src/disk/delta/block-table.js';
import { piecesOf } from '../../src/disk/delta/decoder.js';
import { deltaOf } from '../../src/disk/delta/encoder.js';
import { MAX_BLOCKS, recordOffset, SPOT_OFFSET, STRONG_OFFSET, viewOf } from '../../src/disk/delta/format.js';
import type { ReadAt } from '../../src/disk/delta/read-at.js';
import { blockSizeFor, isSignature, signatureOf } from '../../src/disk/delta/signature.js';
import { StrongSum } from '../../src/disk/delta/strong-sum.js';
import { rollingSum, spotSum } from '../../src/disk/delta/weak-sums.js';
import type { Copy, Signature } from '../../src/model/root/delta.js';

const KiB = 1024;
const MiB = 1024 * KiB;
const BAD_DELTA = expect.objectContaining({ code: 'BAD_DELTA' });

function random(length: number, seed = 0): Buffer {
  const key = createHash('sha256').update(String(seed)).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(length));
}

function reader(bytes: Uint8Array, most = Infinity): ReadAt {
  return (into, position) => {
    const piece = bytes.subarray(position, position + Math.min(into.length, most));
    into.set(piece);
    return piece.length;
  };
}

function edited(bytes: Buffer, at: number, removed: number, inserted: Uint8Array): Buffer {
  return Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
}

const sign = (old: Buffer): Signature => signatureOf(reader(old), old.length);

/** Encodes and decodes, checks what holds for every delta, and tells what it cost. */
function transfer(
  old: Buffer,
  next: Buffer,
  { most = Infinity, signature = signatureOf(reader(old, most), old.length), size = next.length } = {},
) {
  const wanted = next.subarray(0, size);
  const copies: Copy[] = [];
  let [read, taken, written, literal, wrong] = [0, 0, 0, 0, 0];
  const readInOrder: ReadAt = (into, position) => {
    if (position !== read || position + into.length > size) wrong++;
    const count = reader(next, most)(into, position);
    read += count;
    return count;
  };
  const take = (piece: Uint8Array): void => {
    if (!wanted.subarray(taken, (taken += piece.length)).equals(piece)) wrong++;
  };
  const write = (piece: Uint8Array): void => {
    if (piece.length === 0 || piece.length > 256 * KiB) wrong++;
    if (!wanted.subarray(written, (written += piece.length)).equals(piece)) wrong++;
  };
  for (const part of [...deltaOf(readInOrder, size, signature, take)]) {
    if (part instanceof Uint8Array) {
      if (part.buffer.byteLength !== part.length) wrong++;
      literal += part.length;
      write(part);
    } else {
      copies.push(part);
      for (const piece of piecesOf(part, reader(old, most), old.length)) write(piece);
    }
  }
  expect({ wrong, taken, written }).toEqual({ wrong: 0, taken: wanted.length, written: wanted.length });
  return { ...signature, copies, literal };
}

afterEach(() => vi.restoreAllMocks());

describe('round trips', () => {
  it('rebuilds random edits through short reads, and loses at most two blocks to each', () => {
    const edit = fc.record({ at: fc.nat(), removed: fc.nat(5000), inserted: fc.nat(5000) });
    const size = fc.oneof(fc.nat(10_000), fc.nat(1_500_000));
    const most = fc.constantFrom(333, 4096, Infinity);
    fc.assert(
      fc.property(size, fc.array(edit, { maxLength: 6 }), most, (size, edits, most) => {
        const old = random(size);
        const next = edits.reduce(
          (bytes, { at, removed, inserted }, n) =>
            edited(bytes, at % (bytes.length + 1), removed, random(inserted, n + 1)),
          old,
        );
        const { literal, blockSize } = transfer(old, next, { most });
        expect(literal).toBeLessThanOrEqual(edits.reduce((sum, { inserted }) => sum + inserted + 2 * blockSize, 0));
      }),
      { seed: 1, numRuns: 150 },
    );
  });

  it('rebuilds files made of runs and repeats', () => {
    const run = fc.tuple(fc.nat(9000), fc.constantFrom('\0', 'a', 'ab', 'a line\n'));
    const file = fc.array(run).map((runs) => Buffer.concat(runs.map(([length, fill]) => Buffer.alloc(length, fill))));
    fc.assert(
      fc.property(file, file, (old, other) => void transfer(old, Buffer.concat([other, old, other]))),
      { seed: 2, numRuns: 100 },
    );
  });

  it.each([50_000, 700_000])('stops at the end of the file or of the size given, %i', (size) => {
    const old = random(600_001);
    expect(transfer(old, old, { size }).literal).toBeLessThan(2 * KiB);
    const signature = signatureOf(reader(old), size);
    expect(signature.size).toBe(Math.min(size, old.length));
    expect(transfer(old, old, { signature }).literal).toBe(old.length - signature.size);
  });

  it('passes on what a read throws', () => {
    const cancel = new Error('cancelled');
    const read = (): number => {
      throw cancel;
    };
    expect(() => signatureOf(read, 10)).toThrow(cancel);
    expect(() => [...deltaOf(read, 10, sign(random(10)), () => {})]).toThrow(cancel);
    expect(() => [...piecesOf({ from: 0, length: 1 }, read, 10)]).toThrow(cancel);
  });

  it('copies from positions beyond 2^32', () => {
    const next = random(MiB);
    const near = sign(next);
    const signature = { size: 2 ** 40, blockSize: MiB, sums: new Uint8Array(recordOffset(MAX_BLOCKS)) };
    signature.sums.set(near.sums.subarray(0, recordOffset(0)));
    signature.sums.set(new StrongSum(near.sums).of(next).subarray(0, 8), recordOffset(MAX_BLOCKS - 1) + STRONG_OFFSET);
    const copy = { from: 2 ** 40 - MiB, length: MiB };
    expect([...deltaOf(reader(next), MiB, signature, () => {})]).toEqual([copy]);
    const read: ReadAt = (into, position) => reader(next)(into, position - copy.from);
    expect(Buffer.concat(Array.from(piecesOf(copy, read, 2 ** 40), (piece) => piece.slice())).equals(next)).toBe(true);
  });
});

describe('size of the delta', () => {
  it('is under 200 KiB for 5000 bytes inserted into 64 MiB', () => {
    const old = random(64 * MiB);
    const { literal, sums, copies } = transfer(old, edited(old, 30_000_001, 0, random(5000, 1)));
    expect(literal + sums.length).toBeLessThan(200 * KiB);
    expect(copies.length).toBeLessThanOrEqual(9);
  });

  it('keeps the signature small for large files', () => {
    const blockSize = blockSizeFor(2 ** 30);
    expect(recordOffset(2 ** 30 / blockSize) + 2 * blockSize).toBeLessThan(0.5 * MiB);
    for (const size of [2 ** 40, 3e12, 2 ** 43]) expect(size / blockSizeFor(size)).toBeLessThanOrEqual(MAX_BLOCKS);
  });

  it.each([0, 1, 2047, 2048, 2049, 524_288, 600_001])('is only the rest after a prefix of %i bytes', (length) => {
    for (const next of [random(length), random(length + 1), random(700_000), Buffer.alloc(700_000)]) {
      const { literal, copies } = transfer(next.subarray(0, length), next);
      expect(literal).toBeLessThanOrEqual(next.length - length);
      expect(copies[0]).toEqual(length > 0 ? { from: 0, length } : undefined);
    }
  });

  it('finds the short last block after an edit just before it', () => {
    const old = random(10 * 2048 + 1500);
    expect(transfer(old, edited(old, 9 * 2048 + 5, 0, random(7, 1))).literal).toBe(2048 + 7);
  });

  it('finds blocks that changed places', () => {
    const old = random(MiB);
    const { literal, blockSize } = transfer(old, Buffer.concat([old.subarray(400_001), old.subarray(0, 400_001)]));
    expect(literal).toBe(blockSize);
  });

  const lines = (line: (n: number) => string): Buffer =>
    Buffer.from(Array.from({ length: 40_000 }, (_, n) => line(n)).join(''));
  it.each([
    ['a log', () => lines((n) => `INFO request ${n} was answered with status 200\n`)],
    ['one line repeated', () => lines(() => 'the same line of text, again and again\n')],
    ['pages with equal starts', () => random(2 * MiB).map((byte, at) => (at % 2048 < 1500 ? 0 : byte)) as Buffer],
  ])('is about a block for each scattered insertion in %s', (_, make) => {
    const old = make();
    let next = old;
    for (let n = 1; n <= 30; n++) next = edited(next, n * 50_001, 1, Buffer.from('edit'));
    const { literal, blockSize } = transfer(old, next);
    expect(literal).toBeLessThan(30 * 2 * blockSize);
  });

  it('is about a block for each overwrite in a file of mostly zeros', () => {
    const old = Buffer.alloc(4 * MiB);
    for (let at = 0; at < old.length; at += 9001) old[at] = 1;
    const next = Buffer.from(old);
    for (let n = 1; n <= 10; n++) next[n * 400_003] = 2;
    const { literal, blockSize } = transfer(old, next);
    expect(literal).toBeLessThan(10 * 2 * blockSize);
  });
});

describe('work on degenerate input', () => {
  it('is one strong sum a block and no search for zeros', () => {
    const zeros = Buffer.alloc(16 * MiB);
    const signature = sign(zeros);
    const [strong, lookups] = [vi.spyOn(StrongSum.prototype, 'of'), vi.spyOn(BlockTable.prototype, 'find')];
    expect(transfer(zeros, zeros, { signature }).copies).toEqual(
      [0, 8 * MiB].map((from) => ({ from, length: 8 * MiB })),
    );
    expect(strong).toHaveBeenCalledTimes(zeros.length / signature.blockSize);
    expect(lookups).not.toHaveBeenCalled();
  });

  /** A signature whose first blocks have the weak sums of `next` at its first offsets, and strong sums that differ. */
  function misleading(old: Buffer, next: Buffer, offsets: number): Signature {
    const signature = sign(old);
    const records = viewOf(signature.sums);
    for (let at = 0; at < offsets; at++) {
      records.setInt32(recordOffset(at), rollingSum(next, at, signature.blockSize), true);
      records.setInt32(recordOffset(at) + SPOT_OFFSET, spotSum(viewOf(next), at, signature.blockSize), true);
    }
    return signature;
  }

  it.each([2, 500])('is bounded when the weak sums of %i blocks match everywhere', (period) => {
    const old = random(MiB);
    const next = Buffer.alloc(MiB, random(period, 1));
    const signature = misleading(old, next, period);
    const strong = vi.spyOn(StrongSum.prototype, 'of');
    expect(transfer(old, next, { signature }).literal).toBe(MiB);
    const blocks = MiB / signature.blockSize;
    expect(strong.mock.calls.length).toBeGreaterThan(blocks + 32);
    expect(strong.mock.calls.length).toBeLessThan(2 * blocks);
  });

  it('leaves enough to find a true match right after false ones', () => {
    const old = random(MiB);
    const repeats = Buffer.alloc(300_001, 'ab');
    const next = Buffer.concat([repeats, old.subarray(MiB / 2)]);
    expect(transfer(old, next, { signature: misleading(old, next, 2) }).literal).toBe(repeats.length);
  });
});

describe('garbage from the far side', () => {
  const old = random(10_000);
  const valid = sign(old);
  const number = fc.oneof(fc.integer({ min: -5, max: 12_000 }), fc.double(), fc.anything());

  it.each<unknown>([
    null,
    'signature',
    { ...valid, size: -1 },
    { ...valid, size: 9999.5 },
    { ...valid, size: 20_000 },
    { ...valid, size: '10000' },
    { ...valid, size: 5, blockSize: 1 },
    { ...valid, size: 5 * 2 ** 24, blockSize: 2 ** 24 },
    { ...valid, sums: [...valid.sums] },
    { ...valid, sums: valid.sums.subarray(1) },
    { size: 2048 * (MAX_BLOCKS + 1), blockSize: 2048, sums: new Uint8Array(recordOffset(MAX_BLOCKS + 1)) },
  ])('refuses malformed signature %#', (value) => {
    expect(isSignature(value)).toBe(false);
    expect(() => [...deltaOf(reader(old), old.length, value as Signature, () => {})]).toThrow(BAD_DELTA);
  });

  it('encodes against whatever it accepts as a signature, and refuses the rest', () => {
    const changed = fc.tuple(fc.constantFrom('size', 'blockSize', 'sums'), number);
    const value = fc.oneof(
      fc.anything(),
      changed.map(([field, value]) => ({ ...valid, [field]: value })),
    );
    fc.assert(
      fc.property(value, (value) => {
        if (isSignature(value)) transfer(old, old, { signature: value });
        else expect(() => [...deltaOf(reader(old), old.length, value as Signature, () => {})]).toThrow(BAD_DELTA);
      }),
      { seed: 3, numRuns: 500 },
    );
  });

  it('sends everything against random sums of any block size and alignment', () => {
    const blockSize = fc.oneof(fc.integer({ min: 2048, max: 9000 }), fc.integer({ min: 2048, max: 8 * MiB }));
    fc.assert(
      fc.property(blockSize, fc.nat(1_000_000), fc.nat(700_000), (blockSize, size, length) => {
        const sums = random(recordOffset(Math.ceil(size / blockSize)) + 1, size).subarray(1);
        expect(transfer(old, random(length), { signature: { size, blockSize, sums } }).literal).toBe(length);
      }),
      { seed: 4, numRuns: 60 },
    );
  });

  it('decodes a copy within the old version, and refuses the rest', () => {
    fc.assert(
      fc.property(fc.oneof(fc.anything(), fc.record({ from: number, length: number })), (value) => {
        const { from, length } = Object(value) as Copy;
        const within =
          Number.isInteger(from) && Number.isInteger(length) && from >= 0 && length > 0 && from + length <= old.length;
        const decode = (): Buffer => Buffer.concat([...piecesOf(value, reader(old), old.length)]);
        if (within) expect(decode().equals(old.subarray(from, from + length))).toBe(true);
        else expect(decode).toThrow(BAD_DELTA);
      }),
      { seed: 5, numRuns: 1000 },
    );
  });

  it('refuses a copy that is too long, or that the old version no longer holds', () => {
    expect(() => [...piecesOf({ from: 0, length: 8 * MiB + 1 }, (into) => into.length, 2 ** 30)]).toThrow(BAD_DELTA);
    expect(() => [...piecesOf({ from: 9000, length: 2000 }, reader(old), 20_000)]).toThrow(BAD_DELTA);
  });
});
