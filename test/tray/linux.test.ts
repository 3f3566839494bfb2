import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { pixelsOf } from '../../src/tray/pictures.js';
import type { IconState } from '../../src/tray/view.js';
import { testWith } from '../support/needs.js';
import { oldestNode } from '../support/programs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { desktop, desktopTest, keep } from './desktop.js';

const ENDING = ['Hide the icon and keep syncing', 'Quit and stop syncing'];
const iconOf = (state: IconState) => pixelsOf(state, 16).toString('hex');

desktopTest('the icon follows a pair that is idle, offline and in conflict, and a broken config', async () => {
  const d = await desktop();
  await d.serve('my_docs <b> & co');
  const panel = await d.startPanel();
  d.start('tray');
  await eventually(panel.shown).toMatchObject({
    status: 'Active',
    title: 'twinfold: idle',
    icon: iconOf('idle'),
    tip: 'my_docs &lt;b&gt; &amp; co: in step',
    menu: ['(my__docs <b> & co: in step)', 'Open the dashboard', 'Sync now', 'Pause', ...ENDING],
  });

  const away = join(d.dir, 'away');
  fs.renameSync(d.b, away);
  await eventually(panel.shown).toMatchObject({ status: 'Active', icon: iconOf('offline') });
  await eventually(() => panel.shown().menu[0]).toBe('(my__docs <b> & co: offline)');
  put(d.a, { f: 'older' }, 100);
  put(away, { f: 'newer' });
  fs.renameSync(away, d.b);
  const attention = { status: 'NeedsAttention', title: 'twinfold: needs attention', icon: iconOf('attention') };
  await eventually(panel.shown).toMatchObject({ ...attention, tip: expect.stringMatching(/: 1 conflict$/) });
  for (const name of fs.readdirSync(d.a)) if (name.includes('.conflict-')) fs.rmSync(join(d.a, name));
  await eventually(panel.shown).toMatchObject({ status: 'Active', icon: iconOf('idle') });

  put(d.home, { 'config.json': '{ broken' });
  await eventually(panel.shown).toMatchObject({ ...attention, tip: expect.stringContaining('cannot be read') });
});

desktopTest('the menu starts, syncs, pauses, resumes and stops the service', async () => {
  const d = await desktop();
  await d.given(keep);
  await d.run('add', d.a, d.b, '--name', 'docs', '--no-watch', '--bwlimit', '100k');
  const panel = await d.startPanel();
  const tray = d.start('tray');
  async function choose(label: string) {
    await eventually(() => panel.shown().menu).toContain(label);
    panel.click(label);
  }
  await eventually(panel.shown).toMatchObject({
    status: 'NeedsAttention',
    menu: ['(The service is not running)', 'Open the dashboard', 'Start syncing', 'Quit'],
  });
  await choose('Start syncing');
  await eventually(() => panel.shown().tip).toBe('docs: in step');

  put(d.a, { endless: Buffer.alloc(30_000_000, 1) }, 100);
  await choose('Sync now');
  await eventually(panel.shown).toMatchObject({ icon: iconOf('syncing'), tip: 'docs: syncing' });
  await choose('Pause');
  await eventually(panel.shown).toMatchObject({
    icon: iconOf('paused'),
    menu: ['(docs: paused)', 'Open the dashboard', '(Sync now)', 'Resume', ...ENDING],
  });
  await choose('Resume');
  await eventually(() => panel.shown().icon).toBe(iconOf('syncing'));

  await choose('Quit and stop syncing');
  expect(await tray.done).toEqual({ code: 0, stdout: '', stderr: 'The icon is in the tray.\n' });
  expect((await d.json('status')).running).toBe(false);
  await eventually(() => panel.shown().owner).toBe(null);
});

