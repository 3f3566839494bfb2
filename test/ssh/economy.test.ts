/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { put, tree } from '../support/rig.js';
import { bytesAt, farRig, MB, noise, sshTest } from './far-rig.js';

sshTest('a run with nothing to do logs in once and moves little, however many folders there are', async () => {
  const r = await farRig();
  await r.given(
    Object.fromEntries(
      Array.from({ length: 2500 }, (_, index) => [`${noise(1 / 2 ** 16).toString('hex')}/f`, `${index}`]),
    ),
  );
  await r.traffic();
  await r.traffic();
  const logins = r.host.link.connections;
  expect(await r.traffic()).toBeLessThan(40_000);
  expect(r.host.link.connections).toBe(logins + 1);

  // The far side's cache of digests is only ever a shortcut.
  const cache = join(r.host.home, '.cache', 'twinfold', 'digests');
  for (const name of fs.readdirSync(cache)) fs.writeFileSync(join(cache, name), '[["", "wrong"]]\ndamaged');
  put(r.b, { [Object.keys(tree(r.b))[7]]: 'edited there' });
  await r.traffic();
  expect(Object.values(tree(r.a))).toContain('edited there');
});

sshTest.each(['a', 'b', 'ab'])('an insertion moves little more than itself, with %s far', async (sides) => {
  const [r, old] = [await farRig(sides), noise(16)];
  await r.given({ big: old });
  const edited = Buffer.concat([old.subarray(0, 5 * MB), Buffer.from('new'), old.subarray(5 * MB)]);
  put(r.a, { big: edited });
  expect(await r.traffic()).toBeLessThan(MB / 4);
  expect(bytesAt(r.b, 'big').equals(edited)).toBe(true);
});

sshTest.each(['both', 'one-way'])('a rename and a duplicate move no content in %s', async (mode) => {
  const [r, content] = [await farRig(), noise(8)];
  await r.given({ 'd/big': content }, '--mode', mode);
  fs.renameSync(join(r.a, 'd'), join(r.a, 'e'));
  put(r.a, { twin: content });
  expect(await r.traffic('--mode', mode)).toBeLessThan(MB / 4);
  for (const path of ['e/big', 'twin']) expect(bytesAt(r.b, path).equals(content)).toBe(true);
});

sshTest('text is compressed', async () => {
  const r = await farRig();
  await r.given({ first: '' });
  const log = Array.from({ length: 50_000 }, (_, index) => `request ${index} took ${index % 89} ms\n`).join('');
  put(r.a, { log });
  expect(await r.traffic()).toBeLessThan(log.length / 4);
  expect(tree(r.b).log).toBe(log);
});

sshTest.each(['a', 'b'] as const)('a copy from %s that is cut leaves no torn file, and resumes', async (from) => {
  const [r, content] = [await farRig(), noise(24)];
  const to = from === 'a' ? r.b : r.a;
  await r.given({ first: '' });
  put(r[from], { big: content }, 900);
  r.host.link.cutAfter(18 * MB);
  expect((await r.sync()).code).toBe(3);
  await expect.poll(() => r.host.processes(), { timeout: 30_000 }).toEqual([]);
  expect(tree(to)).toEqual({ first: '' });

  r.host.link.restore();
  expect(await r.traffic()).toBeLessThan(14 * MB);
  expect(bytesAt(to, 'big').equals(content)).toBe(true);
  expect(fs.readdirSync(join(to, '.twinfold', 'partial'))).toEqual([]);
});
