/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { inStep } from './browser.js';

const test = testWith('chromium', 'posix');
const GIF = Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7', 'base64');

test('a file is found, its versions from both trashes are shown as text, and one is restored by keyboard', async () => {
  const r = rig();
  const name = 'site/<img src=x onerror=alert(1)> Page.html';
  const html = (word: string) => `<h1>Same</h1>\n<script>alert('${word}')</script>\n`;
  const { page, follow, field, see, press, audit } = await inStep(r, { [name]: html('first'), other: 'other' });
  put(r.a, { [name]: html('second') }, 500);
  await eventually(() => tree(r.b)[name]).toBe(html('second'));
  put(r.b, { [name]: html('third') }, 100);
  await eventually(() => tree(r.a)[name]).toBe(html('third'));

  await follow('Files');
  await see(/^2 old versions, the last from/);
  await audit();
  await field('Find a file or folder').fill('page.HT');
  await page.waitForURL(/find=page/);
  await follow(/Page\.html/);
  await see('Replaced in the source by the version from the destination');
  await see('Replaced in the destination by the version from the source');
  await see("<script>alert('second')</script>");
  expect(await page.locator('mark').allTextContents()).toEqual(
    ['second', 'third'].map((word) => `<script>alert('${word}')</script>`),
  );
  await press(/^Show the version .* from the destination$/);
  await see("<script>alert('first')</script>");
  expect(await page.locator('main img, main script').count()).toBe(0);
  await audit();

  for (const key of ['Tab', 'Tab', 'Enter', 'Tab', 'Enter']) await page.keyboard.press(key);
  await eventually(() => [tree(r.a)[name], tree(r.b)[name]]).toEqual([html('first'), html('first')]);
  await see('Replaced in the destination by a restore');
  await page.goBack();
  expect(await field('Find a file or folder').inputValue()).toBe('page.HT');
});

test('a deleted folder is looked into and restored, and the trash is freed', async () => {
  const r = rig();
  const files = { 'trip/photo.gif': GIF, 'trip/day/notes.txt': 'notes', kept: 'kept' };
  const { page, follow, field, see, press, audit } = await inStep(r, files);
  const whole = tree(r.a);
  await see('3 files, 51 B');
  fs.rmSync(join(r.a, 'trip'), { recursive: true });
  await eventually(() => tree(r.b)).toEqual({ kept: 'kept' });
  await follow('Files');
  await follow(/photo\.gif/);
  await see('Deleted in the destination, since it was gone from the source');
  await eventually(() =>
    page.getByAltText('This version').evaluate((image: HTMLImageElement) => image.naturalWidth),
  ).toBe(1);
  await press(/^Save a copy/);
  fs.mkdirSync(join(r.dir, 'out'));
  await field('Folder').fill(join(r.dir, 'out'));
  await audit();
  await press('Save');
  await see(/^Saved in/);
  expect(fs.readFileSync(join(r.dir, 'out/photo.gif'))).toEqual(GIF);

  await follow('trip');
  await see('From inside this folder');
  await audit();
  await press('Restore what is missing: the whole folder');
  await eventually(() => [tree(r.a), tree(r.b)]).toEqual([whole, whole]);

  await follow('Files');
  await see(/Destination: 2 versions, 47 B/);
  await press('Free space');
  await see('No version is that old.');
  await field('Old versions to delete').selectOption('All of them');
  await see(/^2 old versions, 47 B, would be gone for good/);
  await audit();
  await press('Delete for good');
  await see('Nothing was deleted or replaced lately.');
  expect([tree(r.a), tree(r.b)]).toEqual([whole, whole]);
});

test('a conflict keeps its card from being green, names its sides, and both versions can stay', async () => {
  const r = rig();
  const { page, press, follow, see, audit } = await inStep(r, { 'plan.txt': 'old' });
  await press('Pause');
  await see('Paused');
  put(r.a, { 'plan.txt': 'here' }, 500);
  put(r.b, { 'plan.txt': 'there' }, 100);
  await press('Resume');
  await see('Conflicts to settle');
  await see('1 pair: 1 waiting for you.');
  await follow('1 conflict to settle');
  await see('Keep both');
  expect(await page.locator('.origin').allTextContents()).toEqual([
    `From the destination${r.b}`,
    `From the source${r.a}`,
  ]);
  await audit();
  await press('Keep both');
  await see('No conflicts');
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'plan.txt': 'there', 'plan (2).txt': 'here' });
  await follow('Pairs');
  await see('In step');
});
