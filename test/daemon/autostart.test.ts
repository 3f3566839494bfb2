import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { autostartStatus, disableAutostart, enableAutostart } from '../../src/daemon/autostart/autostart.js';
import { windowsCommand } from '../../src/daemon/autostart/quoting.js';
import { systemdEntry } from '../../src/daemon/autostart/systemd.js';
import { xdgEntry } from '../../src/daemon/autostart/xdg.js';
import { testWith } from '../support/needs.js';
import { cli, put, rig, tree } from '../support/rig.js';
import { pretendPlatform, standIns } from '../support/stand-ins.js';

const { PATH } = process.env;
const AWKWARD = ['plain', 'two words 100% %h %f é', `it's "so" \\ \\n \`id\` ; <a&b>`, '$HOME ${HOME} $$ a=b'];
const LOGINCTL = `case "$*" in *enable-linger*) : > "$0.on";; *) [ -e "$0.on" ] && echo Linger=yes;; esac`;
const OFF = { enabled: false, boot: false, problems: [], notes: [] };

/** A Node and a twinfold in an awkward folder. That twinfold prints how it was started. */
function launchIn(dir: string, name: string) {
  const [node, script, home] = ['node', 'cli.cjs', 'home'].map((file) => join(dir, name, file));
  const report = '[...process.argv.slice(1), process.env.TWINFOLD_HOME, process.env.UV_THREADPOOL_SIZE]';
  put(dir, { [`${name}/cli.cjs`]: `console.log(JSON.stringify(${report}))` });
  symlinkSync(process.execPath, node);
  return { launch: { node, cli: script, home }, started: [script, 'daemon', home, '64'] };
}

testWith('linux', 'systemd-analyze').each(AWKWARD)('a unit in %j is valid and starts twinfold', async (name) => {
  const r = rig();
  standIns(r, { systemctl: '' });
  const { launch, started } = launchIn(r.dir, name);
  const entry = systemdEntry();
  await entry.install(launch);
  expect(await entry.read()).toEqual({ ...launch, active: true });

  const env = { ...r.env, PATH, XDG_RUNTIME_DIR: r.dir, SYSTEMD_LOG_LEVEL: 'debug' };
  const words = ['--user', '--recursive-errors=no', 'verify', entry.file];
  const { status, stdout } = spawnSync('systemd-analyze', words, { env, encoding: 'utf8' });
  expect(status).toBe(0);
  // systemd prints what it parsed, quoted for a shell. It turns $$ into $ only when it starts the command.
  const command = (/Command Line: (.*)/.exec(stdout)?.[1] ?? '').replaceAll('\\$\\$', '\\$');
  const variables = Object.fromEntries([...stdout.matchAll(/Environment: (\w+)=(.*)/g)].map((match) => match.slice(1)));
  expect(JSON.parse(execFileSync('/bin/sh', ['-c', command], { env: variables, encoding: 'utf8' }))).toEqual(started);
  expect(readFileSync(entry.file, 'utf8')).toMatch(/^Restart=on-failure$.*^SuccessExitStatus=5$/ms);
});

testWith('linux', 'desktop-file-validate', 'gio').each(AWKWARD)(
  'a desktop entry in %j is valid and starts twinfold',
  async (name) => {
    const r = rig();
    standIns(r, {});
    const { launch, started } = launchIn(r.dir, name);
    const entry = xdgEntry();
    await entry.install(launch);
    expect(await entry.read()).toEqual({ ...launch, active: true });
    const options = { env: { ...r.env, PATH, DBUS_SESSION_BUS_ADDRESS: 'disabled:' }, encoding: 'utf8' } as const;
    expect(execFileSync('desktop-file-validate', [entry.file], options)).toBe('');
    expect(JSON.parse(execFileSync('gio', ['launch', entry.file], options))).toEqual(started);
  },
);

