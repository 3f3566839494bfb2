import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { under } from '../support/faults.js';
import { put, rig, tree } from '../support/rig.js';

test.each([
  ['after a rename', true],
  ['with its copies staged', false],
])('an undo that was stopped %s is finished by the next', async (_, after) => {
  const r = rig();
  await r.given({ edited: 'old', gone: 'gone', other: 'old too' });
  put(r.a, { edited: 'new text' });
  put(r.b, { other: 'new as well' });
  fs.rmSync(join(r.a, 'gone'));
  const before = [tree(r.a), tree(r.b)];
  await r.sync();
  await under(r, { call: 'rename', path: /^[ab]\/(edited|other)$/, after, signal: 'SIGKILL' }, () =>
    r.run('undo', r.a, r.b),
  );
  expect((await r.json('undo', r.a, r.b)).notes).toEqual([]);
  expect([tree(r.a), tree(r.b)]).toEqual(before);
});

test.each([
  ['before any write', /^b\/f\.md$/],
  ['between the two sides', /^a\/f\.md$/],
])('a merge that is killed %s is made again', async (_, path) => {
  const r = rig();
  const merge = () => r.sync('--merge', '*.md');
  await r.given({ 'f.md': '1\n2\n3\n4\n5\n' }, '--merge', '*.md');
  put(r.a, { 'f.md': 'one\n2\n3\n4\n5\n' });
  put(r.b, { 'f.md': '1\n2\n3\n4\nfive\n' });
  await under(r, { call: 'link', path, signal: 'SIGKILL' }, merge);
  await merge();
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'f.md': 'one\n2\n3\n4\nfive\n' });
});
