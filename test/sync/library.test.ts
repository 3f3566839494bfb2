import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { SERVICES, withServices } from '../../src/container.js';
import { Runner } from '../../src/engine/run/runner.js';
import { sync, type ProposedChange, type SyncEvent } from '../../src/index.js';
import { toSettings } from '../../src/model/options/settings.js';
import { project, put, rig, tree } from '../support/rig.js';
import { linesOf } from './traces.js';

function pair() {
  const r = rig();
  return { ...r, options: { source: r.a, destination: r.b, home: r.home } };
}

test('sync() prints nothing, installs no signal handlers and lets the process end', () => {
  const { a, b, env } = rig();
  put(a, { f: 'one' });
  put(b, { f: 'two' });
  const script = `
    const signals = [];
    process.on('newListener', (name) => String(name).startsWith('SIG') && signals.push(name));
    const { sync } = await import(${JSON.stringify(pathToFileURL(join(project, 'dist', 'index.js')))});
    const [source, destination] = process.argv.slice(1);
    const reports = [await sync({ source, destination }), await sync({ source, destination: destination + '-away' })];
    console.log(JSON.stringify([reports.map(({ status }) => status), signals]));`;
  const result = spawnSync(process.execPath, ['--input-type=module', '-e', script, a, b], { env, timeout: 60_000 });
  expect([result.status, String(result.stdout), String(result.stderr)]).toEqual([0, '[["ok","offline"],[]]\n', '']);
});

test('onEvent hears of each change, and last of the report', async () => {
  const { a, options } = pair();
  put(a, { f: 'x' });
  const events: SyncEvent[] = [];
  const report = await sync({ ...options, onEvent: (event) => events.push(event) });
  expect(events.filter(({ type }) => type !== 'state' && type !== 'progress')).toEqual([
    { type: 'created', change: { action: 'create', path: 'f', side: 'destination', bytes: 1 } },
    { type: 'report', report },
  ]);
});

test('a wrong option rejects, and names itself', async () => {
  const { options } = pair();
  await expect(sync({ ...options, mode: 'sideways' })).rejects.toMatchObject({ code: 'USAGE', option: 'mode' });
  await expect(sync({ ...options, dryrun: true })).rejects.toMatchObject({ code: 'USAGE', option: 'dryrun' });
});

test('an abort in the middle of a copy leaves nothing behind, and the next run finishes', async () => {
  const { a, b, options } = pair();
  put(a, { large: 'x'.repeat(2_000_000) });
  const stop = new AbortController();
  const running = sync({ ...options, bwlimit: '10K', signal: stop.signal });
  await expect.poll(() => fs.readdirSync(b).join(), { timeout: 30_000 }).toContain('.twinfold-tmp-');
  stop.abort();
  expect([(await running).status, tree(b)]).toEqual(['interrupted', {}]);
  expect(linesOf(await sync(options))).toEqual(['→ create large']);
});

test('a signal that is aborted already copies nothing', async () => {
  const { a, b, options } = pair();
  put(a, { f: 'x' });
  expect([(await sync({ ...options, signal: AbortSignal.abort() })).status, tree(b)]).toEqual(['interrupted', {}]);
});

test('a change that beforeChange skips is offered again by the next run', async () => {
  const { a, b, given, options } = pair();
  await given({ edited: 'one', deleted: 'two', renamed: 'three' });
  put(a, { edited: 'edit', 'folder/new': 'x', taken: 'y' });
  fs.rmSync(join(a, 'deleted'));
  fs.renameSync(join(a, 'renamed'), join(a, 'moved'));
  const asked: ProposedChange[] = [];
  await sync({ ...options, beforeChange: (change) => (asked.push(change), change.path === 'taken') });
  expect(asked.map(({ path }) => path)).toEqual(['moved', 'deleted', 'folder', 'edited', 'taken']);
  expect(asked[3]).toMatchObject({ source: { size: 4 }, destination: { size: 3 } });
  expect(tree(b)).toEqual({ edited: 'one', deleted: 'two', renamed: 'three', taken: 'y' });
  const rest = ['→ move moved', '→ delete deleted', '→ mkdir folder', '→ update edited', '→ create folder/new'];
  expect(linesOf(await sync(options))).toEqual(rest);
});

test('a run that is told of some paths also settles a folder that went beside them, in one pass', async () => {
  const { a, b, home, given } = rig();
  await given({ 'd/e/f': 'x', g: 'y' });
  fs.rmSync(join(a, 'd'), { recursive: true });
  put(a, { g: 'edited' });
  const settings = toSettings({ source: a, destination: b, retries: 0 });
  const { report } = await withServices({ home }, (all) => all.resolve(Runner).sync(settings, { paths: ['g'] }));
  expect([report.problems, tree(b)]).toEqual([[], { g: 'edited' }]);
});

test.each(SERVICES.map((service) => [service.name, service] as const))('%s gets every dependency', (_, service) =>
  withServices({ home: rig().home }, async (services) => {
    // A parameter with no `@inject` would silently be undefined.
    const injected = Reflect.getOwnMetadata('injectionTokens', service) ?? {};
    expect(Object.keys(injected)).toHaveLength(service.length);
    expect(Object.values(injected)).not.toContain(undefined);
    expect(services.resolve(service)).toBeInstanceOf(service);
  }),
);
