import { fingerprint, group, keep, merge, rescue } from 'twinfold/testing';
import { expect, test } from 'vitest';

test('keep applies the weight, the match and the options', async () => {
  const plugin = { name: 'p', match: '*.raw', weight: 2, keep: ({ size }, { options }) => size * (options.n ?? 1) };
  expect(await keep(plugin, 'abc')).toBe(6);
  expect(await keep(plugin, 'abc', { path: 'd/x.raw', options: { n: '10' } })).toBe(60);
  expect(await keep(plugin, 'abc', { path: 'x.jpg' })).toBe(0);
});

test('merge gives bytes, or nothing', async () => {
  const join = async (...[source, destination, { base }]) =>
    base.size > 0 ? (await base.read('utf8')) + (await source.read()) + (await destination.read()) : undefined;
  const plugin = { name: 'p', match: '*.log', merge: join };
  expect(await merge(plugin, 's', 'd', { base: 'é' })).toEqual(Buffer.from('ésd'));
  expect(await merge(plugin, 's', 'd', { base: '' })).toBeUndefined();
  expect(await merge(plugin, 's', 'd', { base: 'é', path: 'x.txt' })).toBeUndefined();
});

test('group sees the path, the files around it and their folders', async () => {
  let seen;
  const look = (path, { exists, sizes, heads }) => {
    seen = [[path, 'd', 'd/e', 'none'].map(exists), sizes('d/e/big'), heads('d/e/big'), sizes('d')];
    return 'd/e';
  };
  const plugin = { name: 'p', match: '*.xmp', group: look };
  expect(await group(plugin, 'd/x.xmp', { files: { 'd/e/big': 'x'.repeat(99) } })).toEqual({
    key: 'd/e',
    companions: [],
  });
  expect(seen).toEqual([[true, true, true, false], [99], [Buffer.from('x'.repeat(64))], []]);
  expect(await group(plugin, 'd/x.txt')).toBeUndefined();
});

test('fingerprint and rescue get their files', async () => {
  const plugin = {
    name: 'p',
    group: () => 'd',
    fingerprint: async (file) => (await file.read('utf8')).trim(),
    rescue: async ([lost], [won], { group, stamp }) => ({ [`${group}/${stamp}`]: won.path + (await lost.read()) }),
  };
  expect(await fingerprint(plugin, ' text ')).toBe('text');
  expect(await rescue(plugin, { 'd/l': '!' }, { 'd/w': '' }, { group: 'd', stamp: 'now' })).toEqual({
    'd/now': Buffer.from('d/w!'),
  });
});

test('each refuses what a run would refuse, and a plugin without the hook', async () => {
  const plugin = { name: 'p', keep: () => 'same', merge: () => 5, group: () => ({ key: 'k', role: 'main' }) };
  await expect(keep(plugin, '')).rejects.toThrow('no finite number');
  await expect(merge(plugin, '', '', { base: '' })).rejects.toThrow('neither text nor bytes');
  await expect(group(plugin, 'f')).rejects.toThrow('no role');
  await expect(fingerprint(plugin, '')).rejects.toThrow('p has no `fingerprint` function');
});
