// A run whose agent goes while the pair is being opened.
import { expect, onTestFinished, vi } from 'vitest';
import { Runner } from '../../src/engine/run/runner.js';
import { toSettings } from '../../src/model/options/settings.js';
import { DiskRoot } from '../../src/root/disk-root.js';
import { RemoteRoot } from '../../src/root/remote/remote-root.js';
import { Agents, FAR, servicesWith } from '../support/agent.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { temporariesIn } from './opened.js';

const test = testWith('posix');

function farDestination() {
  const { a, b, home } = rig();
  put(a, { file: 'text' }, 9000);
  const agents = new Agents();
  const runner = servicesWith(home, agents).resolve(Runner);
  onTestFinished(() => void vi.restoreAllMocks());
  const sync = async () => (await runner.sync(toSettings({ source: a, destination: FAR + b, retries: 0 }))).report;
  return { b, agents, sync };
}

test('the folder with which a killed first run tried for an overlap is removed by the next run', async () => {
  const { b, agents, sync } = farDestination();
  const { inspect } = DiskRoot.prototype;
  vi.spyOn(DiskRoot.prototype, 'inspect').mockImplementationOnce(async function (request) {
    await agents.kill();
    return inspect.call(this, request);
  });
  expect((await sync()).status).toBe('offline');
  expect(temporariesIn(b)).toHaveLength(1);
  expect((await sync()).problems).toEqual([]);
  expect(temporariesIn(b)).toEqual([]);
});

test('a run that has lost its far lock does not go on with a new agent', async () => {
  const { b, agents, sync } = farDestination();
  const { lock } = RemoteRoot.prototype;
  vi.spyOn(RemoteRoot.prototype, 'lock').mockImplementationOnce(async function () {
    const held = await lock.call(this);
    await agents.hangUp();
    await expect(this.space()).rejects.toMatchObject({ code: 'OFFLINE' });
    return held;
  });
  expect((await sync()).status).toBe('offline');
  expect(tree(b, { hidden: true })).toEqual({});
  expect((await sync()).problems).toEqual([]);
  expect(tree(b)).toEqual({ file: 'text' });
});
