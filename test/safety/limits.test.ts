import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { codes } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';

test('more paths than memory holds are refused, and go across in the parts that the message advises', async () => {
  const r = rig();
  put(r.a, { ...many('one', 2600), ...many('two', 2600) }, 100);
  r.env.NODE_OPTIONS = '--max-old-space-size=64 --max-semi-space-size=1';
  const { status, problems } = await r.report();
  expect([status, codes(problems), tree(r.b)]).toEqual(['problems', ['TOO_MANY_PATHS'], {}]);
  expect(problems[0].message).toContain(`${r.a} has more than 5,000 paths`);

  expect((await r.sync('--exclude', 'two')).code).toBe(0);
  expect((await r.sync()).code).toBe(0);
  expect(tree(r.b)).toEqual(tree(r.a));
});

testWith('linux')('a folder that lies too deep is one problem, and all above it is synced', async () => {
  const r = rig();
  const deepest = 'd/'.repeat(1000);
  put(r.a, { [`${deepest}f`]: 'far down', [`${deepest}d/g`]: 'too far' }, 100);
  expect(codes((await r.report()).problems)).toEqual([`TOO_DEEP ${deepest}d`]);
  expect(fs.readdirSync(join(r.b, deepest))).toEqual(['f']);
  expect(await r.report()).toMatchObject({ changes: [], problems: [{ code: 'TOO_DEEP' }] });
});
