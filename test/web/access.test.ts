import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { desktopWords } from '../../src/daemon/autostart/quoting.js';
import { OPTION_NAMES, OPTIONS } from '../../src/model/options/options.js';
import { testWith } from '../support/needs.js';
import { cli, project, put, rig } from '../support/rig.js';
import { standIns } from '../support/stand-ins.js';
import { eventually } from '../support/waiting.js';
import { dashboard, serve } from './dashboard.js';

async function occupy(port = 0) {
  const server = createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return (server.address() as AddressInfo).port;
}

/** The local addresses on which a process listens for TCP, as the kernel writes them. */
function listeningOf(pid: number) {
  const links = fs.readdirSync(`/proc/${pid}/fd`).map((fd) => {
    try {
      return fs.readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return 'closed meanwhile';
    }
  });
  return ['tcp', 'tcp6']
    .map((table) => `/proc/${pid}/net/${table}`)
    .filter((file) => fs.existsSync(file))
    .flatMap((file) => fs.readFileSync(file, 'utf8').split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((row) => row[3] === '0A' && links.includes(`socket:[${row[9]}]`))
    .map((row) => row[1].split(':')[0]);
}

test('only the token, from the page of the service itself, gets an answer', async () => {
  const r = rig();
  await r.run('add', r.a, r.b, '--name', 'docs');
  await r.run('disable', 'docs');
  const { send, owner, port, origin } = await dashboard(r);
  expect(JSON.parse((await send('/api/status', { ...owner, Origin: origin })).text)).toEqual(await r.json('status'));

  const removal = JSON.stringify({ pair: 'docs', action: 'remove' });
  for (const [headers, status] of [
    [{}, 401],
    [{ Authorization: 'Bearer wrong' }, 401],
    [{ ...owner, Host: `other.example:${port}` }, 403],
    [{ ...owner, Origin: 'http://other.example' }, 403],
    [{ ...owner, Origin: 'http://127.0.0.1:1' }, 403],
    [{ ...owner, Origin: 'null' }, 403],
  ] as const) {
    for (const path of ['/api/status', '/api/events']) expect((await send(path, headers)).status).toBe(status);
    for (const path of ['/api/steer', '/api/ticket']) expect((await send(path, headers, removal)).status).toBe(status);
  }
  expect(await r.json('list')).toHaveLength(1);

  const page = await send('/', {});
  expect(page.text).toContain('<title>twinfold</title>');
  expect(page.headers['content-security-policy']).toMatch(
    /default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
  );
  expect((await send('/', { Host: 'other.example' })).status).toBe(403);
  expect((await send('/cli.js', {})).status).toBe(404);
  expect((await send('/%2e%2e/cli.js', {})).status).toBe(400);
});

test('a body that is malformed or too large is refused', async () => {
  const { send, owner, call } = await dashboard(rig());
  expect(await send('/api/steer', owner, '{')).toMatchObject({
    status: 400,
    text: expect.stringContaining('not JSON'),
  });
  expect(await call('steer', { pair: 7, action: 'pause' })).toMatchObject({ field: 'pair' });
  expect(await call('steer', { pair: 'x', action: 'other' })).toMatchObject({ field: 'action' });
  expect(await call('save', { changes: { source: 'relative', destination: '/x' } })).toMatchObject({ field: 'source' });
  expect((await send('/api/steer', { ...owner, 'Content-Length': '9000000' }, '{}')).status).toBe(413);
});

test('hooks, plugins and their folder can be neither set, changed nor removed', async () => {
  const r = rig();
  await r.run('add', r.a, r.b, '--name', 'docs', '--after', 'exit 0');
  const { call } = await dashboard(r);
  const saved = await r.json('list');
  const other = { source: r.a, destination: join(r.dir, 'c') };
  for (const field of [...OPTION_NAMES.filter((name) => OPTIONS[name].trusted), 'cwd', 'force', 'enabled']) {
    for (const value of ['x', null]) {
      expect(await call('save', { pair: 'docs', changes: { [field]: value } })).toMatchObject({ field });
      expect(await call('save', { changes: { ...other, [field]: value } })).toMatchObject({ field });
      expect(await call('inventory', { changes: { ...other, [field]: value } })).toMatchObject({ field });
    }
  }
  const plugins = join(r.home, 'plugins', 'comparators');
  expect(await call('save', { changes: { ...other, destination: plugins } })).toMatchObject({ field: 'destination' });
  expect(await call('startSwap', { a: r.a, b: plugins, action: 'run' })).toMatchObject({ field: 'b' });
  expect(await r.json('list')).toEqual(saved);

  await call('save', { pair: 'docs', changes: { trashDays: 3 } });
  expect(await r.json('list')).toEqual([{ ...saved[0], trashDays: 3 }]);
});

testWith('posix')('contents are read only inside the roots, and through no link', async () => {
  const r = rig();
  put(r.dir, { 'outside/secret.txt': 'secret' });
  put(r.a, { 'own.txt': 'own', file: '-> ../outside/secret.txt', folder: '-> ../outside', 'big.txt': 'x'.repeat(2e6) });
  await r.run('add', r.a, r.b, '--name', 'docs');
  const { call } = await dashboard(r);
  const read = (path: string) => call('contents', { pair: 'docs', side: 'source', paths: [path] });
  expect(await read('own.txt')).toEqual([{ kind: 'text', text: 'own' }]);
  for (const path of ['file', 'folder/secret.txt', 'big.txt', 'missing', ''])
    expect(await read(path)).toEqual([{ kind: 'other' }]);
  for (const path of ['../outside/secret.txt', join(r.dir, 'outside/secret.txt'), '.twinfold/marker.json'])
    expect(await read(path)).toMatchObject({ error: expect.stringContaining('is not a path inside') });
});

test('a folder that hangs while it is browsed stalls nothing else', async () => {
  const r = rig();
  put(r.a, { 'slow/inner/': '' });
  const [hanging, preload] = [join(r.dir, 'hanging'), join(r.dir, 'hang.cjs')];
  // Unlike an injected fault, this holds only the thread that makes the call.
  put(r.dir, {
    'hang.cjs': `const fs = require('node:fs');
      const [{ readdirSync }, flag] = [fs, ${JSON.stringify(hanging)}];
      fs.readdirSync = (path, ...rest) => {
        if (String(path).endsWith('slow')) fs.writeFileSync(flag, '');
        while (String(path).endsWith('slow') && fs.existsSync(flag)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
        return readdirSync(path, ...rest);
      };
      require('node:module').syncBuiltinESMExports();`,
  });
  r.env.NODE_OPTIONS = `--require ${JSON.stringify(preload)}`;
  const { call } = await dashboard(r);
  const slow = call('browse', { path: join(r.a, 'slow') });
  await eventually(() => fs.existsSync(hanging)).toBe(true);
  const beside = await call('browse', { path: r.a }).finally(() => fs.rmSync(hanging));
  expect(beside).toMatchObject({ entries: [{ name: 'slow', isFolder: true }], space: { free: expect.any(Number) } });
  expect((await slow).entries).toMatchObject([{ name: 'inner' }]);
});

testWith('linux')(
  'the service listens, on loopback, only once ui has asked, and loads the site only for a request',
  async () => {
    const r = rig();
    const [preload, loaded] = [join(r.dir, 'note.cjs'), join(r.dir, 'loaded')];
    put(r.dir, {
      'note.cjs': `const { prototype } = require('node:module');
        const [{ appendFileSync }, real] = [require('node:fs'), prototype.require];
        prototype.require = function (name) {
          appendFileSync(${JSON.stringify(loaded)}, name + '\\n');
          return real.call(this, name);
        };`,
    });
    r.env.NODE_OPTIONS = `--require ${JSON.stringify(preload)}`;
    const pid = (await serve(r)).child.pid!;
    const heavy = () => new Set(fs.readFileSync(loaded, 'utf8').match(/^(hono|zod)$/gm));
    expect(listeningOf(pid)).toEqual([]);

    const { stdout } = await r.run('ui', '--no-open');
    expect(stdout).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#token=[\w-]{43}\n$/);
    expect(listeningOf(pid)).toEqual(['0100007F']);
    expect(heavy()).toEqual(new Set());
    await fetch(stdout.trim());
    expect(heavy()).toEqual(new Set(['hono', 'zod']));
  },
);

testWith('posix')('the address outlasts the service, but the token does not outlast its port', async () => {
  const r = rig();
  const first = await dashboard(r);
  const file = join(r.home, 'dashboard.json');
  expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  expect(JSON.parse(fs.readFileSync(file, 'utf8'))).toEqual({ version: 1, port: +first.port, token: first.token });
  await r.run('stop');
  await serve(r);
  expect((await first.send('/api/status', first.owner)).status).toBe(200);

  const busy = await r.run('ui', '--no-open', '--port', String(await occupy()));
  expect(busy).toMatchObject({ code: 2, stderr: expect.stringContaining('another program uses it') });
  expect((await r.run('ui', '--no-open', '--port', '70000')).code).toBe(2);
  expect((await first.send('/api/status', first.owner)).status).toBe(200);

  await r.run('stop');
  await occupy(+first.port);
  const second = await dashboard(r);
  expect(second.port).not.toBe(first.port);
  expect((await second.send('/api/status', first.owner)).status).toBe(401);
});

testWith('linux')('ui starts the service, and gives the browser a ticket that works once', async () => {
  const r = rig();
  const calls = standIns(r, { browser: '' });
  Object.assign(r.env, {
    PATH: `${r.env.PATH}:/usr/bin:/bin`,
    BROWSER: 'browser',
    DISPLAY: undefined,
    WAYLAND_DISPLAY: undefined,
    XDG_CURRENT_DESKTOP: 'X-Generic',
  });
  try {
    const printed = new URL((await r.run('ui')).stdout);
    await eventually(() => calls('browser').length).toBe(1);
    const opened = new URL(calls('browser')[0][0]);
    const redeem = async () =>
      (await fetch(`${printed.origin}/redeem?${opened.hash.slice(1)}`, { method: 'POST' })).json();
    expect(await redeem()).toEqual({ token: printed.hash.replace('#token=', '') });
    expect(await redeem()).toEqual({});
  } finally {
    await r.run('stop');
  }
});

testWith('linux', 'desktop-file-validate')('--shortcut adds a launcher that holds no token', async () => {
  const r = rig();
  r.env.TWINFOLD_HOME = join(r.dir, '100% "my" $home');
  const { token } = await dashboard(r);
  expect((await r.run('ui', '--no-open', '--shortcut')).code).toBe(0);
  const file = join(r.env.XDG_DATA_HOME!, 'applications', 'twinfold.desktop');
  const text = fs.readFileSync(file, 'utf8');
  expect(execFileSync('desktop-file-validate', [file], { encoding: 'utf8' })).toBe('');
  const command = [r.node.path, cli, 'ui'];
  expect(desktopWords(/^Exec=(.*)/m.exec(text)![1])).toEqual([
    'env',
    `TWINFOLD_HOME=${r.env.TWINFOLD_HOME}`,
    ...command,
  ]);
  expect(fs.existsSync(/^Icon=(.*)/m.exec(text)![1])).toBe(true);
  expect(text).not.toContain(token);
});

test('the notices name what the page bundles', () => {
  const notices = fs.readFileSync(join(project, 'dist', 'NOTICES.txt'), 'utf8');
  for (const name of ['preact', 'diff']) expect(notices).toContain(`\n\n${name}\n\n`);
});
