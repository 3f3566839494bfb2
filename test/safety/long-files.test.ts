/** @module-tag slow */
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inject, under, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { codes, temporaries } from '../support/outcome.js';
import { put, rig } from '../support/rig.js';

const BYTES = randomBytes((72 << 20) + 123);
const TEMPORARY = /^b\/.twinfold-tmp/;
const holds = (root: string, name: string, bytes: Buffer) => fs.readFileSync(join(root, name)).equals(bytes);

async function withLongEdit() {
  const r = rig();
  await r.given({ long: 'old' });
  put(r.a, { long: BYTES }, 100);
  return r;
}

describe('a long file', () => {
  test('arrives whole beside others, and history has its hash', async () => {
    const r = rig();
    const files = { one: BYTES, two: BYTES.subarray(1), three: BYTES.subarray(5, 5 + (64 << 20)) };
    put(r.a, files, 100);
    expect((await r.sync()).code).toBe(0);
    for (const [name, bytes] of Object.entries(files)) expect(holds(r.b, name, bytes), name).toBe(true);
    expect(await r.report('--checksum')).toMatchObject({ status: 'ok', changes: [] });
  });

  testWith('linux').each<[string, Fault]>([
    ['to open it', { call: 'open', path: TEMPORARY, fail: 'EINVAL' }],
    ['a piece', { call: 'write', path: TEMPORARY, nth: 3, fail: 'EINVAL' }],
  ])('goes through the cache when the volume refuses %s directly', async (_, fault) => {
    const r = await withLongEdit();
    expect((await under(r, fault, () => r.sync('--retries', '0'))).code).toBe(0);
    expect(holds(r.b, 'long', BYTES)).toBe(true);
  });

  testWith('linux').each<[string, Fault[]]>([
    ['a piece', [{ call: 'write', path: TEMPORARY, nth: 3, fail: 'ENOSPC' }]],
    ['the last piece', [{ call: 'write', path: TEMPORARY, nth: 19, fail: 'ENOSPC' }]],
    [
      'a flush on the way',
      [
        { call: 'open', path: TEMPORARY, fail: 'EINVAL' },
        { call: 'fsync', path: TEMPORARY, fail: 'ENOSPC' },
      ],
    ],
  ])('keeps its old version when %s fails', async (_, faults) => {
    const r = await withLongEdit();
    expect(codes((await under(r, faults, r.report)).problems)).toEqual(['ENOSPC long']);
    expect([holds(r.b, 'long', Buffer.from('old')), temporaries(r.b)]).toEqual([true, []]);
  });

  test('that is rewritten under way arrives as it is in the end', async () => {
    const r = await withLongEdit();
    const edited = Buffer.from(BYTES).reverse();
    const meanwhile = () => fs.writeFileSync(join(r.a, 'long'), edited, { flag: 'r+' });
    await under(r, { call: 'write', path: TEMPORARY, nth: 3, meanwhile }, r.sync);
    expect(holds(r.b, 'long', edited)).toBe(true);
  });

  testWith('posix')('is given up at Ctrl-C', async () => {
    const r = await withLongEdit();
    const pause = () => new Promise((resolve) => setTimeout(resolve, 500));
    const faults: Fault[] = [
      { call: 'write', path: TEMPORARY, nth: 2, signal: 'SIGINT' },
      { call: 'write', path: TEMPORARY, nth: 3, meanwhile: pause },
    ];
    const injected = inject(r, ...faults);
    expect((await r.sync()).code).toBe(130);
    injected.lift();
    expect([holds(r.b, 'long', Buffer.from('old')), temporaries(r.b)]).toEqual([true, []]);
  });
});
