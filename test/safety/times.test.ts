import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inject } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';
import { mountExfat } from '../support/volumes.js';

const exfat = testWith('exfat');
const LONG_AGO = new Date('2020-02-02T02:02:02Z');
const timeOf = (root: string, path: string) => fs.statSync(join(root, path)).mtime;

function save(root: string, path: string, content: string, time = LONG_AGO) {
  put(root, { [path]: content });
  fs.utimesSync(join(root, path), time, time);
}

test('an edit that keeps size and time is carried across', async () => {
  const r = rig();
  save(r.a, 'f', 'old');
  await r.sync();
  save(r.b, 'f', 'new');
  await r.sync();
  expectBoth(r, { f: 'new' });
});

exfat('a second save within one tick is carried across', async () => {
  const r = rig();
  mountExfat(r.a);
  // A little ahead, so that the scan still falls within the tick on a slow machine.
  const tick = new Date(Math.ceil(Date.now() / 2000) * 2000 + 2000);
  save(r.a, 'f', 'one', tick);
  await r.sync();
  save(r.a, 'f', 'two', tick);
  await r.sync();
  expectBoth(r, { f: 'two' });
});

test('an edit made under a clock that is years behind wins', async () => {
  const r = rig();
  await r.given({ f: 'old' });
  save(r.b, 'f', 'edited', new Date('2001-01-01'));
  await r.sync();
  expectBoth(r, { f: 'edited' });
});

test('times that shift by an hour copy nothing, and beat no edit', async () => {
  const r = rig();
  await r.given({ f: 'same', g: 'old' });
  put(r.a, { g: 'new' });
  put(r.b, { f: 'same', g: 'old' }, -3600);
  expect(actions(await r.report())).toEqual(['update g']);
  expectBoth(r, { f: 'same', g: 'new' });
});

test('a file that a crash emptied does not replace the good one', async () => {
  const r = rig();
  save(r.a, 'f', 'good');
  await r.sync();
  save(r.b, 'f', '');
  await r.sync();
  expectBoth(r, { f: 'good' });
});

testWith('linux').each(['1960-05-05', '1970-01-01', '2200-01-01'])('the date %s is kept', async (date) => {
  const r = rig();
  save(r.a, 'f', 'one', new Date(date));
  await r.sync();
  expect(timeOf(r.b, 'f')).toEqual(timeOf(r.a, 'f'));
  expect(actions(await r.report())).toEqual([]);
});

exfat('times that a volume rounds or cannot store never come back', async () => {
  const r = rig();
  const replug = mountExfat(r.b);
  const times = {
    odd: new Date('2021-01-01T00:00:01.237Z'),
    early: new Date('1975-01-01'),
    late: new Date('2200-01-01'),
  };
  for (const [name, time] of Object.entries(times)) save(r.a, name, name, time);
  expect((await r.sync()).code).toBe(0);
  await replug();
  expect(await r.report()).toMatchObject({ status: 'ok', changes: [] });
  expect(Object.keys(times).map((name) => timeOf(r.a, name))).toEqual(Object.values(times));
});

describe('--checksum', () => {
  exfat('reports new content under unchanged stamps as rot, until the file is touched', async () => {
    const r = rig();
    mountExfat(r.b);
    save(r.a, 'f', 'good');
    await r.sync();
    save(r.b, 'f', 'g00d');
    expect(await r.report()).toMatchObject({ status: 'ok', changes: [] });
    expect(codes((await r.report('--checksum')).problems)).toEqual(['ROT f']);
    expect(tree(r.a)).toEqual({ f: 'good' });
    put(r.b, { f: 'g00d' });
    await r.sync('--checksum');
    expectBoth(r, { f: 'g00d' });
  });
});

describe('--quick', () => {
  function twins() {
    const r = rig();
    save(r.a, 'f', 'one');
    save(r.b, 'f', 'two');
    return r;
  }

  test('is needed for files of equal size and time to be taken as equal', async () => {
    const r = twins();
    await r.sync();
    expectBoth(r, { f: 'one', 'f.conflict': 'two' });
  });

  test('reads neither of them', async () => {
    const r = twins();
    const faults = inject(r, { call: 'open', path: /^[ab]\/f$/ });
    expect([actions(await r.report('--quick')), faults.struck()]).toEqual([[], []]);
  });

  test('is set right by --checksum', async () => {
    const r = twins();
    await r.sync('--quick');
    await r.sync('--checksum');
    expectBoth(r, { f: 'one', 'f.conflict': 'two' });
  });

  test('never lets move remove a source that it has not read', async () => {
    const r = twins();
    await r.sync('--quick', '--mode', 'move');
    expect(Object.values(tree(r.b)).sort()).toEqual(['one', 'two']);
  });
});
