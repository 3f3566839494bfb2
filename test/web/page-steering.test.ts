/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { inStep } from './browser.js';

const test = testWith('chromium', 'posix');

test('the preview is a tree whose rows and folders are skipped or reversed', async () => {
  const r = rig();
  const files = { 'old/one': 'one', 'old/deep/two': 'two', 'text/edited': 'before' };
  const { page, press, follow, field, see, audit } = await inStep(r, files);
  await press('Pause');
  await see('Paused');
  fs.rmSync(join(r.a, 'old'), { recursive: true });
  put(r.a, { 'text/edited': 'a mistake', 'text/new': 'new', ...many('later', 120) }, 100);
  await follow('Preview');
  await see('New 120');
  expect(await field('New later/7').count()).toBe(0);
  await field('New folder later').uncheck();
  await press('Reverse old');
  await field('New folder old').waitFor();
  await press('Changes in text');
  await press('Reverse text/edited');
  await see(/, 5 reversed, 121 left for later$/);
  await audit();

  await page.setViewportSize({ width: 360, height: 800 });
  const row = page.locator('.proposal', { has: field('Update text/edited') });
  for (const side of ['Source 9 B', 'Destination 6 B']) await row.locator('.side', { hasText: side }).waitFor();
  expect(await row.locator('.which').evaluateAll((all) => all.map((one) => getComputedStyle(one).clipPath))).toEqual([
    'none',
    'none',
  ]);
  await press('Sync 6 changes');
  await see(/^121 changes left for later/);
  expect(tree(r.b)).toEqual({ ...files, 'text/new': 'new' });
  expect(tree(r.a)).toEqual({ ...tree(r.b), ...many('later', 120) });
});

test('a held pair is approved on its card, and activity is filtered by pair', async () => {
  const r = rig();
  const [c, d] = ['c', 'd'].map((name) => join(r.dir, name));
  put(c, { song: 'song' });
  fs.mkdirSync(d);
  const { page, press, follow, field, see, audit } = await inStep(r, { ...many('old', 25), note: 'note' });
  await r.run('add', c, d, '--name', 'music');
  await eventually(() => tree(d)).toEqual({ song: 'song' });
  fs.renameSync(join(r.a, 'old'), join(r.dir, 'old'));
  await see('Put back');
  await press('Approve');
  await audit();
  await press('Approve it');
  await eventually(() => tree(r.b)).toEqual({ note: 'note' });

  await follow('Activity');
  const pairs = async () => [...new Set(await page.locator('.run strong').allTextContents())].sort();
  await eventually(pairs).toEqual(['docs', 'music']);
  await field('Pair').selectOption('music');
  await eventually(pairs).toEqual(['music']);
  await audit();
});

test('a second tab gets in, and another browser does not', async () => {
  const r = rig();
  const { page, origin, token } = await inStep(r, { one: 'one' });
  const tab = await page.context().newPage();
  await tab.goto(origin);
  await tab.getByText('In step', { exact: true }).waitFor();
  expect(await tab.evaluate('JSON.stringify(localStorage)')).not.toContain(token);

  const stranger = await page.context().browser()!.newPage();
  await stranger.goto(origin);
  await stranger.getByText('This page is locked').waitFor();
  await stranger.close();
});
