import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, onTestFinished } from 'vitest';
import { testWith } from '../support/needs.js';
import { windowsNode } from '../support/programs.js';
import { many, put, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { openScreen } from './screen.js';
import { onZ, PACKAGE, windows, windowsTest } from './wine.js';

const screenTest = testWith('windows', 'Xvfb', 'xdotool');
const [LEFT, RIGHT] = [1, 3];

let opened: ReturnType<typeof openScreen> | undefined;
afterAll(async () => (await opened)?.close());

async function onScreen() {
  const { prefix, display, findIcon, xdotool } = await (opened ??= openScreen());
  const w = windows(prefix);
  const spy = onZ(fileURLToPath(new URL('menu-spy.cjs', import.meta.url)));
  Object.assign(w.env, { DISPLAY: display, NODE_OPTIONS: `${w.env.NODE_OPTIONS} --require ${JSON.stringify(spy)}` });
  onTestFinished(async () => void (await w.run('stop')));
  put(w.dir, { menu: '' });
  const menu = () => fs.readFileSync(join(w.dir, 'menu'), 'utf8');
  const shows = (state?: string) => eventually(() => findIcon()?.state).toBe(state);

  /** Clicks the icon, goes up from the end of the menu to the label, and returns the menu's lines. */
  async function choose(label: string, button = RIGHT) {
    const { x, y } = findIcon();
    await eventually(() => menu() || void xdotool('mousemove', x, y, 'click', button, 'sleep', 1)).toContain(label);
    const lines = menu().split('\n');
    const ups = lines.slice(lines.indexOf(label)).flatMap((line) => (line === '-' ? [] : 'Up'));
    xdotool('key', ...ups, 'Return');
    await eventually(menu).toBe('');
    // The pointer is among the screen's pixels, and would hide the icon.
    xdotool('mousemove', x + 200, y + 200);
    return lines;
  }

  /** Runs a few lines in another Windows process, which has the tray's window as `tray`. */
  async function script(lines: string) {
    const head = `const koffi = require(process.argv[1]);
      const [user, shell] = ['user32.dll', 'shell32.dll'].map((name) => koffi.load(name));
      const post = user.func('int PostMessageW(intptr_t, uint32_t, uintptr_t, intptr_t)');
      const tray = user.func('intptr_t FindWindowW(str16, str16)')('twinfold tray', null);`;
    expect((await w.program(windowsNode, '-e', head + lines, `${PACKAGE}\\node_modules\\koffi`)).code).toBe(0);
  }
  return { ...w, shows, choose, script };
}

screenTest('the icon on the screen follows the service, and its menu steers it', async () => {
  const w = await onScreen();
  put(w.a, many('keep', 8));
  await w.run('add', w.A, w.B, '--name', 'R&D', '--no-watch');
  const tray = w.start('tray');
  await w.shows('attention');
  expect((await w.run('tray')).code).toBe(5);
  await w.choose('Start syncing', LEFT);
  await w.shows('idle');
  expect(await w.choose('Pause')).toEqual([
    'R&&D: in step',
    '-',
    'Open the dashboard',
    'Sync now',
    'Pause',
    '-',
    'Hide the icon and keep syncing',
    'Quit and stop syncing',
  ]);
  await w.shows('paused');
  await w.choose('Resume');
  await w.shows('idle');
  put(w.a, { late: 'late' }, 100);
  await w.choose('Sync now');
  await eventually(() => tree(w.b).late).toBe('late');
  fs.renameSync(w.b, `${w.b} away`);
  await w.shows('offline');

  await w.choose('Quit and stop syncing');
  expect(await tray.done).toEqual({ code: 0, stdout: '', stderr: 'The icon is in the tray.\n' });
  await w.shows(undefined);
  expect((await w.json('status')).running).toBe(false);
});

screenTest('autostart --tray shows the icon, which comes back with a new taskbar and ends on WM_CLOSE', async () => {
  const w = await onScreen();
  const entry = ['HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Run', '/v', 'twinfold-tray'];
  const { stdout, stderr } = await w.run('autostart', 'enable', '--tray', '--json');
  expect(stderr).toBe('The icon is in the tray.\n');
  const { file, tray } = JSON.parse(stdout);
  expect(tray.file).toBe(file.replace('autostart.js', 'autostart-tray.js'));
  expect((await w.program('reg', 'query', ...entry)).stdout).toContain(`//E:JScript "${tray.file}"`);
  await w.shows('idle');

  // Wine's desktop does not outlive its Explorer. So the icon is taken away, as by a crash, and a taskbar announced.
  await w.script(`const data = Buffer.alloc(976);
    data.writeUInt32LE(data.length, 0), data.writeUInt32LE(tray, 8), data.writeUInt32LE(1, 16);
    shell.func('int Shell_NotifyIconW(uint32_t, void *)')(2, data);`);
  await w.shows(undefined);
  await w.script(`post(0xffff, user.func('uint32_t RegisterWindowMessageW(str16)')('TaskbarCreated'), 0, 0);`);
  await w.shows('idle');
  await w.script('post(tray, 0x10, 0, 0);');
  await w.shows(undefined);

  expect(await w.json('autostart', 'disable')).toEqual({ enabled: false, boot: false, problems: [], notes: [] });
  expect((await w.program('reg', 'query', ...entry)).code).toBe(1);
});

windowsTest('without a desktop or without koffi, the tray says so', async () => {
  const w = windows();
  expect(await w.run('tray')).toMatchObject({ code: 2, stderr: expect.stringContaining('has no desktop') });
  w.terms.missing.push('koffi');
  expect(await w.run('tray')).toMatchObject({ code: 2, stderr: expect.stringContaining('optional package koffi') });
});
