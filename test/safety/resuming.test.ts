/** @module-tag slow */
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { discardTemporary, sweepUp, temporaryBeside } from '../../src/disk/fs/temporary.js';
import { dropPartials, partialOf, partialsIn } from '../../src/disk/stream/partial.js';
import { writerIn } from '../../src/engine/session/writer.js';
import { digestOf } from '../../src/model/hash.js';
import { resumableName } from '../../src/model/root/content.js';
import { Control } from '../../src/model/root/control.js';
import { inject, under, type Fault } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { remove, temporaries } from '../support/outcome.js';
import { put, rig, type Rig } from '../support/rig.js';
import { mountTmpfs, system, unprivileged } from '../support/volumes.js';

const MB = 2 ** 20;
const BYTES = randomBytes(6 * MB);
/** A copy is written in pieces of a quarter of a megabyte. */
const PIECES_A_MB = 4;
const TEMPORARY = /^b\/.twinfold-tmp/;
const AFTER_4_MB: Fault = { call: 'write', path: TEMPORARY, nth: 4 * PIECES_A_MB, after: true };
const linux = testWith('linux');

const holds = (root: string, bytes: Buffer) => fs.readFileSync(join(root, 'big')).equals(bytes);

async function killed(r = rig(), ...flags: string[]) {
  if (!fs.existsSync(join(r.a, 'big'))) put(r.a, { big: BYTES }, 100);
  await under(r, { ...AFTER_4_MB, signal: 'SIGKILL' }, () => r.sync(...flags));
  return r;
}

/** Syncs, and returns how many pieces were written for the copy. */
async function piecesToFinish(r: Rig, bytes = BYTES, ...flags: string[]) {
  const faults = inject(r);
  expect((await r.sync('--retries', '0', ...flags)).code).toBe(0);
  faults.lift();
  expect([holds(r.b, bytes), temporaries(r.b), partialsIn(r.b)]).toEqual([true, [], []]);
  return faults.writes().filter(({ call, path }) => call === 'write' && TEMPORARY.test(path)).length;
}

/** Leaves a partial file as a cancelled run does. */
function leavePartial({ home }: Rig, root: string, bytes: Buffer, age?: number) {
  const partial = partialOf('big', writerIn(home, root));
  put(root, { [partial]: bytes }, age);
  return join(root, partial);
}

describe('a copy that was killed', () => {
  linux.each(['1', '0'])('goes on where it was, and history has its hash, with TWINFOLD_NATIVE=%s', async (native) => {
    const r = rig();
    r.env.TWINFOLD_NATIVE = native;
    expect(await piecesToFinish(await killed(r))).toBe(2 * PIECES_A_MB);
    expect(await r.report('--checksum')).toMatchObject({ status: 'ok', changes: [] });
  });

  testWith('mount').each([
    ['a temporary file', (r: Rig) => killed(r)],
    ['a partial file', (r: Rig) => leavePartial(r, r.b, BYTES.subarray(0, 4 * MB))],
    ['an expired version', (r: Rig) => put(r.b, { '.twinfold/trash/20010101-000000-aaaa/old': BYTES })],
  ])('fits in a dry run too, if only %s takes its room', async (_, leave) => {
    const r = rig();
    mountTmpfs(r.b, 8);
    await r.sync();
    put(r.a, { big: BYTES }, 100);
    await leave(r);
    const reports = [await r.report('--dry-run'), await r.report()];
    expect(reports).toMatchObject(Array(2).fill({ problems: [], changes: [{ path: 'big' }] }));
  });

  linux('is written again from where it differs from the origin', async () => {
    const r = await killed();
    const edited = Buffer.from(BYTES).fill(7, 3 * MB, 3 * MB + 9);
    put(r.a, { big: edited }, 50);
    const pieces = await piecesToFinish(r, edited);
    expect(pieces).toBeGreaterThanOrEqual(3 * PIECES_A_MB);
    expect(pieces).toBeLessThanOrEqual(4 * PIECES_A_MB);
  });

  linux('resumes for move, though the file is read-only', async () => {
    const r = rig();
    put(r.a, { big: BYTES }, 100);
    fs.chmodSync(join(r.a, 'big'), 0o444);
    r.prefix.push(...unprivileged);
    await killed(r, '--mode', 'move');
    expect(await piecesToFinish(r, BYTES, '--mode', 'move')).toBe(2 * PIECES_A_MB);
    expect([fs.existsSync(join(r.a, 'big')), fs.statSync(join(r.b, 'big')).mode & 0o777]).toEqual([false, 0o444]);
  });

  linux('begins anew if the origin has become private', async () => {
    const r = await killed();
    fs.chmodSync(join(r.a, 'big'), 0o600);
    expect(await piecesToFinish(r)).toBe(6 * PIECES_A_MB);
  });

  linux.each([{}, { other: 'new' }])('is removed once its origin is, beside the changes %o', async (changes) => {
    const r = await killed();
    remove(r.a, 'big');
    put(r.a, changes);
    expect((await r.sync()).code).toBe(0);
    expect([temporaries(r.b), partialsIn(r.b)]).toEqual([[], []]);
  });

  testWith('mount')('gives way where it takes the room that the run needs', async () => {
    const r = rig();
    mountTmpfs(r.b, 8);
    await killed(r);
    fs.renameSync(join(r.a, 'big'), join(r.a, 'renamed'));
    expect((await r.sync()).code).toBe(0);
    expect([fs.readFileSync(join(r.b, 'renamed')).equals(BYTES), partialsIn(r.b)]).toEqual([true, []]);
  });
});

