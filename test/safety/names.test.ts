import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { actions, codes, expectBoth, remove, rename, trashed } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';
import { mountExfat } from '../support/volumes.js';

const linux = testWith('linux');
const [NFC, NFD] = ['caf\u00e9', 'cafe\u0301'];
const latin1 = (path: string) => Buffer.from(path, 'latin1');

linux('names that are not UTF-8 are copied, told apart and deleted', async () => {
  const r = rig();
  fs.mkdirSync(latin1(`${r.a}/d\xff`));
  for (const name of ['\xe8', '\xe9']) fs.writeFileSync(latin1(`${r.a}/d\xff/${name}`), name);
  await r.sync();
  expect(fs.readdirSync(latin1(`${r.b}/d\xff`), 'latin1')).toEqual(['\xe8', '\xe9']);
  fs.unlinkSync(latin1(`${r.b}/d\xff/\xe8`));
  await r.sync();
  expect(fs.readdirSync(latin1(`${r.a}/d\xff`), 'latin1')).toEqual(['\xe9']);
});

testWith('posix')('names that mean something to shells, JSON or scripts are just names', async () => {
  const r = rig();
  const names = ['two\nlines', '-rf', ' ', 'back\\slash', '"\'', '*', '__proto__', '\u{1f600}', '.twinfold-tmp-mine'];
  const holding = (content: string) => Object.fromEntries(names.map((name) => [`${name}/${name}`, content]));
  await r.given(holding('old'));
  put(r.b, holding('new'));
  await r.sync();
  expectBoth(r, holding('new'));
});

linux.each(['n'.repeat(251), '\u20ac'.repeat(83) + 'nn'])(
  'a name of 255 bytes gets a conflict copy (%#)',
  async (stem) => {
    const r = rig();
    put(r.a, { [`${stem}.txt`]: 'ours' });
    put(r.b, { [`${stem}.txt`]: 'theirs' }, 100);
    expect((await r.sync()).code).toBe(0);
    expect(Object.values(tree(r.a)).sort()).toEqual(['ours', 'theirs']);
    expect(tree(r.b)).toEqual(tree(r.a));
  },
);

describe('two Unicode spellings', () => {
  linux('on two sides are one file, and each side keeps its own', async () => {
    const r = rig();
    put(r.b, { [`${NFD}/${NFD}`]: 'old' });
    await r.given({ [`${NFC}/${NFC}`]: 'old' });
    put(r.a, { [`${NFC}/${NFC}`]: 'new' });
    await r.sync();
    expect([tree(r.a), tree(r.b)]).toEqual([{ [`${NFC}/${NFC}`]: 'new' }, { [`${NFD}/${NFD}`]: 'new' }]);
  });

  linux('on one side are reported and kept', async () => {
    const r = rig();
    await r.given({ [NFC]: 'one' });
    put(r.a, { [NFD]: 'two' });
    expect(codes((await r.report()).problems)).toEqual([`NAME_COLLISION ${NFC}`]);
    expect([tree(r.a), tree(r.b)]).toEqual([{ [NFC]: 'one', [NFD]: 'two' }, { [NFC]: 'one' }]);
  });
});

describe('on exFAT', () => {
  const exfat = testWith('exfat');

  exfat('names that are illegal or collide are reported in each run, and kept', async () => {
    const r = rig();
    mountExfat(r.b);
    const files = { 'a:b': '1', 'dot.': '2', 'what?/f': '3', README: '4', readme: '5', 'Dir/f': '6', 'dir/f': '7' };
    put(r.a, files);
    for (let run = 0; run < 2; run++) {
      expect(codes((await r.report()).problems)).toEqual([
        'NAME_COLLISION dir',
        'NAME_COLLISION readme',
        'UNSTORABLE_NAME a:b',
        'UNSTORABLE_NAME dot.',
        'UNSTORABLE_NAME what?',
      ]);
    }
    expect([tree(r.a), tree(r.b)]).toEqual([files, { README: '4', 'Dir/f': '6' }]);
  });

  exfat('a rename that changes only case is a rename, in both directions', async () => {
    const r = rig();
    mountExfat(r.b);
    await r.given({ file: 'one', 'dir/f': 'two', back: 'three' });
    rename(r.a, 'file', 'FILE');
    rename(r.a, 'dir', 'Dir');
    rename(r.b, 'back', 'Back');
    expect(actions(await r.report())).toEqual(['move Back', 'move Dir', 'move FILE']);
    expectBoth(r, { FILE: 'one', 'Dir/f': 'two', Back: 'three' });
  });

  exfat('a file that gives way to another in a different case goes to the trash', async () => {
    const r = rig();
    mountExfat(r.b);
    await r.given({ file: 'old' });
    remove(r.a, 'file');
    put(r.a, { FILE: 'newer' });
    await r.sync();
    expectBoth(r, { FILE: 'newer' });
    expect(trashed(r.b)).toEqual(['file: old']);
  });
});

test('a root’s own folder is never synced, at any depth', async () => {
  const r = rig();
  await r.given({ 'd/.twinfold/marker.json': '{}', 'd/f': 'one' });
  expect(fs.readdirSync(`${r.b}/d`)).toEqual(['f']);
});