testWith('linux')('a unit is used where systemd answers, a desktop entry elsewhere, and never both', async () => {
  const r = rig();
  standIns(r, { systemctl: 'exit 1' });
  expect(await r.json('autostart', 'status')).toEqual(OFF);
  const paths = { node: process.execPath, cli };
  expect(await r.json('autostart', 'enable', '--no-start')).toMatchObject({
    enabled: true,
    method: 'xdg',
    problems: [],
    ...paths,
  });
  const calls = standIns(r, { systemctl: '', loginctl: LOGINCTL });
  expect(await r.json('autostart', 'enable', '--no-start')).toMatchObject({
    enabled: true,
    boot: false,
    method: 'systemd',
    ...paths,
  });
  const files = () => Object.keys(tree(r.env.XDG_CONFIG_HOME)).filter((path) => !path.endsWith('/'));
  expect(files()).toEqual(['systemd/user/default.target.wants/twinfold.service', 'systemd/user/twinfold.service']);
  expect(calls('systemctl').findLast(([, verb]) => verb !== 'show')).toEqual(['--user', 'daemon-reload']);
  expect(await r.run('autostart', 'disable')).toMatchObject({ code: 0, stdout: 'Autostart is off.\n' });
  expect(files()).toEqual([]);
});

testWith('linux')('--boot turns lingering on, or says what to do', async () => {
  const r = rig();
  standIns(r, { systemctl: '', loginctl: 'echo Access >&2; echo denied >&2; exit 1' });
  const refused = await r.run('autostart', 'enable', '--no-start', '--boot');
  expect(refused).toMatchObject({ code: 1, stdout: expect.stringContaining('on, at login') });
  expect(refused.stderr).toMatch(/Access denied.*loginctl enable-linger/);
  standIns(r, { loginctl: LOGINCTL });
  expect(await r.json('autostart', 'enable', '--no-start', '--boot')).toMatchObject({
    enabled: true,
    boot: true,
    problems: [],
  });
  expect((await r.run('autostart', 'disable')).stdout).toContain('Lingering stays on');
});

testWith('linux')('status tells of a path that has gone, an entry turned off, and another home', async () => {
  const r = rig();
  standIns(r, {});
  const { launch } = launchIn(r.dir, 'old');
  const entry = xdgEntry();
  await entry.install({ ...launch, home: r.home });
  rmSync(join(r.dir, 'old'), { recursive: true });
  const { code, stderr } = await r.run('autostart', 'status');
  expect(code).toBe(1);
  for (const path of [launch.node, launch.cli]) expect(stderr).toContain(`has gone: ${path}.`);

  expect(await disableAutostart(r.a)).toEqual({
    ...OFF,
    notes: [expect.stringContaining(`another twinfold home, ${r.home}`)],
  });
  expect((await enableAutostart(r.a)).notes).toEqual([`This replaces the entry for ${r.home}.`]);
  writeFileSync(entry.file, 'Hidden=true\n', { flag: 'a' });
  expect(await autostartStatus(r.a)).toEqual({ ...OFF, notes: [expect.stringContaining('turned off')] });
  await expect(enableAutostart(join(r.dir, 'two\nlines'))).rejects.toThrow('control character');
});

testWith('posix', 'python3')('the launchd agent is a property list that restarts after any failure', async () => {
  const r = rig();
  const calls = standIns(r, { launchctl: '' });
  pretendPlatform('darwin');
  const home = join(r.dir, `${AWKWARD.join(' ')} &lt;`);
  const status = await enableAutostart(home, { boot: true });
  expect(status).toMatchObject({
    enabled: true,
    boot: false,
    cli,
    problems: [expect.stringContaining('LaunchDaemons')],
  });
  const decode = 'import json, plistlib, sys; print(json.dumps(plistlib.load(open(sys.argv[1], "rb"))))';
  expect(JSON.parse(execFileSync('python3', ['-c', decode, status.file], { env: { PATH }, encoding: 'utf8' }))).toEqual(
    {
      Label: 'local.twinfold',
      ProgramArguments: [process.execPath, cli, 'daemon', '--if-stopped'],
      EnvironmentVariables: { TWINFOLD_HOME: home, UV_THREADPOOL_SIZE: '64' },
      RunAtLoad: true,
      KeepAlive: { SuccessfulExit: false },
    },
  );
  const changes = calls('launchctl').filter(([verb]) => verb !== 'print-disabled');
  expect(changes).toEqual([['enable', `gui/${process.getuid()}/local.twinfold`]]);
  expect(await disableAutostart(home)).toEqual(OFF);
  expect(existsSync(status.file)).toBe(false);
});

