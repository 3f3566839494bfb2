/** @module-tag slow */
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { standIns } from '../support/stand-ins.js';
import { mountTmpfs } from '../support/volumes.js';
import { eventually } from '../support/waiting.js';
import { inStep, visit } from './browser.js';
import { serve } from './dashboard.js';

const test = testWith('chromium', 'posix');
const TAG = '<img src=x onerror=alert(1)>.txt';
const REFUSED = /status of 400/;

test('a pair is added, previewed and synced, with changes left for later', async () => {
  const r = rig();
  const taken = { [TAG]: 'tag', 'app/main.js': 'main', 'same.txt': 'newer' };
  put(
    r.a,
    { ...taken, 'later/one.txt': 'one', 'app/cache/x': 'x', 'cache/y': 'y', 'a [1]/z': 'z', 'run.log': 'log' },
    100,
  );
  put(r.b, { 'same.txt': '' }, 500);
  const { page, press, follow, field, see, audit, allow } = await visit(r);
  await see('Keep two folders the same');
  expect(page.url()).not.toContain('token');
  await audit();
  await follow('Add a pair');

  await field('Source').fill(r.dir);
  await press('Browse for the source');
  await press('a');
  await see(TAG);
  await see(/ free of /);
  await audit();
  await press('Choose this folder');
  expect(await field('Source').inputValue()).toBe(r.a);

  allow(REFUSED);
  await field('Destination').fill(join(r.a, 'app'));
  await press('Save and preview');
  await page
    .locator('.field', { has: field('Destination') })
    .getByText('lies inside')
    .waitFor();
  await field('Destination').fill(r.b);

  for (const section of ['Filters', 'When the sides differ', 'Safety'])
    await page.getByRole('heading', { name: section }).click();
  await press('None of the folders');
  expect(await field('later').isChecked()).toBe(false);
  await press('All folders');
  await press('Untick all 2 folders named cache');
  await field('a [1]').uncheck();
  await field('.log').uncheck();
  await page.getByRole('switch', { name: /^larger/ }).check();
  await field('Weight of larger').fill('2');
  const days = page.getByLabel('Days to keep old versions');
  await days.fill('long');
  await press('Save and preview');
  await page.locator('.field', { has: days }).getByText('a whole number').waitFor();
  await audit();
  await days.fill('7');
  await press('Save and preview');

  await see(TAG);
  expect(await r.json('list')).toMatchObject([{ enabled: false, use: ['larger=2'], excludeExt: ['log'] }]);
  expect(tree(r.b, { hidden: true })).toEqual({ 'same.txt': '' });
  await press('Why? The scores of same.txt');
  await page.getByRole('row', { name: 'larger +40' }).waitFor();
  await audit();
  await page.keyboard.press('Escape');
  await field('New folder later').uncheck();
  expect(await field('New later/one.txt').isChecked()).toBe(false);
  await audit();
  await press('Sync 4 changes');

  await see('2 changes left for later. The pair stays disabled until you enable it.');
  expect(tree(r.b)).toEqual(taken);
  await press('Enable');
  await eventually(() => tree(r.b)).toEqual({ ...taken, 'later/one.txt': 'one' });
  await see('In step');
  await audit();
});

test('conflicts are shown as text or pictures, never as documents, and either version can be kept', async () => {
  const r = rig();
  const svg = (word: string) => `<svg xmlns="http://www.w3.org/2000/svg" onload="alert('${word}')"/>`;
  const html = (word: string) => `<h1>Same</h1>\n<script>alert('${word}')</script>\n`;
  const gif = Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7', 'base64');
  const names = [TAG, 'drawing.svg', 'photo.gif', 'raw.bin'];
  const { page, press, follow, see, audit } = await inStep(r, Object.fromEntries(names.map((name) => [name, 'old'])));
  await press('Pause');
  await see('Paused');
  const versions = (word: string) => ({
    [TAG]: html(word),
    'drawing.svg': svg(word),
    'photo.gif': Buffer.concat([gif, Buffer.from(word)]),
    'raw.bin': `\0\0\0${word}`,
  });
  put(r.a, versions('here'), 100);
  put(r.b, versions('there'), 500);
  const [here, there] = [tree(r.a), tree(r.b)];
  await press('Resume');
  await follow('4 conflicts to settle');

  await see("<script>alert('there')</script>");
  expect(await page.locator('mark').allTextContents()).toEqual([
    "<script>alert('here')</script>",
    "<script>alert('there')</script>",
  ]);
  await audit();
  await press('Keep this: the conflict copy');
  await see(svg('there'));
  expect(await page.locator('main img, main script, main [onload]').count()).toBe(0);
  await press('Keep this: the current version');
  await eventually(() =>
    page.getByAltText('Conflict copy').evaluate((image: HTMLImageElement) => image.naturalWidth),
  ).toBe(1);
  await press('Keep this: the current version');
  await see(/Go by size and time/);
  await press('Keep this: the current version');
  await see('No conflicts');
  await audit();
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ ...here, [TAG]: there[TAG] });
});

