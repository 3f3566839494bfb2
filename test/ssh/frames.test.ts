import { brotliCompressSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BadFrame } from '../../src/root/protocol/encoding.js';
import { frameOf, FrameReader, LARGEST_FRAME } from '../../src/root/protocol/frames.js';

const SEEDED = { seed: 1, numRuns: 500 };
const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('\udce9', 'a'.repeat(5000)));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, fc.integer(), fc.constantFrom(null, true, Infinity, 0.5), fc.uint8Array(), fc.float64Array()),
    fc.array(fc.oneof(tie('value'), fc.constant(undefined))),
    fc.array(fc.tuple(text, tie('value'))).map((entries) => new Map(entries)),
    fc.array(text).map((items) => new Set(items)),
    fc.record({ path: tie('value'), entry: tie('value') }, { noNullPrototype: true }),
  ),
}));

function read(stream: Buffer, step = stream.length) {
  const [reader, values] = [new FrameReader(), [] as unknown[]];
  for (let at = 0; at < stream.length; at += step)
    for (const [one] of reader.take(stream.subarray(at, at + step))) values.push(one);
  return values;
}

function framed(body: Buffer, flag = 0) {
  const head = Buffer.of(0, 0, 0, 0, flag);
  head.writeUInt32BE(body.length);
  return Buffer.concat([head, body]);
}

function withText(json: string, attached = Buffer.alloc(0)) {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(json.length);
  return framed(Buffer.concat([length, Buffer.from(json), attached]));
}

test('values arrive as they were sent, however the stream is cut up', () => {
  const arrive = (values: unknown[], step: number) =>
    void expect(read(Buffer.concat(values.map(frameOf)), step)).toEqual(values);
  fc.assert(fc.property(fc.array(value, { maxLength: 4 }), fc.integer({ min: 1, max: 300 }), arrive), SEEDED);
});

test('a damaged stream gives values or BadFrame, and nothing else', () => {
  let refused = 0;
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.property(value, damage, (sent, changes) => {
    const stream = frameOf(sent);
    for (const [at, byte] of changes) stream[at % stream.length] = byte;
    try {
      read(stream);
    } catch (error) {
      expect(error).toBeInstanceOf(BadFrame);
      refused++;
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
  expect(refused).toBeGreaterThan(1000);
});

test.each([
  ['claims to be huge', () => Buffer.of(0xff, 0xff, 0xff, 0xff, 0)],
  ['unpacks to too much', () => framed(brotliCompressSync(Buffer.alloc(LARGEST_FRAME + 1), { params: { 1: 0 } }), 1)],
  ['is nested without end', () => withText(`${'['.repeat(100_000)}${']'.repeat(100_000)}`)],
  ['names the same bytes twice', () => withText('[{"$":["bytes",0,4]},{"$":["bytes",0,4]}]', Buffer.alloc(4))],
  ['names bytes that it lacks', () => withText('{"$":["bytes",0,4000000000]}')],
])('a frame that %s is refused', (_, make) => {
  expect(() => read(make())).toThrow(BadFrame);
});

test('no key reaches a prototype', () => {
  const [value] = read(withText('{"__proto__":{"isOnline":true}}'));
  expect((value as { isOnline?: boolean }).isOnline).toBeUndefined();
});
