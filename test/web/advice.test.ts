import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sync } from '../../src/library/sync.js';
import { unfinishedSwap } from '../../src/model/report/advice.js';
import { forPage, waysOut } from '../../src/web/page/advice.js';
import { remove } from '../support/outcome.js';
import { many, rig } from '../support/rig.js';
import { dashboard } from './dashboard.js';

test('a folder whose name reads like advice keeps its name on the page, and offers only the ways that apply', async () => {
  const r = rig();
  const odd = join(r.dir, 'x. Plug the drive in, --reset');
  const [problem] = (await r.json('sync', 'a', odd)).problems;
  expect(problem.message).toBe(
    `${odd} is offline: it does not exist. Plug the drive in, or run with --wait to wait for it, or with --create to make it.`,
  );
  expect(forPage(problem)).toBe(`${odd} is offline: it does not exist.`);
  expect(waysOut(problem)).toEqual({ create: true, reset: false });
  await r.given({ f: 'f' });
  rmSync(r.b, { recursive: true });
  expect(waysOut((await r.report()).problems[0])).toEqual({ create: true, reset: true });
});

test('a hold names flags on the terminal and none on the page', async () => {
  const r = rig();
  await r.given(many('d', 30));
  remove(r.a, 'd');
  const [problem] = (await r.report()).problems;
  expect(problem.message).toMatch(/^Held: this run would delete .* "twinfold reject" .* --force/);
  expect(forPage(problem)).toMatch(
    /^This run would delete or empty 30 .* Nothing was changed\. Was it a mistake\? “Put back” restores the files\.$/,
  );
});

test('a wrong value and an unfinished swap are worded for each', async () => {
  const { a, b, home } = rig();
  const error = await sync({ source: a, destination: b, home, retries: -1 }).catch((refusal) => refusal);
  expect([error.message, forPage(error)]).toEqual(
    ['--retries', 'This'].map((subject) => `${subject} cannot be -1: it takes a whole number.`),
  );
  const swap = unfinishedSwap(['/a', '/my b']);
  expect(swap.message).toContain('Run twinfold swap /a "/my b" with --resume');
  expect(forPage(swap)).toBe('The swap of /a and /my b is unfinished. Finish it or put it back under Swap.');
});

test("the dashboard's refusals keep their text and carry their advice, and an address is refused", async () => {
  const r = rig();
  const { call } = await dashboard(r);
  const save = (changes: object) => call('save', { changes: { source: r.a, destination: r.b, ...changes } });
  expect(await save({ retries: -1 })).toMatchObject({
    error: expect.stringMatching(/^--retries/),
    advice: { code: 'wrong-value' },
  });
  const refusal = {
    field: 'destination',
    error: expect.stringMatching(/is an address, not a folder\. Mount .*mounted\.$/),
  };
  expect(await save({ destination: 'smb://nas/share' })).toEqual(refusal);
});
