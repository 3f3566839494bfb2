import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tryLock } from '../../src/history/lock.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';

test('a lock has one holder at a time, also in a home with a quote in its name', () => {
  const home = join(rig().dir, "Ann's home");
  const first = tryLock(home, 'one');
  expect([first !== undefined, tryLock(home, 'one')]).toEqual([true, undefined]);
  first?.release();
  first?.release();
  const second = tryLock(home, 'one');
  expect(second).toBeDefined();
  second?.release();
});

test('a damaged lock file is taken over', () => {
  const { home } = rig();
  tryLock(home, 'one')?.release();
  for (const name of fs.readdirSync(join(home, 'locks'))) put(home, { [`locks/${name}`]: 'no database'.repeat(500) });
  const lock = tryLock(home, 'one');
  expect([lock !== undefined, tryLock(home, 'one')]).toEqual([true, undefined]);
  lock?.release();
});

testWith('linux')('locks that were released or refused keep no file open', () => {
  const { home } = rig();
  for (let round = 0; round < 200; round++) {
    const lock = tryLock(home, 'one');
    tryLock(home, 'one');
    lock?.release();
  }
  const open = fs.readdirSync('/proc/self/fd').map((fd) => `/proc/self/fd/${fd}`);
  expect(open.filter((link) => fs.existsSync(link) && fs.readlinkSync(link).startsWith(home))).toEqual([]);
});

testWith('linux', 'valgrind')(
  'a run frees no SQLite connection twice',
  { timeout: 600_000, tags: 'slow' },
  async () => {
    const r = rig();
    put(r.a, { f: 'one' });
    r.prefix.push('valgrind', '--undef-value-errors=no');
    const { code, stderr } = await r.sync();
    expect([code, tree(r.b)]).toEqual([0, { f: 'one' }]);

    expect(stderr).toContain('ERROR SUMMARY');
    expect(stderr).not.toContain('libsql');
  },
);