test('the brake is approved, a file restored and a run undone', async () => {
  const r = rig();
  const files = { ...many('old', 25), 'note.txt': 'first' };
  const { page, press, follow, see, audit, pair } = await inStep(r, files);
  fs.renameSync(join(r.a, 'old'), join(r.dir, 'old'));
  await see('Held for your approval');
  await audit();
  await follow('Review');
  await see(/would delete or empty 25 of the 26 files/);
  await audit();
  expect(tree(r.b)).toEqual(files);
  await see('25 files to delete or empty');
  await press('Approve');
  await see('In step');
  expect(tree(r.b)).toEqual({ 'note.txt': 'first' });

  await follow('Activity');
  await page.getByRole('img', { name: /Changes an hour/ }).waitFor();
  await audit();
  put(r.a, { 'note.txt': 'second' }, 100);
  await follow(/Sync · 1 change/);
  await press('Restore note.txt');
  await see(/is back as it was/);
  await audit();
  await eventually(() => [tree(r.a), tree(r.b)]).toEqual([{ 'note.txt': 'first' }, { 'note.txt': 'first' }]);

  await follow('All runs');
  await follow(/Sync · 26 changes/);
  await press('Undo this run');
  await press('Undo it');
  await see(/^Paused for an undo/);
  expect(tree(r.b)).toEqual(files);
  expect((await pair()).state).toBe('paused');
  await press('Resume');
  await eventually(() => tree(r.a)).toEqual(files);
});

test('a pair goes offline and comes back, is steered through a slow copy, edited and removed', async () => {
  const r = rig();
  const { page, press, follow, field, see, audit } = await inStep(r, { one: 'one' }, '--bwlimit', '200K');
  fs.renameSync(r.b, `${r.b}-away`);
  await see(`Waiting for ${r.b}, which is not there.`);
  await audit();
  put(r.a, { two: 'two' }, 100);
  expect(fs.existsSync(r.b)).toBe(false);
  fs.renameSync(`${r.b}-away`, r.b);
  await see('In step');
  await eventually(() => tree(r.b)).toEqual({ one: 'one', two: 'two' });

  put(r.dir, { large: 'x'.repeat(50e6) }, 100);
  fs.renameSync(join(r.dir, 'large'), join(r.a, 'large'));
  await see(/of 50 MB · .*B\/s · .* left$/);
  await audit();
  await page.getByRole('button', { name: 'Pause' }).press('Enter');
  await see('Paused');
  await page.keyboard.press('Enter');
  await see('Syncing');
  await press('Cancel');
  await see('Cancelled');
  await press('Disable');
  await see('Disabled');
  await eventually(() => Object.keys(tree(r.b))).toEqual(['one', 'two']);

  await follow('Edit');
  for (const name of ['Copying', 'Name and schedule']) await page.getByRole('heading', { name }).click();
  await field('Speed limit').fill('');
  await page.getByRole('radio', { name: /On the clock/ }).check();
  await field('Run every').fill('2h');
  await press('Save');
  await press('Enable');
  await eventually(() => fs.existsSync(join(r.b, 'large'))).toBe(true);
  await see('In step');
  put(r.a, { three: 'three' }, 100);
  await press('Sync now');
  await eventually(() => fs.existsSync(join(r.b, 'three'))).toBe(true);
  expect(JSON.parse(fs.readFileSync(join(r.home, 'config.json'), 'utf8')).pairs).toEqual([
    { name: 'docs', source: r.a, destination: r.b, noWatch: true, every: '2h' },
  ]);

  await press('Remove');
  await press('Remove the pair');
  await see('Keep two folders the same');
  expect(Object.keys(tree(r.b))).toEqual(['large', 'one', 'three', 'two']);
});

