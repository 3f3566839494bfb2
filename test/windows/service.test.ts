import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { remove } from '../support/outcome.js';
import { many, put, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { PACKAGE, windows, windowsTest } from './wine.js';

const keep = many('keep', 8);

windowsTest('watch carries edits and deletions, and waits for a drive that is away', async () => {
  const w = windows();
  put(w.a, { ...keep, first: 'first' });
  const watch = w.start('watch', w.A, w.B);
  await eventually(() => tree(w.b).first).toBe('first');
  put(w.a, { 'sub/second': 'second' });
  await eventually(() => tree(w.b)['sub/second']).toBe('second');
  remove(w.b, 'first');
  await eventually(() => tree(w.a)).toEqual({ ...keep, 'sub/second': 'second' });

  fs.renameSync(w.b, `${w.b} away`);
  put(w.a, { third: 'third' });
  await eventually(() => Object.values(watch.printed()).join('')).toContain('offline');
  fs.renameSync(`${w.b} away`, w.b);
  await eventually(() => tree(w.b).third).toBe('third');
});

windowsTest('the service answers on its pipe, serves the dashboard, and has ended when stop says so', async () => {
  const w = windows();
  put(w.a, keep);
  await w.run('add', w.A, w.B, '--name', 'docs');
  onTestFinished(async () => void (await w.run('stop')));
  const address = /http:\S+/.exec((await w.run('ui', '--no-open')).stdout)[0];
  await eventually(() => tree(w.b)).toEqual(keep);
  expect(JSON.parse(fs.readFileSync(join(w.home, 'service.json'), 'utf8')).address).toMatch(/^\\\\\.\\pipe\\twinfold-/);
  expect(await (await fetch(address)).text()).toContain('<title>twinfold');
  expect((await w.run('daemon')).code).toBe(5);

  await w.run('pause', 'docs');
  expect(await w.json('status')).toMatchObject({ running: true, pairs: [{ source: w.A, state: 'paused' }] });
  put(w.b, { late: 'late' });
  await w.run('resume');
  await eventually(() => tree(w.a).late).toBe('late');
  expect(await w.run('stop')).toEqual({ code: 0, stdout: 'The service has stopped.\n', stderr: '' });
  await expect(fetch(address)).rejects.toThrow();
  expect((await w.json('status')).running).toBe(false);
});

windowsTest('autostart sees an entry that Task Manager turned off, and enable mends it', async () => {
  const w = windows();
  const settings = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion';
  const [entry, approval] = ['Run', 'Explorer\\StartupApproved\\Run'].map((key) => [
    `${settings}\\${key}`,
    '/v',
    'twinfold',
  ]);
  const approve = (first: string) =>
    w.program('reg', 'add', ...approval, '/t', 'REG_BINARY', '/d', first.padEnd(24, '0'), '/f');
  const enabled = await w.json('autostart', 'enable', '--no-start');
  expect(enabled).toMatchObject({ enabled: true, method: 'windows', cli: `${PACKAGE}\\dist\\cli.cjs`, problems: [] });
  expect((await w.program('reg', 'query', ...entry)).stdout).toContain(`//E:JScript "${enabled.file}"`);

  await approve('02');
  expect((await w.json('autostart', 'status')).enabled).toBe(true);
  await approve('03');
  expect(await w.json('autostart', 'status')).toMatchObject({
    enabled: false,
    notes: [expect.stringContaining('turned off')],
  });
  expect((await w.json('autostart', 'enable', '--no-start')).enabled).toBe(true);
  await approve('03');
  expect(await w.json('autostart', 'disable')).toMatchObject({ enabled: false, notes: [] });
  for (const value of [entry, approval]) expect((await w.program('reg', 'query', ...value)).code).toBe(1);
});
