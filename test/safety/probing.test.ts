import { expect } from 'vitest';
import { under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';

testWith('posix').each([
  ['once', { call: 'symlink' }],
  ['although the link was made', { call: 'symlink', after: true }],
  ['for every write', { call: ['symlink', 'mkdir'], nth: 2, times: 'always' }],
])('a disk error that comes %s is not remembered as a lack of links', async (_, fault) => {
  const r = rig();
  put(r.a, { link: '-> elsewhere' });
  await under(r, { ...fault, path: /^b\/\.twinfold\/\.twinfold-tmp/, fail: 'EIO' }, () => r.sync());
  await r.sync();
  expect(tree(r.b)).toEqual({ link: '-> elsewhere' });
});
