import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { swap, unfinishedSwaps } from '../../src/index.js';
import { under, type Fault } from '../support/faults.js';
import { rig, type Rig } from '../support/rig.js';
import { makeImage, mount, mountExfat, mountTmpfs } from '../support/volumes.js';

export const KB = 1024;
export const STAYING = ['.twinfold', 'lost+found', 'System Volume Information'];

/** Every path with its content's hash, and with whichever of `mode`, `time` and `owner` are asked for. */
export function picture(root: string, ...details: string[]) {
  const found: Record<string, string> = {};
  const visit = (folder: string) => {
    for (const name of fs.readdirSync(join(root, folder))) {
      if (folder === '' && STAYING.includes(name)) continue;
      const path = join(root, folder, name);
      const stats = fs.lstatSync(path);
      const facts = {
        mode: (stats.mode & 0o7777).toString(8),
        time: Math.round(stats.mtimeMs),
        owner: `${stats.uid}:${stats.gid}`,
      };
      const content = stats.isFile()
        ? createHash('sha1').update(fs.readFileSync(path)).digest('hex')
        : stats.isSymbolicLink()
          ? `-> ${fs.readlinkSync(path)}`
          : 'folder';
      found[folder + name] = [content, ...details.map((detail) => facts[detail])].join(' ');
      if (stats.isDirectory()) visit(`${folder}${name}/`);
    }
  };
  visit('');
  return found;
}

export const pictures = ({ a, b }: { a: string; b: string }, ...details: string[]) =>
  [a, b].map((root) => picture(root, ...details));

export const random = (sizes: Record<string, number>) =>
  Object.fromEntries(Object.entries(sizes).map(([path, size]) => [path, randomBytes(size)]));

export function fullness(root: string) {
  const { bavail, blocks } = fs.statfsSync(root);
  return 1 - bavail / blocks;
}

/** `a` and `b` on two small volumes of their own. */
export function twoVolumes(megabytes = 32) {
  const r = rig();
  for (const root of [r.a, r.b]) mountTmpfs(root, megabytes);
  return r;
}

export function mountExt4(at: string, megabytes: number) {
  const image = makeImage(`${at}.ext4`, megabytes, 'mkfs.ext4', '-q', '-m0', '-b4096');
  mount(at, '-o', 'loop', image);
  return image;
}

/** `a` on ext4 and `b` on exFAT. */
export function realVolumes(megabytes: number) {
  const r = rig();
  mountExt4(r.a, megabytes);
  return { ...r, replug: mountExfat(r.b, megabytes) };
}

export const call = ({ a, b, home }: Rig, action: string, options = {}) =>
  swap({ a, b, home, action, reserve: 0, ...options });

export const withFault = (r: Rig, fault: Fault, ...flags: string[]) =>
  under(r, fault, () => r.run('swap', r.a, r.b, ...flags));

export function expectNothingLeft({ a, b, home }: Rig) {
  expect(unfinishedSwaps({ home })).toEqual([]);
  const namesIn = (folder: string) => (fs.existsSync(folder) ? fs.readdirSync(folder) : []);
  expect(namesIn(join(home, 'claims')).filter((name) => name.endsWith('.json'))).toEqual([]);
  for (const root of [a, b])
    expect(namesIn(join(root, '.twinfold')).filter((name) => name !== 'marker.json')).toEqual([]);
}
