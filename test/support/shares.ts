import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { system } from './volumes.js';

const PATIENCE = { timeout: 30_000, interval: 30 };

/** Mounts through a FUSE program that stays in the foreground. Returns a function that mounts anew, with no cache. */
async function mountWith(at: string, program: string, args: string[]) {
  fs.mkdirSync(at, { recursive: true });
  const start = async (...more: string[]) => {
    const driver = spawn(program, [...args, ...more], { stdio: 'ignore' });
    onTestFinished(() => void (driver.kill('SIGKILL'), spawnSync('umount', ['-l', at])));
    await vi.waitUntil(() => fs.statSync(at).dev !== fs.statSync(dirname(at)).dev, PATIENCE);
    return driver;
  };
  let driver = await start();
  return async (...more: string[]) => {
    await vi.waitFor(() => system('umount', at), PATIENCE);
    if (driver.exitCode === null) await once(driver, 'exit');
    driver = await start(...more);
  };
}

/** sshfs, speaking to a local sftp-server through a pipe. That server denies the requests in `denied`. */
export function mountSshfs(at: string, served: string, { denied = [] as string[], options = [] as string[] } = {}) {
  const script = `${at}.sftp`;
  const flags = denied.length > 0 ? `-P ${denied.join()}` : '';
  fs.mkdirSync(served, { recursive: true });
  fs.writeFileSync(script, `#!/bin/sh\nexec /usr/lib/openssh/sftp-server ${flags}\n`, { mode: 0o755 });
  return mountWith(at, 'sshfs', ['-f', '-o', [`ssh_command=${script}`, ...options].join(), `server:${served}`, at]);
}

/** `remote` is a folder, or what `serveSamba` gave. Without a cache, rclone takes only sequential writes. */
export function mountRclone(at: string, remote: string, cache: 'off' | 'writes' | 'full' = 'off') {
  if (!remote.startsWith(':')) fs.mkdirSync(remote, { recursive: true });
  const caching = ['--vfs-cache-mode', cache, '--vfs-write-back', '0', '--cache-dir', `${at}.cache`];
  return mountWith(at, 'rclone', ['mount', '--config', '/dev/null', ...caching, remote, at]);
}

/** A second way into a folder, with device and inode numbers of its own. */
export const mountBindfs = (at: string, folder: string, ...flags: string[]) =>
  mountWith(at, 'bindfs', ['-f', ...flags, folder, at]);

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Serves a folder with Samba on the loopback until the test ends. Returns the name that rclone reaches it by. */
export async function serveSamba(served: string) {
  const [port, state] = [await freePort(), `${served}.samba`];
  for (const folder of [served, state]) fs.mkdirSync(folder, { recursive: true });
  const folders = [
    'cache directory',
    'lock directory',
    'ncalrpc dir',
    'pid directory',
    'private dir',
    'state directory',
  ];
  const lines = [
    '[global]',
    ...folders.map((setting) => `${setting} = ${state}`),
    ...[`smb ports = ${port}`, 'interfaces = 127.0.0.1', 'bind interfaces only = yes', 'disable netbios = yes'],
    ...['guest account = root', 'map to guest = Bad User', 'load printers = no', 'disable spoolss = yes'],
    ...['[files]', `path = ${dirname(served)}`, 'guest ok = yes', 'writable = yes'],
  ];
  const config = join(state, 'config');
  fs.writeFileSync(config, lines.join('\n'));
  const smbd = spawn('smbd', ['-F', '--no-process-group', '-s', config, '-l', state], {
    stdio: 'ignore',
    detached: true,
  });
  onTestFinished(() => void process.kill(-smbd.pid, 'SIGKILL'));
  await vi.waitFor(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect').finally(() => socket.destroy());
  }, PATIENCE);
  return `:smb,host=127.0.0.1,port=${port},user=guest:files/${basename(served)}`;
}
