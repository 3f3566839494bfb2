import { expect, test } from 'vitest';
import { whatDiffers } from '../../src/web/page/advice.js';
import { remove } from '../support/outcome.js';
import { put, rig } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { dashboard } from '../web/dashboard.js';

async function oneWayWithExtra() {
  const r = rig();
  await r.run('add', 'a', 'b', '--name', 'docs', '--mode', 'one-way');
  put(r.b, { 'x/extra': 'extra' }, 9000);
  await r.given({ 'x/f': 'f', 'y/g': 'g' });
  return r;
}

test('status tells what still differs until it is gone', async () => {
  const r = await oneWayWithExtra();
  expect((await r.run('status')).stdout).toContain('docs: 1 path still differs: 1 only in the destination (--mode');
  remove(r.b, 'x/extra');
  await r.sync();
  expect((await r.json('status')).pairs[0].differences).toEqual({});
});

test('watch keeps telling of a difference that its later runs do not look at', async () => {
  const r = await oneWayWithExtra();
  const { printed } = r.start('watch', 'docs');
  await eventually(() => printed.stdout).toContain('1 path still differs');
  put(r.a, { 'y/new': 'new' });
  await eventually(() => printed.stdout).toMatch(/y\/new\nDone: 1 change.* 1 path still differs/);
  expect(printed.stdout).not.toContain('In step');
  remove(r.b, 'x/extra');
  await eventually(() => printed.stdout).toMatch(/In step: 0 changes.*\n$/);
});

test("the service's status, log and dashboard count the whole pair", async () => {
  const r = await oneWayWithExtra();
  const { pair, call } = await dashboard(r);
  await eventually(pair).toMatchObject({ state: 'idle', differences: { ONLY_IN_DESTINATION: 1 } });
  put(r.b, { 'y/second': 'second' });
  const differences = { ONLY_IN_DESTINATION: 2 };
  await eventually(pair).toMatchObject({ differences });
  expect((await r.json('status')).pairs[0].differences).toEqual(differences);
  expect((await call('preview', { pair: 'docs' })).differences).toEqual(differences);
  const { stdout } = await r.run('log');
  expect([stdout.includes('2 paths still differ'), stdout.includes('In step')]).toEqual([true, false]);
});

test('several destinations add up, and a pair that ran twice counts once', async () => {
  const r = rig();
  put(r.dir, { 'a/f': 'ours', 'b/f': 'theirs', 'c/f': 'a third', 'c/new': 'new' }, 9000);
  const { reports, mode, differences } = await r.json('sync', 'a', 'b', 'c', '--conflict', 'skip');
  expect([reports.length, mode, differences]).toEqual([3, 'both', { CONFLICT_SKIPPED: 2 }]);
  expect((await r.json('sync', 'a', 'b', 'away', '--conflict', 'skip')).differences).toBeUndefined();
});

test('the page names no flag', () => {
  const flagged = ['ONLY_IN_DESTINATION', 'DESTINATION_WINS', 'MODE_DIFFERS', 'NOT_OVERWRITTEN', 'CONFLICT_SKIPPED'];
  const told = whatDiffers(Object.fromEntries([...flagged, 'NAME_TAKEN'].map((code) => [code, 1])));
  expect(told).toMatch(/^6 paths still differ: [^-]+$/);
});
