import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { group, keep, score } from 'twinfold/testing';
import { expect, test } from 'vitest';
import keepOriginals from '../../examples/photos/keep-originals.mjs';
import photoSidecar from '../../examples/photos/photo-sidecar.mjs';
import { project, put, rig, tree } from '../support/rig.js';

const PLUGINS = ['--plugin', join(project, 'examples', 'photos')];

/** A JPEG with no picture: an EXIF segment whose one tag is ModifyDate. */
function jpeg(month: number) {
  const hex = (digits: string) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
  const tiff = hex('4d4d 002a 00000008 0001 0132 0002 00000014 0000001a 00000000');
  const exif = Buffer.concat([Buffer.from('Exif\0\0'), tiff, Buffer.from(`2024:0${month}:01 12:00:00\0`)]);
  return Buffer.concat([hex('ffd8 ffe1'), Buffer.of(0, exif.length + 2), exif, hex('ffd9')]);
}

test.each([
  ['a later edit', jpeg(3), jpeg(2), 50],
  ['an earlier edit', jpeg(2), jpeg(3), -50],
  ['one time', jpeg(2), jpeg(2), 0],
  ['a file that is no picture', jpeg(2), 'text', 0],
])('photo-sidecar scores %s', async (_, ours, theirs, expected) => {
  expect(await score(photoSidecar, { content: ours }, { content: theirs }, { path: 'p.jpg' })).toBe(expected);
});

test.each([
  ['d/p.xmp', 'd/p.jpg', 'd/p.jpg'],
  ['d/p.JPG.xmp', 'd/p.JPG', 'd/p.JPG'],
  ['d/p.xmp', 'd/other.jpg', undefined],
])('photo-sidecar groups %s beside %s', async (sidecar, picture, key) => {
  expect((await group(photoSidecar, sidecar, { files: { [picture]: '' } }))?.key).toBe(key);
});

test('the later edit wins with its sidecar against newer files, and the loser is kept with its own', async () => {
  const r = rig();
  await r.given({ 'p.jpg': jpeg(1), 'p.xmp': 'unrated' }, ...PLUGINS);
  put(r.a, { 'p.jpg': jpeg(3) }, 600);
  put(r.b, { 'p.jpg': jpeg(2), 'p.xmp': 'cropped' }, 30);
  expect((await r.sync(...PLUGINS)).code).toBe(0);

  const copy = Object.keys(tree(r.a)).find((name) => /^p\.conflict-.*\.jpg$/.test(name));
  const loser = { [copy]: String(jpeg(2)), [copy.replace(/jpg$/, 'xmp')]: 'cropped' };
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'p.jpg': String(jpeg(3)), 'p.xmp': 'unrated', ...loser });
});

test('keep-originals has no opinion on an empty file', async () => {
  expect(await keep(keepOriginals, '', { path: 'originals/p.dng' })).toBe(0);
});

test('originals come back when their folder is deleted, and go with --without', async () => {
  const r = rig();
  await r.given({ 'trip/originals/p.dng': 'raw', 'trip/small.png': 'export', other: 'stays' }, ...PLUGINS);
  rmSync(join(r.a, 'trip'), { recursive: true });
  expect((await r.sync(...PLUGINS)).code).toBe(0);
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'trip/originals/p.dng': 'raw', other: 'stays' });

  rmSync(join(r.a, 'trip'), { recursive: true });
  await r.sync(...PLUGINS, '--without', 'keep-originals');
  expect(tree(r.b)).toEqual({ other: 'stays' });
});

test('an original that is moved out of its folder is moved on both sides', async () => {
  const r = rig();
  await r.given({ 'originals/p.dng': 'raw', 'originals/q.dng': 'other' }, ...PLUGINS);
  renameSync(join(r.a, 'originals/p.dng'), join(r.a, 'p.dng'));
  await r.sync(...PLUGINS);
  for (const root of [r.a, r.b]) expect(tree(root)).toEqual({ 'p.dng': 'raw', 'originals/q.dng': 'other' });
});
