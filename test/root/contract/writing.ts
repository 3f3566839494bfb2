import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Batch, Clearance } from '../../../src/model/operation.js';
import type { Chunk, Content } from '../../../src/model/root/content.js';
import { Control } from '../../../src/model/root/control.js';
import type { Root } from '../../../src/root/root.js';
import { put, tree } from '../../support/rig.js';
import { eventually } from '../../support/waiting.js';
import { batchOf, copyOf, entryAt, opened, RUN, sha256, temporariesIn, writeOf } from '../opened.js';

const MB = 2 ** 20;

async function write(root: Root, batch: Batch, content?: Content, control = new Control(), clearance: Clearance = {}) {
  await root.stage(batch, control, content);
  return (await root.commit(batch, control, clearance)).outcomes;
}

async function* contentOf(...chunks: Chunk[]): Content {
  yield* chunks;
}

/** Changing a root. */
export function writing(prefix: string) {
  test('staged copies get their names only at the commit', async () => {
    const large = randomBytes(6 * MB);
    const { a, b, root, other } = await opened(prefix, { large, small: 'text', empty: '', link: '-> small' });
    const paths = ['large', 'small', 'empty', 'link'];
    const batch = batchOf(...paths.map((path) => ({ ...copyOf(path), mode: 0o640, verify: path === 'large' })));
    const control = new Control();
    const origins = await other.stage(batch, control, root.supply(paths.map((path) => ({ path }))));
    expect([...origins.values()].map(({ content }) => content)).toEqual([...[large, 'text', ''].map(sha256), 'small']);
    expect(Object.keys(tree(b))).toEqual(temporariesIn(b));
    const { outcomes } = await other.commit(batch, control, {});
    expect(outcomes).toMatchObject(paths.map((name) => ({ status: 'done', entry: { name } })));
    expect(fs.readdirSync(b).sort()).toEqual(fs.readdirSync(a).sort());
    expect(fs.readFileSync(join(b, 'large')).equals(large)).toBe(true);
    expect(fs.readlinkSync(join(b, 'link'))).toBe('small');
    const [original, copy] = [a, b].map((folder) => fs.statSync(join(folder, 'small')));
    expect(copy.mode & 0o777).toBe(0o640);
    expect(copy.mtimeMs).toBeCloseTo(original.mtimeMs, 0);
    expect(control.files).toBe(4);
    expect(control.bytes).toBeGreaterThanOrEqual(large.length + 4);
  });

  test('a sparse file keeps its holes', async () => {
    const { a, b, root, other } = await opened(prefix, { sparse: 'start' });
    fs.truncateSync(join(a, 'sparse'), 16 * MB);
    await write(other, batchOf(copyOf('sparse')), root.supply([{ path: 'sparse' }]));
    const [original, copy] = [a, b].map((folder) => join(folder, 'sparse'));
    expect(fs.readFileSync(copy).equals(fs.readFileSync(original))).toBe(true);
    expect(fs.statSync(copy).blocks * 512).toBeLessThan(fs.statSync(original).blocks * 512 + MB);
  });

  test('a write keeps what it displaces, and replaces nothing that it does not expect', async () => {
    const { a, root } = await opened(prefix, { old: '1', clash: '2', edited: '3', taken: '4' });
    const over = async (path: string, more = {}) =>
      writeOf(path, 'new', { expected: await entryAt(root, path), ...more });
    const writes = [await over('old'), await over('clash', { keepAs: 'kept' }), await over('edited')];
    put(a, { edited: 'three' });
    const outcomes = await write(root, batchOf(...writes, writeOf('taken', 'new')));
    expect(outcomes.map(({ status }) => status)).toEqual(['done', 'done', 'stale', 'stale']);
    expect(tree(a)).toEqual({ old: 'new', clash: 'new', kept: '2', edited: 'three', taken: '4' });
    expect(tree(root.trash)).toMatchObject({ [`${RUN}/old`]: '1' });
  });

  test('commit makes folders, renames, sets attributes, removes and sweeps', async () => {
    const leftover = '.twinfold-tmp-0123456789ab-0';
    const { a, root } = await opened(prefix, { from: '1', private: '2', gone: '3', [leftover]: '' });
    const batch = batchOf(
      { type: 'mkdir', path: 'x' },
      { type: 'move', from: 'from', path: 'x/to', expected: await entryAt(root, 'from') },
      { type: 'attributes', path: 'private', mode: 0o600, mtimeMs: 1e12, expected: await entryAt(root, 'private') },
      { type: 'remove', path: 'gone', expected: await entryAt(root, 'gone') },
      { type: 'sweep', path: leftover },
    );
    expect((await root.commit(batch, new Control(), {})).outcomes).toMatchObject(Array(5).fill({ status: 'done' }));
    expect(tree(a)).toEqual({ 'x/to': '1', private: '2' });
    expect(await entryAt(root, 'private')).toMatchObject({ mode: 0o600, mtimeMs: 1e12 });
  });

  test.each<[string, Clearance, string[], object]>([
    ['all', { refusal: { status: 'cancelled' } }, ['cancelled', 'cancelled'], {}],
    ['one write', { refused: new Map([[0, { status: 'stale' }]]) }, ['stale', 'done'], { two: '2' }],
  ])('a refusal of %s leaves no temporary file', async (_what, clearance, statuses, left) => {
    const { a, root } = await opened(prefix);
    const batch = batchOf(writeOf('one', '1'), writeOf('two', '2'));
    const outcomes = await write(root, batch, undefined, undefined, clearance);
    expect(outcomes.map(({ status }) => status)).toEqual(statuses);
    expect(tree(a)).toEqual(left);
  });

  test('a refusal because the other root is offline goes on naming that root', async () => {
    const { root, other } = await opened(prefix);
    const refusal = { status: 'offline', root: other.path } as const;
    expect(await write(root, batchOf(writeOf('one', '1')), undefined, undefined, { refusal })).toEqual([refusal]);
  });

  test('a root that was swapped for an empty folder is offline, and is not written', async () => {
    const { a, root } = await opened(prefix);
    fs.renameSync(a, `${a}-away`);
    fs.mkdirSync(a);
    expect(await write(root, batchOf(writeOf('one', '1')))).toEqual([{ status: 'offline', root: prefix + a }]);
    expect(fs.readdirSync(a)).toEqual([]);
  });

  test('content that is damaged, short or given up gets no name, and the next file does', async () => {
    const { b, root, other } = await opened(prefix, { file: 'text' });
    const [entry, bytes] = [{ entry: await entryAt(root, 'file') }, (text: string) => Buffer.from(text)];
    const content = contentOf(
      [entry, bytes('tent'), { hash: sha256('text') }],
      [entry, bytes('te'), { hash: sha256('te') }],
      [entry, bytes('te'), { status: 'stale' }],
      [entry, bytes('text'), { hash: sha256('text') }],
      [entry, bytes('te')],
    );
    const outcomes = await write(other, batchOf(...['damaged', 'short', 'stale', 'whole', 'cut'].map(copyOf)), content);
    expect(outcomes.map(({ status }) => status === 'done')).toEqual([false, false, false, true, false]);
    expect(tree(b)).toEqual({ whole: 'text' });
  });

  test('content that fails ends the staging with its error, and leaves nothing', async () => {
    const { b, root, other } = await opened(prefix, { file: 'text' });
    const whole = [{ entry: await entryAt(root, 'file') }, Buffer.from('text'), { hash: sha256('text') }];
    async function* failing(): Content {
      yield whole;
      await eventually(() => temporariesIn(b)).toHaveLength(1);
      throw new Error('lost');
    }
    await expect(other.stage(batchOf(copyOf('one'), copyOf('two')), new Control(), failing())).rejects.toThrow('lost');
    await eventually(() => tree(b)).toEqual({});
  });

  test.each([
    ['resume', 'done', ['large']],
    ['cancel', 'cancelled', []],
  ] as const)('a paused copy waits for %s', async (word, status, names) => {
    const { a, root } = await opened(prefix, { 'x/large': Buffer.alloc(3 * MB, 1) });
    const control = new Control();
    control.pause();
    const batch = batchOf({ type: 'write', path: 'large', origin: { side: 'destination', path: 'x/large' } });
    const outcomes = write(root, batch, undefined, control);
    const left = () => Object.keys(tree(a)).filter((path) => path !== 'x/large');
    // Only time can show that nothing happens. A slow machine makes this weaker, and never makes it fail.
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect([control.bytes, left().includes('large')]).toEqual([0, false]);
    control[word]();
    expect(await outcomes).toMatchObject([{ status }]);
    expect(left()).toEqual(names);
  });

  test('a copy that is cancelled under way leaves nothing', async () => {
    const { b, root, other } = await opened(prefix, { large: Buffer.alloc(16 * MB, 1) });
    const control = new Control();
    // At this rate the copy would outlast the test.
    control.rate = 10_000;
    const outcomes = write(other, batchOf(copyOf('large')), root.supply([{ path: 'large' }], control), control);
    await eventually(() => temporariesIn(b)).toHaveLength(1);
    control.cancel();
    expect(await outcomes).toEqual([{ status: 'cancelled' }]);
    expect(tree(b)).toEqual({});
  });
}