desktopTest('the browser gets a ticket, a second tray is refused, and hiding leaves the service', async () => {
  const d = await desktop();
  await d.serve();
  const panel = await d.startPanel();
  const tray = d.start('tray');
  await eventually(() => panel.shown().menu).toContain('Open the dashboard');
  panel.click('Open the dashboard');
  await eventually(() => d.calls('browser').length).toBe(1);
  const { origin, hash } = new URL(d.calls('browser')[0][0]);
  expect(hash).toMatch(/^#ticket=[\w-]+$/);
  const { token } = await (await fetch(`${origin}/redeem?${hash.slice(1)}`, { method: 'POST' })).json();
  expect((await d.run('ui', '--no-open')).stdout).toBe(`${origin}/#token=${token}\n`);

  expect(await d.run('tray')).toMatchObject({ code: 5, stderr: expect.stringContaining('running already') });
  panel.click('Hide the icon and keep syncing');
  expect((await tray.done).code).toBe(0);
  expect((await d.json('status')).running).toBe(true);
});

desktopTest('a choice that fails raises a notification, and the icon stays', async () => {
  const d = await desktop();
  fs.mkdirSync(join(d.home, 'service.sock'), { recursive: true });
  const panel = await d.startPanel();
  const tray = d.start('tray');
  await eventually(() => panel.shown().menu).toContain('Start syncing');
  panel.click('Start syncing');
  await eventually(() => d.calls('notify-send')[0]?.at(-1)).toContain('The service did not start');
  panel.click('Quit');
  expect(await tray.done).toMatchObject({ code: 0, stderr: expect.stringContaining('The service did not start') });
});

desktopTest('a plan that only the tray has asked about is not approved', async () => {
  const d = await desktop();
  put(d.a, many('d', 52), 9000);
  await d.serve();
  const panel = await d.startPanel();
  d.start('tray');
  async function remove(from: number, to: number) {
    await d.run('pause');
    for (let index = from; index < to; index++) fs.rmSync(join(d.a, 'd', String(index)));
    await d.run('resume');
    await eventually(async () => (await d.run('log')).stdout).toContain(`${to} of the 60`);
  }
  await remove(0, 40);
  await eventually(panel.shown).toMatchObject({ status: 'NeedsAttention', tip: 'docs: held' });
  await remove(40, 52);
  // The new line proves that the tray has asked since the plan grew.
  put(d.home, { 'config.json': '{ broken' });
  await eventually(() => panel.shown().tip).toBe('config.json cannot be read\ndocs: held');
  fs.copyFileSync(join(d.home, 'config.last-good.json'), join(d.home, 'config.json'));
  expect(await d.run('approve', 'docs')).toMatchObject({ code: 2, stderr: expect.stringContaining('52 of the 60') });
  expect(Object.keys(tree(d.b))).toHaveLength(60);
});

desktopTest('--wait outlasts a panel that is late, refuses at first or restarts, and ends with the bus', async () => {
  const d = await desktop();
  const tray = d.start('tray', '--wait');
  await eventually(() => tray.printed.stderr).toMatch(/no tray.*The icon waits for one/);
  for (const quirks of [[], ['refuse', 'refuse']] as const) {
    const panel = await d.startPanel(...quirks);
    await eventually(() => panel.shown().menu).toContain('Start syncing');
    await panel.end();
  }
  await d.endSession();
  expect((await tray.done).code).toBe(0);
});

desktopTest('gdbus can walk the objects, and a wrong call gets an error', async () => {
  const d = await desktop();
  const panel = await d.startPanel();
  const tray = d.start('tray');
  await eventually(() => panel.shown().owner).toMatch(/^:/);
  const { owner } = panel.shown();
  expect(d.gdbus('introspect', owner, '/', '--recurse')).toMatch(/readonly o Menu = '\/MenuBar'.*GetLayout\(in +i/s);
  const get = (name: string) =>
    d.gdbus('call', owner, '/StatusNotifierItem', '-m', 'org.freedesktop.DBus.Properties.Get', "''", name);
  const menu = (member: string, ...values: string[]) =>
    d.gdbus('call', owner, '/MenuBar', '-m', `com.canonical.dbusmenu.${member}`, ...values);
  expect(get('XAyatanaLabel')).toContain('Error.UnknownProperty');
  expect(get('Id')).toBe("(<'twinfold'>,)");
  expect(menu('GetProperty', '1', 'label')).toBe("(<'Open the dashboard'>,)");
  expect(menu('GetLayout', '999', '1', '[]')).toContain('Error.InvalidArgs');
  expect(menu('AboutToShow')).toContain('Error.InvalidArgs');
  expect(menu('toString')).toContain('Error.UnknownMethod');
  // With no service there is no "Quit and stop syncing".
  expect(menu('EventGroup', "[(7, 'clicked', <0>, 0)]")).toBe('([7],)');
  expect(menu('Event', '6', 'hovered', '<0>', '0')).toBe('()');
  expect(d.gdbus('call', owner, '/StatusNotifierItem', '-m', 'org.kde.StatusNotifierItem.Activate', '0', '0')).toBe(
    '()',
  );
  await eventually(() => d.calls('browser').length).toBe(1);
  tray.child.kill('SIGTERM');
  expect((await tray.done).code).toBe(0);
});

desktopTest('with no watcher or no host, the tray says so and ends', async () => {
  const d = await desktop();
  expect(await d.run('tray')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/no tray.*AppIndicator.*--wait/),
  });
  await d.startPanel('no-host');
  expect(await d.run('tray')).toMatchObject({ code: 2, stderr: expect.stringContaining('knows of no panel') });
});

