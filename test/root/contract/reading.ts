import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Part } from '../../../src/model/root/content.js';
import { Control } from '../../../src/model/root/control.js';
import { put } from '../../support/rig.js';
import { entryAt, opened, partsOf, sha256 } from '../opened.js';
import { refuseUnreadable } from './unreadable.js';

const MB = 2 ** 20;
const bytesOf = (parts: Part[]) => Buffer.concat(parts.filter((part) => part instanceof Uint8Array));

/** Getting at the content of files. */
export function reading(prefix: string) {
  test.each([false, true])('hash counts its progress (uncached: %s)', async (uncached) => {
    const large = randomBytes(3 * MB);
    const { root } = await opened(prefix, { large, empty: '' });
    const control = new Control();
    const hashed = await root.hash({ files: [{ path: 'large' }, { path: 'empty' }], uncached }, control);
    expect(hashed).toEqual([{ hash: sha256(large) }, { hash: sha256('') }]);
    expect([control.files, control.bytes, control.currentPath.take()]).toEqual([2, large.length, 'large']);
  });

  test('hash tells of a file that is missing or has changed, and stops when cancelled', async () => {
    const { a, root } = await opened(prefix, { edited: '1' });
    const request = { files: [{ path: 'none' }, { path: 'edited', entry: await entryAt(root, 'edited') }] };
    put(a, { edited: 'one' });
    const control = new Control();
    const hash = () => root.hash({ ...request, uncached: false }, control);
    expect(await hash()).toMatchObject([{ code: 'ENOENT' }, { code: 'CHANGED_UNDER_WAY' }]);
    control.cancel();
    await expect(hash()).rejects.toMatchObject({ code: 'CANCELLED' });
  });

  test('supply gives a large file whole', async () => {
    const large = randomBytes(12 * MB + 1);
    const { root } = await opened(prefix, { large });
    const parts = await partsOf(root.supply([{ path: 'large' }]));
    expect([parts[0], parts.at(-1)]).toMatchObject([{ entry: { size: large.length } }, { hash: sha256(large) }]);
    expect(bytesOf(parts).equals(large)).toBe(true);
  });

  test('supply gives a sparse file whole, and its holes cost a wire next to nothing', async () => {
    const { a, root, agents } = await opened(prefix, { sparse: 'start' });
    fs.truncateSync(join(a, 'sparse'), 16 * MB);
    fs.appendFileSync(join(a, 'sparse'), 'end');
    const parts = await partsOf(root.supply([{ path: 'sparse' }]));
    expect(bytesOf(parts).equals(fs.readFileSync(join(a, 'sparse')))).toBe(true);
    expect(agents.meter.bytes).toBeLessThan(MB / 4);
  });

  test('supply goes on past what is missing, changed or unreadable, and follows no link', async () => {
    refuseUnreadable();
    const { a, root } = await opened(prefix, { edited: '1', unreadable: '2', link: '-> x', 'x/file': '3', empty: '' });
    const edited = { path: 'edited', entry: await entryAt(root, 'edited') };
    put(a, { edited: 'one' });
    const others = ['none', 'x', 'link/file', 'unreadable', 'link', 'empty'].map((path) => ({ path }));
    expect(await partsOf(root.supply([edited, ...others]))).toMatchObject([
      ...Array(4).fill({ status: 'stale' }),
      ...[{ entry: { name: 'unreadable' } }, { status: 'failed', code: 'EACCES' }],
      { entry: { kind: 'link', content: 'x' } },
      ...[{ entry: { size: 0 } }, { hash: sha256('') }],
    ]);
  });

  test('supply reads little ahead, and gives up a file that changes meanwhile', async () => {
    const { a, root } = await opened(prefix, { large: Buffer.alloc(16 * MB, 1) });
    const parts: Part[] = [];
    for await (const chunk of root.supply([{ path: 'large' }])) {
      if (parts.length === 0) fs.appendFileSync(join(a, 'large'), 'more');
      parts.push(...chunk);
    }
    expect(parts.at(-1)).toEqual({ status: 'stale' });
  });

  test('a supply that is left half way keeps no other from being served', async () => {
    const { root } = await opened(prefix, { large: Buffer.alloc(16 * MB, 1), small: 'text' });
    const left = root.supply([{ path: 'large' }])[Symbol.asyncIterator]();
    await left.next();
    await left.return();
    expect(bytesOf(await partsOf(root.supply([{ path: 'small' }]))).toString()).toBe('text');
  });
}