testWith('posix').each([
  ['"local.twinfold" => disabled', '', false],
  ['"local.twinfold" => true', '', false],
  ['"local.twinfold" => enabled', '<key>Disabled</key><true/>', true],
  ['"local.twinfold.other" => disabled', '', true],
  ['', '<key>Disabled</key><true/>', false],
])('with %j from launchctl and %j in the agent, enabled is %j', async (record, key, enabled) => {
  const r = rig();
  standIns(r, { launchctl: `printf 'disabled services = {\\n\\t%s\\n}' '${record}'` });
  pretendPlatform('darwin');
  const file = join(r.env.HOME, 'Library/LaunchAgents/local.twinfold.plist');
  await enableAutostart(r.home);
  writeFileSync(file, readFileSync(file, 'utf8').replace('<dict>', `<dict>${key}`));
  expect((await autostartStatus(r.home)).enabled).toBe(enabled);
});

testWith('linux')("the unit goes where the manager looks, whatever the shell's XDG_CONFIG_HOME", async () => {
  const r = rig();
  standIns(r, { systemctl: '' });
  const { file: stray } = await r.json('autostart', 'enable', '--no-start');
  const folder = join(r.dir, "the manager's $own", 'systemd', 'user');
  const quoted = (path: string) => `"${path.replace('$', '\\$')}"`;
  put(r.dir, {
    path: `${quoted(`${folder}.control`)} /run/user/1/systemd/user.control ${quoted(folder)} /etc/systemd/user\n`,
  });
  standIns(r, { systemctl: `case "$*" in *UnitPath*) read -r line < '${r.dir}/path'; printf '%s' "$line";; esac` });
  expect(await r.json('autostart', 'status')).toEqual({
    ...OFF,
    notes: [expect.stringContaining('does not look there')],
  });
  const status = await r.json('autostart', 'enable', '--no-start');
  expect([status.enabled, status.file, existsSync(stray)]).toEqual([true, join(folder, 'twinfold.service'), false]);
});

testWith('posix')('the Windows entry registers a script that starts twinfold with no window', async () => {
  const r = rig();
  const calls = standIns(r, {
    reg: 'case $1$2 in *Approved*) exit 1;; add*) echo > "$0.on";; delete*) : > "$0.on";; *) [ -s "$0.on" ];; esac',
  });
  pretendPlatform('win32');
  const home = 'C:\\Users\\Zoë %TEMP% & co\\';
  const status = await enableAutostart(home);
  expect(status).toMatchObject({ enabled: true, method: 'windows', cli, problems: [] });
  const command = `"C:\\Windows\\System32\\wscript.exe" //B //E:JScript "${status.file}"`;
  const key = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Run';
  expect(calls('reg')).toContainEqual(['add', key, '/v', 'twinfold', '/t', 'REG_SZ', '/d', command, '/f']);

  const script = readFileSync(status.file, 'latin1');
  expect(script).toMatch(/^[ -~\r\n]+$/);
  const [variables, runs] = [{}, []];
  const ActiveXObject = class {
    Environment = () => variables;
    Run = (line, ...rest) => runs.push([line.replace(/%(\w+)%/g, (_, name) => variables[name]), ...rest]);
  };
  // Only JScript can assign to a call.
  runInNewContext(script.replace(/\.Item\((".*?")\) =/g, '[$1] ='), { ActiveXObject });
  expect(variables).toMatchObject({ TWINFOLD_HOME: home, UV_THREADPOOL_SIZE: '64' });
  expect(runs).toEqual([[`"${process.execPath}" "${cli}" "daemon"`, 0, false]]);

  expect(await disableAutostart(home)).toEqual(OFF);
  standIns(r, { reg: 'echo Access is denied. >&2; exit 1' });
  await expect(enableAutostart(home)).rejects.toThrow('Access is denied.');
});

test.each([
  ['C:\\Program Files\\a^b', '"C:\\Program Files\\a^b"'],
  ['D:\\', '"D:\\\\"'],
  ['say "hi"', '"say \\"hi\\""'],
  ['a\\"b', '"a\\\\\\"b"'],
  ['', '""'],
])('Windows reads %j back from %j', (word, line) => expect(windowsCommand([word])).toBe(line));
