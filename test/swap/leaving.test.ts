import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect } from 'vitest';
import { inject, type Call } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { put, tree } from '../support/rig.js';
import { twoVolumes, withFault } from './drives.js';

const mounting = testWith('mount');
const FLAGS = ['--run', '--reserve', '0'];
const COPY = /^b\/twinfold-swap-[^/]+\/.twinfold-tmp/;

describe('a file leaves its drive', () => {
  mounting.each([
    ['other bytes', (path: string) => fs.writeFileSync(path, 'ONLY', { flag: 'r+' })],
    ['fewer bytes', (path: string) => fs.truncateSync(path, 4)],
    ['more bytes', (path: string) => fs.appendFileSync(path, '\0')],
  ])('not if its copy reads back with %s', async (_, spoil) => {
    const r = twoVolumes();
    put(r.a, { f: 'only copy' }, 100);
    await setTimeout(100);
    const meanwhile = ({ path }: Call) => spoil(join(r.dir, path));
    const { code, stderr } = await withFault(r, { call: 'fsync', path: COPY, meanwhile }, ...FLAGS);
    expect([code, tree(r.a).f]).toEqual([1, 'only copy']);
    expect(stderr).toContain('reads back different');
  });

  describe('among so many that the volume is flushed as a whole', () => {
    const many = Object.fromEntries(Array.from({ length: 200 }, (_, at) => [`f${at}`, `only copy ${at}`]));
    const filesIn = (root) => Object.fromEntries(Object.entries(tree(root)).filter(([path]) => !path.endsWith('/')));
    async function crowded() {
      const r = twoVolumes();
      put(r.a, many, 100);
      await setTimeout(100);
      return r;
    }

    mounting('not if its own flush fails, since that of the volume may never hear of it', async () => {
      const r = await crowded();
      const { code } = await withFault(r, { call: 'fsync', path: COPY, fail: 'EIO' }, ...FLAGS, '--on-error', 'abort');
      expect([code, Object.keys(filesIn(r.a)).length]).toEqual([1, 1]);
    });

    mounting.each([
      ['bytes', 1],
      ['name', 2],
    ])('not if the flush of its %s fails', async (_, nth) => {
      const r = await crowded();
      const { code } = await withFault(r, { call: 'syncfs', nth, fail: 'EIO' }, ...FLAGS, '--on-error', 'abort');
      expect([code, filesIn(r.a)]).toEqual([1, many]);
      expect((await r.run('swap', r.a, r.b, '--resume')).code).toBe(0);
      expect([tree(r.a), tree(r.b)]).toEqual([{}, many]);
    });
  });

  mounting('as it was written last, even if that kept its size and time', async () => {
    const r = twoVolumes();
    const write = (text: string) => {
      put(r.a, { f: text });
      fs.utimesSync(join(r.a, 'f'), 1e9, 1e9);
    };
    write('first');
    await withFault(r, { call: 'rename', path: COPY, after: true, meanwhile: () => write('later') }, ...FLAGS);
    expect([tree(r.a), tree(r.b).f]).toEqual([{}, 'later']);
  });

  mounting('after one copy, although the going of its other names changes its stamps', async () => {
    const r = twoVolumes();
    put(r.a, { 0: 'linked' }, 100);
    for (let name = 1; name < 6; name++) fs.linkSync(join(r.a, '0'), join(r.a, `${name}`));
    await setTimeout(100);
    const copies = inject(r, { call: 'create', path: COPY, times: 'always' });
    expect((await r.run('swap', r.a, r.b, ...FLAGS)).code).toBe(0);
    expect([Object.values(tree(r.b)), copies.struck().length]).toEqual([Array(6).fill('linked'), 6]);
  });
});
