import { expect } from 'vitest';
import { put, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { dashboard } from '../web/dashboard.js';
import { farRig, sshTest } from './far-rig.js';

sshTest('the dashboard saves a far pair, previews it, runs it and shows a far file', async () => {
  const r = await farRig();
  put(r.a, { here: 'here' }, 9000);
  put(r.b, { there: 'there' }, 9000);
  const { call, pair } = await dashboard(r);
  const changes = { name: 'nas', source: r.a, destination: r.pair[1] };
  expect(await call('save', { changes })).toEqual({ name: 'nas', needsPreview: true });
  const preview = await call('preview', { pair: 'nas' });
  expect(preview.changes.map(({ path }) => path).sort()).toEqual(['here', 'there']);
  await call('runPreview', { pair: 'nas', preview: preview.id, skipped: [] });
  await eventually(async () => [tree(r.a), tree(r.b), (await pair()).isWorking]).toEqual([
    { here: 'here', there: 'there' },
    { here: 'here', there: 'there' },
    false,
  ]);
  const contents = await call('contents', { pair: 'nas', side: 'destination', paths: ['there'] });
  expect(contents).toEqual([{ kind: 'text', text: 'there' }]);
});

sshTest('the dashboard sets no ssh command, and reaches the home by no address', async () => {
  const r = await farRig();
  const { call } = await dashboard(r);
  const save = async (changes: object) =>
    (await call('save', { changes: { source: r.a, destination: r.pair[1], ...changes } })).error;
  expect(await save({ ssh: 'touch made' })).toContain('cannot set ssh');
  expect(await save({ destination: `far:${r.home}/plugins` })).toContain('keeps its own files');
  expect(await save({ destination: '-oProxyCommand=touch made:x' })).toBeDefined();
  expect([await r.json('list'), r.host.link.connections]).toEqual([[], 0]);
});

sshTest('the dashboard tests a connection, and finds and restores a version from a far trash', async () => {
  const r = await farRig();
  put(r.a, { file: 'old' }, 9000);
  const { call } = await dashboard(r);
  expect(await call('testConnection', { address: r.pair[1] })).toMatchObject({ isReached: true, space: {} });
  expect(await call('testConnection', { address: `${r.pair[1]}/none` })).toMatchObject({
    isReached: true,
    isMissing: true,
  });
  await call('save', { changes: { name: 'nas', source: r.a, destination: r.pair[1] } });
  await r.run('sync', 'nas');
  put(r.a, { file: 'newer' }, 100);
  await r.run('sync', 'nas');
  expect((await call('find', { pair: 'nas', text: 'FIL' })).matches).toMatchObject([{ path: 'file', versions: 1 }]);
  const [{ run, side, version }] = (await call('timeline', { pair: 'nas', path: 'file' })).moments;
  const chosen = { side, place: version.place };
  expect(await call('versions', { pair: 'nas', path: 'file', versions: [chosen] })).toEqual([
    { kind: 'text', text: 'old' },
  ]);
  await call('restore', { pair: 'nas', path: 'file', run, version: chosen });
  expect(tree(r.b)).toEqual({ file: 'old' });
});
