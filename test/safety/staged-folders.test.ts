/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { inject, under, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { codes, expectBoth, remove, temporaries, timeless } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { mountTmpfs } from '../support/volumes.js';

const linux = testWith('linux');
const FILES = { ...many('d', 120), ...many('d/inner', 120), 'd/empty/': '', 'd/link': '-> 0', ...many('e', 3) };
const STAGED_FILE = /^b\/.twinfold-tmp-[^/]+\/inner\/7$/;

function withNewFolders() {
  const r = rig();
  put(r.a, FILES, 100);
  return r;
}

describe('a new folder in a large run', () => {
  linux('is named by one rename between two flushes, and the next run reads none of its files', async () => {
    const r = withNewFolders();
    const faults = inject(r);
    const { changes } = await r.report();
    const writes = faults.writes();
    const renames = writes.filter(({ call, path }) => call === 'rename' && /^b\/[de]/.test(path));
    expect(renames.map(({ path }) => path)).toEqual(['b/d', 'b/e']);
    const marker = writes.findLast(({ path }) => path === 'b/.twinfold/marker.json')!;
    const isFlushed = (after: number, before: number) =>
      writes.some(
        ({ call, path, began, ended }) => call === 'syncfs' && path === 'b' && began > after && ended < before,
      );
    for (const { from, began, ended } of renames) {
      const filled = writes.findLast(({ path }) => path.startsWith(from!))!;
      expect([isFlushed(filled.ended, began), isFlushed(ended, marker.began)]).toEqual([true, true]);
    }
    expect(changes).toHaveLength(248);
    expectBoth(r, FILES);

    const reads = inject(r, { call: 'open', path: /^b\/[de]\//, times: 'always' });
    expect((await r.report()).changes).toEqual([]);
    expect(reads.struck()).toEqual([]);
  });

  linux('has the modes and times of the original, and can be undone', async () => {
    const r = withNewFolders();
    put(r.a, { 'locked/f': 'f' });
    const modes = { d: 0o775, 'd/inner': 0o700, 'd/0': 0o666, 'd/1': 0o400, locked: 0o555 };
    for (const [path, mode] of Object.entries(modes)) {
      fs.chmodSync(join(r.a, path), mode);
      fs.utimesSync(join(r.a, path), 1e9, 1e9 + mode);
    }
    await r.sync();
    for (const [path, mode] of Object.entries(modes)) {
      const stats = fs.statSync(join(r.b, path));
      expect([stats.mode & 0o777, stats.mtimeMs], path).toEqual([mode, (1e9 + mode) * 1000]);
    }
    expect((await r.report()).changes).toEqual([]);
    expect((await r.run('undo', r.a, r.b)).code).toBe(0);
    expect(tree(r.b)).toEqual({});
    fs.chmodSync(join(r.a, 'locked'), 0o755);
  });

  linux('goes both ways in one run', async () => {
    const r = withNewFolders();
    put(r.b, many('theirs', 250));
    expect((await r.sync()).code).toBe(0);
    expectBoth(r, { ...FILES, ...many('theirs', 250) });
  });

  linux.each<[string, Fault]>([
    ['while it is filled', { call: 'create', path: STAGED_FILE }],
    ['before it is named', { call: 'rename', path: /^b\/d$/ }],
    ['once it is named', { call: 'rename', path: /^b\/d$/, after: true }],
  ])('is whole or absent after a kill %s, and the next run finishes', async (_, instant) => {
    const r = withNewFolders();
    await under(r, { ...instant, signal: 'SIGKILL' }, r.sync);
    expect(fs.existsSync(join(r.b, 'd')) && tree(join(r.b, 'd'))).toEqual(!!instant.after && tree(join(r.a, 'd')));
    expect((await r.sync()).code).toBe(0);
    expectBoth(r, FILES);
    expect([...temporaries(r.a), ...temporaries(r.b)]).toEqual([]);
  });

  testWith('mount')('that a kill left gives its room back to the next run', async () => {
    const r = withNewFolders();
    mountTmpfs(r.b, 8);
    put(r.a, { 'd/large': 'x'.repeat(5 << 20) }, 100);
    await under(r, { call: 'rename', path: /^b\/d$/, signal: 'SIGKILL' }, r.sync);
    expect(await r.report()).toMatchObject({ status: 'ok', totals: { changes: 249 } });
  });

  linux('that a kill left, and that cannot be removed, is not renamed in every run', async () => {
    const r = withNewFolders();
    await under(r, { call: 'create', path: STAGED_FILE, signal: 'SIGKILL' }, r.sync);
    const refusal: Fault = { call: 'unlink', path: /^b\/.twinfold-tmp/, times: 'always', fail: 'EROFS' };
    await under(r, refusal, r.sync);
    const left = temporaries(r.b);
    await under(r, refusal, r.sync);
    expect([left.length > 0, temporaries(r.b)]).toEqual([true, left]);
  });

  testWith('mount')('that a kill left is no content to a swap', async () => {
    const r = withNewFolders();
    const other = join(r.dir, 'other');
    mountTmpfs(other, 8);
    await under(r, { call: 'create', path: STAGED_FILE, signal: 'SIGKILL' }, r.sync);
    const { outcome, totals } = await r.json('swap', r.b, other, '--run', '--reserve', '0');
    expect([outcome, totals.files, tree(other), temporaries(r.b)]).toEqual(['swapped', 0, {}, []]);
  });

  linux('brings no file whose path would be too long under the real name', async () => {
    const r = withNewFolders();
    const b = join(r.b, 'l'.repeat(99));
    const folder = `${'f'.repeat(200)}/`.repeat(Math.floor((4090 - r.a.length) / 201));
    const path = folder + 'x'.repeat(4094 - r.a.length - folder.length);
    put(r.a, { [path]: 'far' }, 100);
    fs.mkdirSync(b);
    const { problems } = await r.json('sync', r.a, b);
    expect(problems).toMatchObject([{ code: 'ENAMETOOLONG' }]);
  });

  linux('leaves nothing behind after Ctrl-C', async () => {
    const r = withNewFolders();
    const fault: Fault = { call: 'create', path: STAGED_FILE, signal: 'SIGINT' };
    expect((await under(r, fault, () => r.sync('--bwlimit', '1K'))).code).toBe(130);
    expect(tree(r.b)).toEqual({});
  });

  linux('arrives without the one file that cannot be read', async () => {
    const r = withNewFolders();
    const report = await under(
      r,
      { call: 'open', path: /^a\/d\/inner\/7$/, times: 'always', fail: 'EACCES' },
      r.report,
    );
    expect(codes(report.problems)).toEqual(['EACCES d/inner/7']);
    expect({ ...tree(r.b), 'd/inner/7': 'd/inner 7' }).toEqual(FILES);
    expect(report.changes).toHaveLength(247);
  });

  linux('gets no name while its bytes cannot be flushed', async () => {
    const r = withNewFolders();
    const fault: Fault = { call: 'syncfs', path: /^b$/, times: 'always', fail: 'ENOSPC' };
    expect((await under(r, fault, r.sync)).code).toBe(1);
    expect(Object.keys(tree(r.b)).filter((path) => !path.endsWith('/'))).toEqual([]);
  });

  linux('does not bring a file that was edited since it was copied', async () => {
    const r = withNewFolders();
    const meanwhile = () => put(r.a, { 'd/inner/7': 'edited meanwhile' });
    const report = await under(r, { call: 'utimes', path: STAGED_FILE, after: true, meanwhile }, r.report);
    expect(report.changes.filter(({ path }: { path: string }) => path === 'd/inner/7')).toMatchObject([{ bytes: 16 }]);
    expectBoth(r, { ...FILES, 'd/inner/7': 'edited meanwhile' });
  });

  linux.each([
    ['a folder', { 'd/0': 'theirs' }, { 'd/0': 'theirs', 'd/0.conflict': 'd 0' }],
    ['a file', { d: 'theirs' }, { 'd.conflict': 'theirs' }],
  ])('does not replace %s that has taken its name', async (_, theirs, merged) => {
    const r = withNewFolders();
    await under(r, { call: 'create', path: STAGED_FILE, meanwhile: () => put(r.b, theirs) }, r.sync);
    expectBoth(r, { ...FILES, ...merged });
  });

  linux('is not named half empty when another computer sweeps it up', async () => {
    const r = withNewFolders();
    const other = rig();
    // The other run is killed with some of the files removed.
    const sweep = () =>
      under({ ...r, env: other.env }, { call: 'unlink', path: /^b\/.twinfold-tmp/, signal: 'SIGKILL' }, () =>
        other.run('sync', other.a, r.b, '--mode', 'one-way'),
      );
    const meanwhile = async () => {
      // That computer's clock makes the folder look given up.
      put(r.dir, { 'later.cjs': 'const { now } = Date; Date.now = () => now() + 7_200_000;' });
      other.prefix.push('sh', '-c', `NODE_OPTIONS="$NODE_OPTIONS --require ${r.dir}/later.cjs" exec "$@"`, 'sh');
      await sweep();
      remove(r.b, ...temporaries(r.b).filter((path) => path.endsWith('/inner/7')));
    };
    await under(r, { call: 'lstat', path: /^b\/d$/, meanwhile }, r.sync);
    await r.sync();
    expect([timeless(r.a), timeless(r.b)]).toEqual([FILES, FILES]);
  });
});
