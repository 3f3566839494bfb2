import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Control } from '../../../src/model/root/control.js';
import type { Hint } from '../../../src/model/root/hint.js';
import { DAY_MS } from '../../../src/model/root/trash.js';
import { put, tree } from '../../support/rig.js';
import { eventually } from '../../support/waiting.js';
import { batchOf, entryAt, opened, RUN, temporariesIn } from '../opened.js';

/** The root itself: its status, marker, volume, trash and events. */
export function keeping(prefix: string) {
  test('status tells a folder, a file and nothing apart, and follows links', async () => {
    const { dir, a, b, roots, root } = await opened(prefix, { file: 'text' });
    put(dir, { link: '-> a' });
    expect(await roots.statusOf(`${prefix}${dir}/link`, { asksIfBare: true })).toMatchObject({
      present: true,
      path: prefix + a,
      inode: fs.statSync(a).ino,
      marker: { id: root.id },
      bare: false,
    });
    expect(await roots.statusOf(prefix + b, { asksIfBare: true })).toMatchObject({ bare: true });
    expect(await roots.statusOf(`${prefix}${a}/file`)).toMatchObject({ path: prefix + a, file: 'file' });
    const path = `${prefix}${dir}/none`;
    expect(await roots.statusOf(path)).toMatchObject({ present: false, missing: true, path });
    expect(root).toMatchObject({ path: prefix + a, folder: a, isLocal: prefix === '' });
  });

  test('status creates one folder, and none above it', async () => {
    const { dir, roots } = await opened(prefix);
    expect(await roots.statusOf(`${prefix}${dir}/new`, { creates: true })).toMatchObject({ present: true });
    expect(fs.readdirSync(join(dir, 'new'))).toEqual([]);
    await expect(roots.statusOf(`${prefix}${dir}/x/y`, { creates: true })).rejects.toMatchObject({ code: 'ENOENT' });
  });

  test('prepare sweeps the own folder', async () => {
    const { a, root } = await opened(prefix);
    put(a, { '.twinfold/.twinfold-tmp-0123456789ab-0': 'left' }, 9000);
    expect(await root.prepare({ sweeps: true })).toEqual({ flushesVolume: false, unfinished: [] });
    expect(temporariesIn(a)).toEqual([]);
  });

  test('probe and space describe the volume, and leave nothing', async () => {
    const { a, root } = await opened(prefix);
    const before = tree(a, { hidden: true });
    expect(await root.probe('', true)).toMatchObject({ links: true, modes: true, times: true, removes: true });
    expect(await root.probe('', false)).toEqual(root.volume);
    expect(tree(a, { hidden: true })).toEqual(before);
    const { blocks, bsize } = fs.statfsSync(a);
    expect(await root.space()).toEqual({ total: blocks * bsize, block: bsize, free: expect.any(Number) });
  });

  test('flush takes paths, and the volume once it is prepared', async () => {
    const { root } = await opened(prefix, { 'folder/file': 'text' });
    await expect(root.flush(['', 'folder', 'folder/file'])).resolves.toBeUndefined();
    await expect(root.flush('volume')).rejects.toThrow('the sync program has ended');
    const { flushesVolume } = await root.prepare({ flushesVolume: true });
    const [{ status }] = await Promise.allSettled([root.flush('volume')]);
    expect(status).toBe(flushesVolume ? 'fulfilled' : 'rejected');
  });

  test('checkpoint raises a counter, in the right root only', async () => {
    const { a, roots, root, other } = await opened(prefix);
    expect(await root.checkpoint(other.id, 7)).toBe(true);
    root.id = other.id;
    expect(await root.checkpoint(other.id, 8)).toBe(false);
    expect(await roots.statusOf(prefix + a)).toMatchObject({ marker: { partners: { [other.id]: 7 } } });
  });

  test('the trash lists a removed file, and keeps it for its time', async () => {
    const { root } = await opened(prefix, { 'folder/file': 'text' });
    const removal = { type: 'remove', path: 'folder/file', expected: await entryAt(root, 'folder/file') } as const;
    await root.commit(batchOf(removal), new Control(), {});
    const versions = await root.askTrash('versions', ['folder']);
    expect(versions).toMatchObject([{ run: RUN, path: 'folder/file', entry: { size: 4 } }]);
    const [found] = await root.inspect({ paths: [{ trash: root.trash, path: versions[0].place }] });
    expect(found.entry).toMatchObject({ kind: 'file', size: 4 });
    expect(await root.askTrash('size', null)).toBeGreaterThanOrEqual(4);
    expect((await root.askTrash('space', null)).total).toBe((await root.space()).total);

    await root.askTrash('keepFor', { run: RUN, days: 100_000 });
    const pruning = { nowMs: Date.now() + 100 * DAY_MS, days: 1 };
    expect(await root.askTrash('prune', pruning)).toEqual([]);
    expect(await root.askTrash('prune', { ...pruning, strict: true })).toMatchObject([{ path: 'folder/file' }]);
    expect(await root.askTrash('versions', ['folder'])).toEqual([]);
  });

  test('watch hints at a change that the filters take', async () => {
    const { a, root, walking } = await opened(prefix, { 'folder/': '' });
    const hints: Hint[] = [];
    const watching = await root.watch(walking({ exclude: '*.log' }).rules, (hint) => hints.push(hint));
    const paths = () => hints.flatMap((hint) => (hint.type === 'paths' ? hint.paths : hint.type));
    put(a, { 'folder/left.log': 'text', 'folder/new': 'text' });
    await eventually(paths).toContain('folder/new');
    watching.close();
    expect(paths()).not.toContain('folder/left.log');
  });
}
