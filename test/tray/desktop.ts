import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { testWith } from '../support/needs.js';
import { SYSTEM_PYTHON } from '../support/programs.js';
import { many, put, rig } from '../support/rig.js';
import { standIns } from '../support/stand-ins.js';

export const desktopTest = testWith('linux', 'dbus-daemon', 'gdbus', 'dbusmenu');
export const keep = many('keep', 8);

const { PATH } = process.env;

/** What panel.py shows. A label in brackets is greyed out. */
interface Shown {
  owner: string | null;
  status?: string;
  title?: string;
  tip?: string;
  icon?: string;
  menu?: string[];
}

/** A rig with a session bus of its own, which starts no service on demand. */
export async function desktop(listen = (dir: string) => `unix:path=${dir}/the%20bus`) {
  const r = rig();
  const calls = standIns(r, { 'notify-send': '', browser: '', systemctl: 'exit 1', loginctl: 'exit 1' });
  Object.assign(r.env, {
    PATH: `${r.env.PATH}:/usr/bin:/bin`,
    BROWSER: 'browser',
    DISPLAY: undefined,
    WAYLAND_DISPLAY: undefined,
    XDG_CURRENT_DESKTOP: 'X-Generic',
  });
  onTestFinished(async () => void (await r.run('stop')));

  function launch(program: string, ...words: string[]) {
    const child = spawn(program, words, { env: { ...r.env, PATH }, stdio: ['pipe', 'pipe', 'ignore'] });
    const closed = once(child, 'close');
    const end = async () => void (child.kill('SIGKILL'), await closed);
    onTestFinished(end);
    return { input: child.stdin, lines: createInterface(child.stdout), end };
  }

  const policy =
    '<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>';
  put(r.dir, { 'bus.conf': `<busconfig><type>session</type><listen>${listen(r.dir)}</listen>${policy}</busconfig>` });
  const bus = launch('dbus-daemon', `--config-file=${join(r.dir, 'bus.conf')}`, '--print-address');
  [r.env.DBUS_SESSION_BUS_ADDRESS] = await once(bus.lines, 'line');

  async function startPanel(...quirks: ('refuse' | 'no-host')[]) {
    const { input, lines, end } = launch(SYSTEM_PYTHON, fileURLToPath(new URL('panel.py', import.meta.url)), ...quirks);
    let shown: Shown;
    lines.on('line', (line) => (shown = JSON.parse(line)));
    await once(lines, 'line');
    return { shown: () => shown, click: (label: string) => input.write(`${label}\n`), end };
  }

  function gdbus(verb: string, owner: string, path: string, ...words: string[]) {
    const options = { env: { ...r.env, PATH }, encoding: 'utf8' } as const;
    const { stdout, stderr } = spawnSync('gdbus', [verb, '--session', '-d', owner, '-o', path, ...words], options);
    return (stdout + stderr).trim();
  }

  /** Saves a pair that is in step, and starts the service. */
  async function serve(name = 'docs') {
    await r.given(keep);
    await r.run('add', r.a, r.b, '--name', name);
    await r.run('start');
  }

  return { ...r, calls, endSession: bus.end, startPanel, gdbus, serve };
}
