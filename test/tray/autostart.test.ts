import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { autostartStatus, disableAutostart, enableAutostart } from '../../src/daemon/autostart/autostart.js';
import { runTray } from '../../src/tray/tray.js';
import { testWith } from '../support/needs.js';
import { cli, rig } from '../support/rig.js';
import { pretendPlatform, standIns } from '../support/stand-ins.js';

const { PATH } = process.env;

testWith('linux', 'desktop-file-validate')('the tray has a desktop entry, until --no-tray or disable', async () => {
  const r = rig();
  standIns(r, { systemctl: '' });
  const enable = (...flags: string[]) => r.json('autostart', 'enable', '--no-start', ...flags);
  const tray = { file: join(r.env.XDG_CONFIG_HOME, 'autostart', 'twinfold-tray.desktop'), node: r.node.path, cli };
  expect(await enable()).not.toHaveProperty('tray');
  expect(await enable('--tray')).toMatchObject({ method: 'systemd', tray, problems: [] });
  expect(execFileSync('desktop-file-validate', [tray.file], { env: { PATH }, encoding: 'utf8' })).toBe('');
  expect(readFileSync(tray.file, 'utf8')).toContain(`"${cli}" "tray" "--wait"\n`);
  expect((await enable()).tray).toEqual(tray);
  expect((await r.run('autostart', 'status')).stdout).toContain(`The tray icon starts at login: ${tray.file}`);

  expect([(await enable('--no-tray')).enabled, existsSync(tray.file)]).toEqual([true, false]);
  await enable('--tray');
  expect(await r.json('autostart', 'disable')).toEqual({ enabled: false, boot: false, problems: [], notes: [] });
  expect(existsSync(tray.file)).toBe(false);
});

testWith('linux')("a plain enable mends the tray's paths, and leaves it off if the desktop turned it off", async () => {
  const r = rig();
  standIns(r, {});
  const { tray } = await enableAutostart(r.home, { tray: true });
  writeFileSync(tray.file, readFileSync(tray.file, 'utf8').replace(cli, join(r.dir, 'gone')));
  expect((await autostartStatus(r.home)).problems).toEqual([expect.stringContaining('starts the tray icon has gone')]);
  expect(await enableAutostart(r.home)).toMatchObject({ tray, problems: [] });
  await disableAutostart(r.a);
  expect((await autostartStatus(r.home)).tray).toEqual(tray);

  writeFileSync(tray.file, 'Hidden=true\n', { flag: 'a' });
  const status = await enableAutostart(r.home);
  expect([status.tray, status.notes]).toEqual([undefined, [expect.stringMatching(/turned off.*enable --tray/)]]);
  expect(await enableAutostart(r.home, { tray: true })).toMatchObject({ tray, notes: [] });
});

test('macOS is told that it has no tray icon', async () => {
  pretendPlatform('darwin');
  const options = { signal: new AbortController().signal, wait: true, tell: () => undefined };
  await expect(runTray(rig().home, options)).rejects.toThrow('no tray icon on macOS');
});

testWith('posix')('on macOS, --tray still installs the service', async () => {
  const r = rig();
  standIns(r, { launchctl: '' });
  pretendPlatform('darwin');
  const { enabled, tray, problems } = await enableAutostart(r.home, { tray: true });
  expect([enabled, tray, problems]).toEqual([true, undefined, [expect.stringContaining('no tray icon on macOS')]]);
});
