/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { journalsAtHome } from '../../src/swap/journal.js';
import { inject, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { put } from '../support/rig.js';
import { call, expectNothingLeft, fullness, KB, picture, pictures, random, realVolumes } from './drives.js';
import { STAYING, withFault } from './drives.js';

const onBoth = testWith('loop', 'exfat');
const FLAGS = ['--run', '--reserve', '100K'];
/** Everything on the drives and in the home, except the locks and the trial of what a volume can do. */
const LASTING = /^(?!.*\.twinfold\/\.twinfold-tmp-[^/]*\/)([ab](\/|$)|home\/(swaps|claims)\/)/;

/** Fails a small swap of two volumes that are over 90 % full at each step in turn, and takes it to either end. */
async function failEveryStep(fault: Fault) {
  const r = realVolumes(16);
  const contents = [random({ 'shared/x': 400 * KB, t: 400 * KB }), random({ 'Shared/X': 400 * KB, 't/f': 400 * KB })];
  const fill = () =>
    [r.a, r.b].forEach((root, side) => {
      for (const name of fs.readdirSync(root)) {
        if (name === '.twinfold' || !STAYING.includes(name)) fs.rmSync(join(root, name), { recursive: true });
      }
      put(root, contents[side], 5000);
    });
  fill();
  for (const root of [r.a, r.b]) {
    const { bavail, bsize } = fs.statfsSync(root);
    put(root, random({ 'System Volume Information/ballast': bavail * bsize - 700 * KB }));
    expect(fullness(root)).toBeGreaterThan(0.9);
  }
  const watched = inject(r, { call: fault.call, path: LASTING, times: 'always' });
  expect((await r.json('swap', r.a, r.b, ...FLAGS)).batches.length).toBeGreaterThan(2);
  watched.lift();
  const steps = watched.struck().length;
  expect(steps).toBeGreaterThan(40);

  for (let nth = 1; nth <= steps; nth++) {
    for (const action of ['resume', 'revert']) {
      fill();
      const [before, exactly] = [pictures(r), picture(r.a, 'mode', 'time')];
      const { code } = await withFault(r, { ...fault, path: LASTING, nth }, ...FLAGS);
      const where = `${action} after step ${nth}`;
      const [journal] = journalsAtHome(r.home);
      // Once the journal says that the swap has happened, only tidying up is left, and a revert says so.
      const isTooLate = journal?.phase === 'swapped' && action === 'revert';
      if (journal) {
        const { problems } = await call(r, action);
        expect(problems, where).toMatchObject(isTooLate ? [{ code: 'ALREADY_ENDED' }] : []);
        expectNothingLeft(r);
      }
      const isSwapped = journal ? action === 'resume' || isTooLate : code === 0;
      expect(pictures(r), where).toEqual(isSwapped ? before.toReversed() : before);
      if (!isSwapped) expect(picture(r.a, 'mode', 'time'), where).toEqual(exactly);
      // With nothing to resume, there is nothing to revert either.
      if (!journal) break;
    }
  }
}

const NAMING = ['rename', 'unlink', 'mkdir', 'rmdir'] as const;

onBoth(
  'a swap that is killed at any step can be resumed, and can be reverted',
  () => failEveryStep({ call: [...NAMING, 'utimes'], signal: 'SIGKILL' }),
  900_000,
);

onBoth(
  'a swap that meets a disk error at any step can be resumed, and can be reverted',
  () => failEveryStep({ call: [...NAMING, 'write', 'fsync'], fail: 'EIO' }),
  900_000,
);