testWith('linux').each([
  [undefined, 'DBUS_SESSION_BUS_ADDRESS is not set'],
  ['disabled:', 'disabled: names no local socket'],
  ['unix:path=gone', 'gone gives ENOENT'],
])('with the bus address %j, the tray says that %s', async (address, cause) => {
  const r = rig();
  r.env.DBUS_SESSION_BUS_ADDRESS = address;
  expect(await r.run('tray')).toMatchObject({ code: 2, stderr: expect.stringContaining(`session bus: ${cause}.`) });
});

desktopTest('the bus is found in XDG_RUNTIME_DIR', async () => {
  const d = await desktop((dir) => `unix:path=${dir}/bus`);
  const panel = await d.startPanel();
  Object.assign(d.env, { DBUS_SESSION_BUS_ADDRESS: undefined, XDG_RUNTIME_DIR: d.dir });
  d.start('tray');
  await eventually(() => panel.shown().menu).toContain('Quit');
});

desktopTest('the bus may have an abstract socket', async () => {
  const d = await desktop((dir) => `unix:abstract=${dir}/bus`);
  const panel = await d.startPanel();
  const tray = d.start('tray');
  await eventually(() => tray.printed.stderr).not.toBe('');
  expect(tray.printed.stderr).toBe('The icon is in the tray.\n');
  await eventually(() => panel.shown().menu).toContain('Quit');
});

testWith(
  'linux',
  'dbus-daemon',
  'dbusmenu',
  'other-nodes',
)('the tray runs on the oldest Node', async () => {
  const d = await desktop();
  d.node.path = oldestNode;
  const panel = await d.startPanel();
  const tray = d.start('tray');
  await eventually(() => panel.shown().menu).toContain('Quit');
  panel.click('Quit');
  expect((await tray.done).code).toBe(0);
});

desktopTest('autostart enable --tray shows the icon at once, or says why not', async () => {
  const d = await desktop();
  const panel = await d.startPanel();
  const enabled = await d.run('autostart', 'enable', '--tray');
  expect(enabled).toMatchObject({ code: 0, stderr: 'The icon is in the tray.\n' });
  expect(enabled.stdout).toContain('The tray icon starts at login');
  await eventually(() => panel.shown().tip).toBe('No pair is saved yet');
  expect((await d.run('autostart', 'enable', '--tray')).stderr).toContain('running already');
  await eventually(() => panel.shown().menu).toContain(ENDING[0]);
  panel.click(ENDING[0]);
  await eventually(() => panel.shown().owner).toBe(null);

  Object.assign(d.env, { DBUS_SESSION_BUS_ADDRESS: undefined });
  const without = await d.run('autostart', 'enable', '--tray');
  expect(without).toMatchObject({ code: 0, stderr: expect.stringContaining('without a D-Bus session bus') });
});