testWith('mount').each(['a', 'b'] as const)('a copy resumes after %s was unplugged', async (side) => {
  const r = rig();
  const drive = join(r.dir, 'drive');
  mountTmpfs(drive);
  system('mount', '--bind', drive, r[side]);
  put(r.a, { big: BYTES }, 100);
  const unplug = () => system('umount', '-l', r[side]);
  const fault: Fault = { ...AFTER_4_MB, meanwhile: unplug, fail: 'EIO' };
  expect((await under(r, fault, r.sync)).code).toBe(3);
  if (side === 'a') expect(fs.statSync(dirname(join(r.b, partialOf('big')))).mode & 0o777).toBe(0o700);
  system('mount', '--bind', drive, r[side]);
  expect(await piecesToFinish(r).finally(unplug)).toBe(2 * PIECES_A_MB);
});

test('a copy that is complete when its run is cancelled is kept, and does not count as old', () => {
  const { b } = rig();
  const [temporary, control] = [resumableName(temporaryBeside('big'), digestOf('big')), new Control()];
  put(b, { [temporary]: BYTES, '.twinfold/': '' }, 100 * 86_400);
  control.cancel();
  discardTemporary(b, temporary, control);
  dropPartials(b, false);
  expect([temporaries(b), fs.readFileSync(join(b, partialOf('big'))).equals(BYTES)]).toEqual([[], true]);
});

describe('a partial file', () => {
  linux('that has another name is never written', async () => {
    const r = rig();
    await r.given({ first: '' });
    fs.linkSync(leavePartial(r, r.b, BYTES.subarray(0, 2 * MB)), join(r.dir, 'snapshot'));
    put(r.a, { big: BYTES }, 100);
    expect(await piecesToFinish(r)).toBe(6 * PIECES_A_MB);
    expect(fs.statSync(join(r.dir, 'snapshot')).size).toBe(2 * MB);
  });

  linux('that a paused run of another home has open is never written', async () => {
    const r = rig();
    await r.given({ first: '' });
    put(r.a, { big: BYTES }, 100);
    const { TWINFOLD_HOME } = r.env;
    r.env.TWINFOLD_HOME = join(r.dir, 'other-home');
    await killed(r);
    r.env.TWINFOLD_HOME = TWINFOLD_HOME;
    const [leftover] = temporaries(r.b);
    const descriptor = fs.openSync(join(r.b, leftover), 'r+');
    sweepUp(r.b, leftover, new Control());
    expect(partialsIn(r.b)).toHaveLength(1);
    expect(await piecesToFinish(r)).toBe(6 * PIECES_A_MB);
    fs.writeSync(descriptor, 'late');
    fs.closeSync(descriptor);
    expect(holds(r.b, BYTES)).toBe(true);
  });

  linux('of a long file is completed by direct writes', async () => {
    const r = rig();
    await r.given({ first: '' });
    const long = Buffer.concat(Array.from({ length: 11 }, (_, index) => BYTES.subarray(index)));
    leavePartial(r, r.b, long.subarray(0, 59 * MB + 5));
    put(r.a, { big: long }, 100);
    expect(await piecesToFinish(r, long)).toBe(2);
  });

  linux('is not charged to --bwlimit', async () => {
    const r = rig();
    await r.given({ first: '' });
    leavePartial(r, r.b, Buffer.concat([BYTES, BYTES]));
    put(r.a, { big: BYTES }, 100);
    // At this rate the whole would take over an hour.
    expect(await piecesToFinish(r, BYTES, '--bwlimit', '1K')).toBe(0);
  });

  test('goes after seven days, or for a swap', async () => {
    const r = rig();
    await r.given({ first: '' });
    leavePartial(r, r.a, BYTES, 8 * 86_400);
    leavePartial(r, r.b, BYTES, 6 * 86_400);
    await r.sync();
    expect([partialsIn(r.a).length, partialsIn(r.b).length]).toEqual([0, 1]);
    expect((await r.run('swap', r.a, r.b, '--run')).code).toBe(0);
    expect(partialsIn(r.b)).toEqual([]);
  });
});
