/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { codes, remove, rename } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';

function withLittleMemory() {
  const r = rig();
  put(r.a, { ...many('one', 2600), ...many('two', 2600) }, 100);
  r.env.NODE_OPTIONS = '--max-old-space-size=64 --max-semi-space-size=1';
  return r;
}

test.each(['--checksum', '--stop-on-error', '--hard-links', '--mode=move'])(
  'more paths than memory holds go across with %s',
  async (flag) => {
    const r = withLittleMemory();
    const files = tree(r.a);
    expect(await r.report(flag)).toMatchObject({ status: 'ok' });
    expect(tree(r.b)).toEqual(files);
  },
);

test('renames among more paths than memory holds are copied and deleted', async () => {
  const r = withLittleMemory();
  await r.sync();
  for (const folder of ['one', 'two'])
    for (const name of fs.readdirSync(join(r.a, folder))) rename(r.a, `${folder}/${name}`, `${folder}/x${name}`);
  expect((await r.report()).status).toBe('held');
  expect(await r.report('--force')).toMatchObject({ status: 'ok', totals: { changes: 10_400 } });
  expect(tree(r.b)).toEqual(tree(r.a));
});

testWith('posix')('hard links that tie more paths than memory holds are refused before any change', async () => {
  const r = withLittleMemory();
  fs.linkSync(join(r.a, 'one/1'), join(r.a, 'two/linked'));
  const { status, problems } = await r.report('--hard-links');
  expect([status, codes(problems), tree(r.b)]).toEqual(['problems', ['TOO_MANY_PATHS'], {}]);
  expect(problems[0].message).toContain(`${r.a} has more than 5,000 paths`);
});

test('more paths than memory holds are shown, copied, held and deleted', async () => {
  const r = withLittleMemory();
  expect(await r.report('--dry-run')).toMatchObject({ status: 'ok', totals: { files: 5200, changes: 5202 } });
  expect((await r.sync()).code).toBe(0);
  expect(tree(r.b)).toEqual(tree(r.a));

  for (const folder of ['one', 'two']) remove(r.a, folder);
  expect((await r.sync()).stderr).toContain('5200 of the 5,200 files');
  expect([(await r.sync('--force')).code, tree(r.b)]).toEqual([0, {}]);
});

testWith('linux')('a folder that lies too deep is one problem, and all above it is synced', async () => {
  const r = rig();
  const deepest = 'd/'.repeat(1000);
  put(r.a, { [`${deepest}f`]: 'far down', [`${deepest}d/g`]: 'too far' }, 100);
  expect(codes((await r.report()).problems)).toEqual([`TOO_DEEP ${deepest}d`]);
  expect(fs.readdirSync(join(r.b, deepest))).toEqual(['f']);
  expect(await r.report()).toMatchObject({ changes: [], problems: [{ code: 'TOO_DEEP' }] });
});
