import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { codes, remove } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';

test.each([
  ['sync a b --mode move --no-delete', '--no-delete'],
  ['watch a b --mode move --no-delete', '--no-delete'],
  ['add a b --mode move --no-delete', '--no-delete'],
  ['explain a b --path f --mode move --no-delete', '--no-delete'],
  ['sync a b --mode mirror --conflict skip', '--conflict skip'],
  ['sync a b --mode mirror --prefer destination', '--prefer destination'],
  ['sync a b --mode move --use prefer --option prefer.side=destination', '--prefer destination'],
  ['sync a b --prefer source --without prefer', '--without prefer'],
  ['sync a b --prefer source --option prefer.side=destination', 'different sides'],
  ['sync a b --use larger=2 --without larger', '--without larger'],
  ['sync a b --merge f --no-overwrite', '--no-overwrite'],
  ['sync a b --merge f --mode one-way', '--mode both'],
  ['sync a b --min-size 2M --max-size 1M', 'above --max-size'],
  ['sync a b --min-age 2d --max-age 1d', 'above --max-age'],
  ['sync a/f b --merge f', 'goes one way'],
  ['add a/f b --merge f', 'goes one way'],
  ['sync a/f b --mode move --exclude f', '--exclude f'],
  ['sync a b --trash-dir b', 'also the destination'],
  ['sync a b --trash-dir b/../a', 'also the source'],
  ['add a b --trash-dir a', 'also the source'],
  ['sync a/f b --log-file a/f', 'also the source'],
  ['watch a/f b --log-file a/f', 'also the source'],
])('%s is refused, and changes nothing', async (line, cause) => {
  const r = rig();
  put(r.a, { f: 'one' }, 900);
  const { code, stderr } = await r.run(...line.split(' '));
  expect([code, stderr]).toEqual([2, expect.stringContaining(cause)]);
  expect([tree(r.a, { hidden: true }), tree(r.b, { hidden: true })]).toEqual([{ f: 'one' }, {}]);
});

testWith('posix')('a root is recognised behind a link, as the trash folder and as the home', async () => {
  const r = rig();
  put(r.dir, { 'a/f': 'one', link: '-> b' });
  expect((await r.sync('--trash-dir', 'link')).code).toBe(2);
  r.env.TWINFOLD_HOME = join(r.dir, 'link');
  expect([(await r.sync()).code, tree(r.b, { hidden: true })]).toEqual([2, {}]);
});

test.each([
  ['--mode move --quick', []],
  ['--mode one-way --no-delete --prefer destination', []],
  ['--mode mirror --prefer source --conflict trash', []],
  ['--mode mirror --conflict skip --no-overwrite', []],
  ['--trash-dir b/old --log-file a/log', []],
  ['--mode mirror --use larger', ['OPTION_WITHOUT_EFFECT']],
  ['--mode move --max-delete 0', ['OPTION_WITHOUT_EFFECT']],
])('%s is accepted', async (flags, notes) => {
  const r = rig();
  put(r.a, { f: 'one' }, 900);
  const report = await r.report(...flags.split(' '));
  expect([report.status, codes(report.notes), tree(r.b).f]).toEqual(['ok', notes, 'one']);
});

describe('a saved pair whose options contradict', () => {
  async function saved(options: object) {
    const r = rig();
    put(r.dir, { 'c/g': 'two', 'd/': '' });
    await r.given({ f: 'old' }, '--mode', 'mirror');
    put(r.a, { f: 'newer' });
    await r.sync('--mode', 'mirror');
    const pairs = [
      { name: 'odd', source: r.a, destination: r.b, ...options },
      { name: 'fine', source: join(r.dir, 'c'), destination: join(r.dir, 'd') },
    ];
    fs.writeFileSync(join(r.home, 'config.json'), JSON.stringify({ version: 1, pairs }));
    return r;
  }

  test('is refused alone, and can be listed, edited and mended', async () => {
    const r = await saved({ mode: 'mirror', conflict: 'skip' });
    expect([(await r.run('sync', '--all')).code, tree(join(r.dir, 'd'))]).toEqual([2, { g: 'two' }]);
    expect((await r.run('list')).stdout).toContain('odd');
    expect((await r.run('edit', 'odd', '--exclude', 'x')).code).toBe(0);
    expect((await r.run('edit', 'odd', '--prefer', 'destination')).code).toBe(2);
    expect((await r.run('edit', 'odd', '--unset', 'conflict')).code).toBe(0);
    expect((await r.run('sync', 'odd')).code).toBe(0);
  });

  test('can be undone, restored from and removed', async () => {
    const r = await saved({ mode: 'mirror', conflict: 'skip' });
    expect([(await r.run('undo', 'odd')).code, tree(r.b)]).toEqual([0, { f: 'old' }]);
    remove(r.b, 'f');
    expect([(await r.run('restore', 'odd', '--path', 'f')).code, tree(r.b)]).toEqual([0, { f: 'newer' }]);
    expect((await r.run('remove', 'odd')).code).toBe(0);
  });
});