testWith('chromium', 'linux')(
  'the page steers the service, and finds it again without telling a stranger its token',
  async () => {
    const r = rig();
    const path = process.env.PATH;
    standIns(r, {});
    process.env.PATH = path;
    const { page, press, see, audit, allow, service, port, token, origin } = await inStep(r, { one: 'one' });
    const entry = join(r.env.XDG_CONFIG_HOME!, 'autostart', 'twinfold.desktop');
    for (const isOn of [true, false]) {
      await page.getByRole('switch', { name: 'Start at login' }).click();
      await page.getByRole('switch', { name: 'Start at login', checked: isOn }).waitFor();
      expect(fs.existsSync(entry)).toBe(isOn);
    }
    await press('Restart');
    await see('The service has restarted.');

    allow(/net::ERR_/);
    await press('Stop');
    await press('Stop it');
    await see('The service has stopped');
    expect((await service.done).code).toBe(0);
    await audit();

    const heard: string[] = [];
    const stranger = createServer((request, response) => {
      heard.push(JSON.stringify([request.url, request.headers]));
      response.end('{"proof":"none"}');
    }).listen(+port, '127.0.0.1');
    await see('This page is locked').finally(() => stranger.close().closeAllConnections());

    expect(heard.length).toBeGreaterThan(0);
    expect(heard.join()).not.toContain(token);

    await serve(r);
    await see('In step');
    await page.evaluate('sessionStorage.clear(), localStorage.clear()');
    await page.goto(origin);
    await see('This page is locked');
  },
);

testWith('chromium', 'mount')('two nearly full drives are simulated, cancelled, put back and swapped', async () => {
  const r = rig();
  const filled = (name: string) =>
    Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`${name}/${n}`, randomBytes(5e5).toString('hex')]));
  const [left, right] = [filled('films'), filled('music')];
  for (const root of [r.a, r.b]) mountTmpfs(root, 9);
  put(r.a, left);
  put(r.b, right);
  const isAs = (root: string, files: object) => JSON.stringify(tree(root)) === JSON.stringify(files);
  const { page, press, follow, field, see, audit } = await visit(r);
  await follow('Swap');
  const begin = async (rate: string) => {
    await field('Folder A').fill(r.a);
    await field('Folder B').fill(r.b);
    await field('Keep free on each drive').fill('100K');
    await page.getByLabel('Copy at most').fill(rate);
    await press('Simulate');
    await see(/^\d+ batches$/);
    await see('films');
    await audit();
    expect([isAs(r.a, left), isAs(r.b, right)]).toEqual([true, true]);
    await press('Run the swap');
    await press('Swap them');
  };
  await begin('1M');
  await see(/^Batch 2 of/);
  await press('Cancel');
  await see('This swap is unfinished');
  await audit();
  expect([isAs(r.a, left), isAs(r.b, right)]).toEqual([false, false]);
  await press('Put everything back');
  await see('Everything is back where it was.');

  await begin('');
  await see('The contents of the two folders are swapped.');
  expect([isAs(r.a, right), isAs(r.b, left)]).toEqual([true, true]);
});

testWith('chromium', 'mount')('a preview of 100,000 changes draws only the rows in view', async () => {
  const r = rig();
  mountTmpfs(r.a);
  for (let index = 0; index < 100_000; index++) fs.writeFileSync(join(r.a, `f${String(index).padStart(6, '0')}`), '');
  await r.run('add', r.a, r.b, '--name', 'docs');
  await r.run('disable', 'docs');
  const { page, press, follow, field, see } = await visit(r);
  await follow('Preview the first run');
  await see('f000000');
  await page.getByRole('group', { name: 'Changes' }).press('End');
  await see('f099999');
  expect(await page.locator('.long-list li').count()).toBeLessThan(30);

  await field('All 100,000 changes in the list').uncheck();
  await field('Search the changes').fill('F05432');
  await field('All 10 changes in the list').check();
  await press('Sync 10 changes');
  await see(/^99,990 changes left for later/);
  expect(Object.keys(tree(r.b))).toEqual(Array.from('0123456789', (digit) => `f05432${digit}`));
});

test('held files are put back from the preview', async () => {
  const r = rig();
  const files = { ...many('old', 25), 'note.txt': 'first' };
  const { press, follow, see } = await inStep(r, files);
  fs.renameSync(join(r.a, 'old'), join(r.dir, 'old'));
  await follow('Review');
  await see('25 files to delete or empty');
  await press('Put back');
  await see('The files are back.');
  await see('In step');
  expect([tree(r.a), tree(r.b)]).toEqual([files, files]);
});

test('the card, the headline and the preview tell of a path that still differs', async () => {
  const r = rig();
  const { follow, see, audit } = await inStep(r, { f: 'f' }, '--mode', 'one-way');
  put(r.b, { extra: 'extra' });
  await see('Still different');
  await see('1 pair: 1 still different.');
  await audit();
  await follow('Preview');
  await see('Nothing to do');
  await see(/1 path still differs: 1 only in the destination \(Mirror/);
});
