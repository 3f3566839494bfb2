/** @module-tag slow */
// A change of one name moves the change time under all, and rot would then pass for an edit.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { link } from '../metadata/links.js';
import { testWith } from '../support/needs.js';
import { codes, remove, rename } from '../support/outcome.js';
import { put, rig, tree } from '../support/rig.js';
import { system } from '../support/volumes.js';
import { mountExt4 } from '../swap/drives.js';

const GOOD = 'The good content.';

testWith('loop').each([
  ['gets another name', (root: string) => link(root, 'x', 'z')],
  ['loses a name', (root: string) => remove(root, 'y')],
  ['has a name renamed', (root: string) => rename(root, 'y', 'z')],
  ['gets a new mode', (root: string) => fs.chmodSync(join(root, 'x'), 0o600)],
])('a file that has rotted does not cross when it %s', async (_, change) => {
  const r = rig();
  const image = mountExt4(r.b, 16);
  put(r.a, { x: GOOD, other: 'other' }, 9000);
  link(r.a, 'x', 'y');
  await r.sync('-H');
  await r.sync('-H');
  system('umount', r.b);
  const disk = fs.openSync(image, 'r+');
  fs.writeSync(disk, 'Rot', fs.readFileSync(image).indexOf(GOOD));
  fs.closeSync(disk);
  system('mount', '-o', 'loop', image, r.b);

  change(r.a);
  for (let run = 0; run < 2; run++) expect(codes((await r.report('-H')).problems)[0]).toMatch(/^ROT /);
  expect(tree(r.a).x).toBe(GOOD);
});
