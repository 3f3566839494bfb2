import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inject, under, type Fault } from '../support/faults.js';
import { codes, expectBoth, remove, temporaries, trashed } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';

const hiccups: [string, Fault][] = [
  ['a busy target', { call: 'rename', path: /^b\/d\/f$/, times: 2, fail: 'EBUSY' }],
  ['a busy file to delete', { call: 'rename', path: /^b\/d\/gone$/, fail: 'EBUSY' }],
  ['a locked origin', { call: 'open', path: /^a\/d\/f$/, fail: 'EAGAIN' }],
  ['a write that times out', { call: 'write', path: /^b\/d\//, fail: 'ETIMEDOUT' }],
  ['a flush that fails', { call: 'fsync', path: /^b\/d$/, fail: 'EIO' }],
  ['a folder that cannot be listed', { call: 'readdir', path: /^a\/d$/, times: 2, fail: 'EIO' }],
  ['a root that cannot be listed', { call: 'readdir', path: /^a$/, fail: 'ESTALE' }],
  [
    'a rename that was made, but is said to have failed',
    { call: 'rename', path: /^b\/d\/f$/, after: true, fail: 'EIO' },
  ],
];

test.for(hiccups)('%s is tried again', async ([, hiccup], { skip }) => {
  skip(hiccup.call === 'fsync' && process.platform === 'win32', 'Windows cannot flush a folder');
  const r = rig();
  await r.given({ 'd/f': 'old', 'd/gone': 'bye' });
  put(r.a, { 'd/f': 'newer' });
  remove(r.a, 'd/gone');
  expect(await under(r, hiccup, r.report)).toMatchObject({ status: 'ok' });
  expectBoth(r, { 'd/f': 'newer' });
  expect([trashed(r.b), temporaries(r.b)]).toEqual([['d/f: old', 'd/gone: bye'], []]);
});

test('a rename that is wrongly said to have failed keeps an old version of the same size and time', async () => {
  const r = rig();
  const save = (content: string) => (put(r.a, { f: content }), fs.utimesSync(join(r.a, 'f'), 1e9, 1e9));
  save('old');
  await r.sync();
  save('new');
  await under(r, { call: 'rename', path: /^b\/f$/, after: true, fail: 'EIO' }, r.sync);
  expect([tree(r.b), trashed(r.b)]).toEqual([{ f: 'new' }, ['f: old']]);
});

test.each([
  ['EBUSY', [], 4],
  ['EBUSY', ['--retries', '1'], 2],
  ['EBUSY', ['--retries', '0'], 1],
  ['EROFS', [], 1],
])('%s with %j is met %i times, and stops only its own path', async (fail, flags, tries) => {
  const r = rig();
  put(r.a, { bad: 'one', good: 'two' });
  const faults = inject(r, { call: 'rename', path: /^b\/bad$/, times: 'always', fail });
  expect(codes((await r.report(...flags)).problems)).toEqual([`${fail} bad`]);
  expect([faults.struck().length, tree(r.b)]).toEqual([tries, { good: 'two' }]);
});

test('a copy that failed is no deletion to the next run', async () => {
  const r = rig();
  put(r.a, { 'd/f': 'one', g: 'two' });
  await under(r, { path: /^b\/(d|g)$/, times: 'always', fail: 'EROFS' }, r.sync);
  await r.sync();
  expectBoth(r, { 'd/f': 'one', g: 'two' });
});

test('--stop-on-error stops at the first problem', async () => {
  const r = rig();
  put(r.a, { 1: 'one', 2: 'two', 3: 'three' });
  const fault: Fault = { call: 'rename', path: /^b\/\d$/, nth: 2, fail: 'EROFS' };
  const { status, changes } = await under(r, fault, () => r.report('--stop-on-error'));
  expect([status, changes.length, Object.keys(tree(r.b)).length]).toEqual(['problems', 1, 1]);
});
