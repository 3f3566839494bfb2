/** @module-tag slow */
// The whole engine, with roots behind a pipe.
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { Runner } from '../../src/engine/run/runner.js';
import type { PairOptions } from '../../src/model/options/options.js';
import { toSettings } from '../../src/model/options/settings.js';
import { restore } from '../../src/recover/restore.js';
import { lent } from '../property/life/lent.js';
import { Agents, servicesWith } from '../support/agent.js';
import { many, put, rig, tree } from '../support/rig.js';
import { sha256, temporariesIn } from './opened.js';

vi.mock('../../src/container.js', async (original) => {
  const { lent } = await import('../property/life/lent.js');
  return { ...(await original<object>()), withServices: ({ home }, work) => work(lent.get(home)) };
});

describe.skipIf(process.platform === 'win32').each([['a'], ['b'], ['a and b']])('with %s far', (far) => {
  const isFar = (name: string) => far.split(' and ').includes(name);

  function pair() {
    const { dir, a, b, home } = rig();
    const agents = new Agents();
    const hostOf = (path: string) => ['a', 'b'].filter(isFar).find((name) => `${path}/`.startsWith(`${dir}/${name}/`));
    const services = servicesWith(home, agents, agents.at(hostOf));
    lent.set(home, services);
    const folders = { source: a, destination: b };
    const sync = async (options: PairOptions = {}) =>
      (await services.resolve(Runner).sync(toSettings({ ...folders, ...options }))).report;
    return { dir, a, b, home, agents, folders, sync };
  }

  test('new files, edits and deletions cross both ways', async () => {
    const { a, b, sync } = pair();
    put(a, { ...many('x', 300), link: '-> x', 'empty/': '', gone: 'text' }, 9000);
    put(b, { 'y/z/file': 'text' }, 9000);
    expect((await sync()).problems).toEqual([]);
    put(b, { 'x/1': 'edited' });
    fs.rmSync(join(a, 'gone'));
    expect((await sync()).problems).toEqual([]);
    expect(tree(a)).toEqual({ ...many('x', 300), 'x/1': 'edited', link: '-> x', 'empty/': '', 'y/z/file': 'text' });
    expect(tree(b)).toEqual(tree(a));
    expect((await sync()).changes).toEqual([]);
  });

  test('a plugin reads both versions, and no copy of them stays', async () => {
    const { dir, a, b, home, sync } = pair();
    const [plugin, seen] = [join(dir, 'reader.mjs'), join(dir, 'seen.json')];
    fs.writeFileSync(
      plugin,
      `import { readFileSync, writeFileSync } from 'node:fs';
      const look = async (file) => [readFileSync(file.absolutePath, 'utf8'), await file.read('utf8'), await file.hash()];
      export default { name: 'reader', async compare(source, destination) {
        writeFileSync(${JSON.stringify(seen)}, JSON.stringify([await look(source), await look(destination)]));
        return -5000;
      } };`,
    );
    put(a, { 'x/file': 'first version' }, 10);
    put(b, { 'x/file': 'second version' }, 9000);
    expect((await sync({ plugin })).problems).toEqual([]);
    expect(JSON.parse(fs.readFileSync(seen, 'utf8'))).toEqual(
      ['first version', 'second version'].map((text) => [text, text, sha256(text)]),
    );
    expect(tree(a)['x/file']).toBe('second version');
    expect(Object.keys(tree(home)).filter((path) => path.endsWith('/file'))).toEqual([]);
  });

  test('edits on both sides are merged', async () => {
    const { a, b, sync } = pair();
    put(a, { 'notes.txt': '1\n2\n3\n4\n5\n' }, 9000);
    await sync({ merge: '*.txt' });
    put(a, { 'notes.txt': 'one\n2\n3\n4\n5\n' });
    put(b, { 'notes.txt': '1\n2\n3\n4\nfive\n' });
    expect((await sync({ merge: '*.txt' })).problems).toEqual([]);
    expect([tree(a), tree(b)]).toEqual(Array(2).fill({ 'notes.txt': 'one\n2\n3\n4\nfive\n' }));
  });

  test('a .gitignore on one side counts on both', async () => {
    const { a, b, sync } = pair();
    const rules = { 'x/.gitignore': '*.log\n' };
    put(a, { ...rules, 'x/a.log': 'a' }, 9000);
    put(b, { 'x/b.log': 'b', 'x/file': 'text' }, 9000);
    expect((await sync({ gitignore: true })).problems).toEqual([]);
    expect(tree(a)).toEqual({ ...rules, 'x/a.log': 'a', 'x/file': 'text' });
    expect(tree(b)).toEqual({ ...rules, 'x/b.log': 'b', 'x/file': 'text' });
  });

  test('move keeps a trash in a far source, and for a copy that was found in place', async () => {
    const { a, b, sync } = pair();
    put(a, { 'x/carried': 'carried', found: 'found' }, 9000);
    put(b, { found: 'found' }, 9000);
    expect((await sync({ mode: 'move' })).problems).toEqual([]);
    expect(tree(b)).toEqual({ 'x/carried': 'carried', found: 'found' });
    expect(Object.values(tree(a)).join('')).toBe('');
    const kept = Object.values(tree(join(a, '.twinfold', 'trash')));
    expect([kept.includes('found'), kept.includes('carried')]).toEqual([true, isFar('a')]);
  });

  test('move from a root that was synced both ways has a trash there with --trash-dir', async () => {
    const { dir, a, b, sync } = pair();
    put(a, { found: 'found' }, 9000);
    await sync();
    const trashDir = join(dir, 'trash');
    expect((await sync({ mode: 'move', trashDir })).problems).toEqual([]);
    expect([tree(a), tree(b)]).toEqual([{}, { found: 'found' }]);
    expect(Object.values(tree(isFar('a') ? join(a, '.twinfold', 'trash') : trashDir))).toContain('found');
  });

  test('restore brings a version into a folder of this machine', async () => {
    const { dir, a, b, home, folders, sync } = pair();
    put(a, { 'x/one': 'old one', 'x/two': 'old two' }, 9000);
    await sync();
    put(a, { 'x/one': 'new' });
    put(b, { 'x/two': 'new' });
    await sync();
    const report = await restore(folders, { home, path: 'x', to: join(dir, 'out') });
    expect(report.problems).toEqual([]);
    expect(tree(join(dir, 'out'))).toEqual({ 'x/one': 'old one', 'x/two': 'old two' });
    expect([tree(a), tree(b)]).toEqual(Array(2).fill({ 'x/one': 'new', 'x/two': 'new' }));
  });

  test.each(['both', 'mirror', 'move'] as const)('one folder as both roots is refused in mode %s', async (mode) => {
    const { a, b, sync } = pair();
    put(a, { file: 'text' }, 9000);
    fs.rmdirSync(b);
    fs.symlinkSync(a, b);
    await expect(sync({ mode })).rejects.toMatchObject({ code: 'USAGE' });
    expect(tree(a)).toEqual({ file: 'text' });
  });

  test('a run whose pipe is cut ends offline, and the next one finishes', async () => {
    const { a, b, agents, sync } = pair();
    const large = randomBytes(4 * 2 ** 20);
    put(a, { large }, 9000);
    agents.meter.after(large.length / 2, (link) => link.cut());
    expect(await sync()).toMatchObject({ status: 'offline', changes: [] });
    await agents.exitsAfterCut();
    expect(fs.existsSync(join(b, 'large'))).toBe(false);
    expect((await sync()).problems).toEqual([]);
    expect(fs.readFileSync(join(b, 'large')).equals(large)).toBe(true);
    expect(temporariesIn(b)).toEqual([]);
  });
});
