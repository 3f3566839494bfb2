import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import { mount, system } from './volumes.js';

const SSHD = '/usr/sbin/sshd';
const PATIENCE = { timeout: 30_000, interval: 20 };

/** For `testWith`. A host without node, or with `homeSize`, needs 'mount' too. */
export const SSH_NEEDS = ['linux', 'ssh', 'ssh-keygen', SSHD];

const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

async function listen(server: ReturnType<typeof createServer>) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

/** A loopback port that nothing listens on. */
export async function unusedPort() {
  const server = createServer();
  const port = await listen(server);
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Relays a loopback port to `target`, until the test ends. */
async function relayTo(target: number) {
  const sockets = new Set<Socket>();
  let [isUp, cutAt] = [true, Infinity];
  const link = {
    port: 0,
    /** Both ways together. */
    bytes: 0,
    connections: 0,
    /** One way. */
    delayMs: 0,
    /** While set, connections stay open and nothing crosses. */
    frozen: false,
    /** Drops every connection, and new ones until `restore`. */
    cut() {
      [isUp, cutAt] = [false, Infinity];
      for (const socket of sockets) socket.destroy();
    },
    cutAfter: (moreBytes: number) => void (cutAt = link.bytes + moreBytes),
    restore: () => void ([isUp, cutAt, link.frozen] = [true, Infinity, false]),
  };

  function carry(from: Socket, to: Socket) {
    let [queue, waiting] = [Promise.resolve(), 0];
    const later = (deliver: () => unknown) => {
      const due = performance.now() + link.delayMs;
      queue = queue.then(async () => {
        if (due > performance.now()) await sleep(due - performance.now());
        while (link.frozen && !to.destroyed) await sleep(20);
        await deliver();
      });
    };
    sockets.add(from.setNoDelay());
    from.on('error', () => undefined);
    from.on('close', () => later(() => (sockets.delete(from), to.destroySoon())));
    from.on('data', (bytes) => {
      if ((link.bytes += bytes.length) > cutAt) return link.cut();
      if ((waiting += bytes.length) > 4 << 20) from.pause();
      later(async () => {
        await new Promise((resolve) => to.write(bytes, resolve));
        waiting -= bytes.length;
        from.resume();
      });
    });
  }

  const server = createServer((near) => {
    link.connections++;
    if (!isUp) return void near.destroy();
    const far = connect(target, '127.0.0.1');
    carry(near, far);
    carry(far, near);
  });
  link.port = await listen(server);
  onTestFinished(() => void (link.cut(), server.close()));
  return link;
}

/** Words that run a command where node is in none of the system's folders. */
function hidingNode() {
  const tops = ['', '/usr', '/usr/local', '/opt', '/opt/local', '/opt/homebrew', '/snap'];
  const found = tops.map((top) => `${top}/bin/node`).filter((path) => fs.existsSync(path));
  const mounts = [...new Set(found.map((path) => fs.realpathSync(path)))].map(
    (path) => `mount --bind /dev/null ${quoted(path)} && `,
  );
  return ['unshare', '-m', 'sh', '-c', `${mounts.join('')}exec "$@"`, 'sh'];
}

export interface HostOptions {
  /** The login shell. */
  shell?: string;
  /** Printed at each login, with no line break added. */
  greeting?: string;
  node?: boolean;
  /** Makes the home a volume of this size, such as `64k`. */
  homeSize?: string;
}

/** A real sshd on the loopback until the test ends, with keys and a home of its own. Every host name leads to it. */
export async function serveSsh({ shell = 'sh', greeting = '', node = true, homeSize }: HostOptions = {}) {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'twinfold-far-')));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  const at = (name: string) => join(dir, name);
  const write = (name: string, lines: string[], mode = 0o600) =>
    fs.writeFileSync(at(name), `${lines.join('\n')}\n`, { mode });
  const [home, bin, farBin] = [at('home'), at('bin'), at('far-bin')];
  for (const folder of [home, bin, farBin]) fs.mkdirSync(folder);
  if (process.getuid?.() === 0) fs.mkdirSync('/run/sshd', { recursive: true });
  if (homeSize) mount(home, '-t', 'tmpfs', '-o', `size=${homeSize}`, 'none');
  if (node) fs.symlinkSync(process.execPath, join(farBin, 'node'));
  for (const key of ['host', 'key']) system('ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-f', at(key));
  fs.copyFileSync(at('key.pub'), at('authorized_keys'));
  fs.writeFileSync(at('greeting'), greeting);
  write('known_hosts', [`far ${fs.readFileSync(at('host.pub'), 'utf8')}`]);

  const port = await unusedPort();
  const link = await relayTo(port);
  write('sshd_config', [
    ...[`ListenAddress 127.0.0.1:${port}`, `HostKey ${at('host')}`, `AuthorizedKeysFile ${at('authorized_keys')}`],
    ...['PidFile none', 'StrictModes no', 'UsePAM no', 'PermitUserRC no'],
    ...['PasswordAuthentication no', 'KbdInteractiveAuthentication no'],
    `SetEnv HOME=${home} PATH=${farBin}:/usr/bin:/bin FAR_HOST=${dir}`,
    `ForceCommand cd; cat ${at('greeting')}; exec ${shell} -c "$SSH_ORIGINAL_COMMAND"`,
  ]);
  write('ssh_config', [
    ...['HostName 127.0.0.1', `Port ${link.port}`, 'HostKeyAlias far', 'KexAlgorithms curve25519-sha256'],
    ...[`IdentityFile ${at('key')}`, 'IdentitiesOnly yes', 'IdentityAgent none'],
    ...[`UserKnownHostsFile ${at('known_hosts')}`, 'GlobalKnownHostsFile /dev/null'],
  ]);
  const ssh = `${system('which', 'ssh')} -F ${quoted(at('ssh_config'))}`;
  write('bin/ssh', ['#!/bin/sh', `exec ${ssh} "$@"`], 0o755);

  /** The ids of what logins have started on this host. */
  const processes = () =>
    fs
      .readdirSync('/proc')
      .filter((name) => /^\d+$/.test(name) && environmentOf(name).includes(`FAR_HOST=${dir}`))
      .map(Number);

  const [program, ...words] = [...(node ? [] : hidingNode()), SSHD, '-D', '-f', at('sshd_config'), '-E', at('log')];
  const sshd = spawn(program, words, { stdio: 'ignore' });
  onTestFinished(() => {
    sshd.kill('SIGKILL');
    for (const pid of processes()) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It has just ended.
      }
    }
  });
  await vi.waitUntil(() => fs.existsSync(at('log')) && /listening/.test(fs.readFileSync(at('log'), 'utf8')), PATIENCE);

  return {
    dir,
    home,
    /** The command for the `ssh` option. */
    ssh,
    /** A folder to put first on PATH, whose `ssh` is that command. */
    bin,
    /** The first folder of the far PATH. */
    farBin,
    knownHosts: at('known_hosts'),
    authorizedKeys: at('authorized_keys'),
    link,
    processes,
  };
}

export type FarHost = Awaited<ReturnType<typeof serveSsh>>;

function environmentOf(pid: string) {
  try {
    return fs.readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0');
  } catch {
    return [];
  }
}
