/** @module-tag slow */
import { buildSync } from 'esbuild';
import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { dialSsh, type DialOptions } from '../../src/root/remote/ssh/dial.js';
import { testWith } from '../support/needs.js';
import { project, put } from '../support/rig.js';
import { serveSsh, SSH_NEEDS, unusedPort, type HostOptions } from '../support/sshd.js';

const test = testWith(...SSH_NEEDS);
const testMounting = testWith(...SSH_NEEDS, 'mount');
const PATIENCE = { timeout: 30_000, interval: 20 };
const ADDRESS = { host: 'far', path: '~' };
const ECHO = 'process.stdin.pipe(process.stdout);';
const padded = (code: string) => `${code} // ${randomBytes(100_000).toString('hex')}`;

async function given(host: HostOptions = {}, agent = ECHO) {
  const far = await serveSsh(host);
  const [bundle, cache] = [join(far.dir, 'bundle.cjs'), join(far.home, '.cache/twinfold')];
  fs.writeFileSync(bundle, agent);
  const installed = join(cache, createHash('sha256').update(agent).digest('hex'), 'agent.cjs');

  async function dial(options: Partial<DialOptions> = {}) {
    const wire = await dialSsh(ADDRESS, { ssh: far.ssh, mayAsk: false, bundle, ...options });
    onTestFinished(() => wire.close());
    return wire;
  }
  /** Checks that any bytes cross both ways, and gives the traffic. */
  async function echo(options: Partial<DialOptions> = {}, size = 512) {
    const [before, sent] = [far.link.bytes, randomBytes(size)];
    const wire = await dial(options);
    wire.input.end(sent);
    expect((await buffer(wire.output)).equals(sent)).toBe(true);
    return far.link.bytes - before;
  }
  const farProgram = (name: string, script: string) => {
    fs.rmSync(join(far.farBin, name), { force: true });
    fs.writeFileSync(join(far.farBin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  };
  const sentNode = () =>
    join(
      cache,
      fs.readdirSync(cache).find((name) => name.startsWith('node-')),
      'node',
    );
  const expectAllEnded = () =>
    vi.waitFor(() => expect([...far.processes(), ...clientsOf(far.dir)]).toEqual([]), PATIENCE);
  return { ...far, bundle, cache, installed, dial, echo, farProgram, sentNode, expectAllEnded };
}

/** The ssh processes that use the settings in `dir`. */
function clientsOf(dir: string) {
  return fs.readdirSync('/proc').filter((pid) => {
    try {
      return fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(`\0${dir}/ssh_config\0`);
    } catch {
      return false;
    }
  });
}

const halt = (status: string, code: string, message: RegExp) => ({
  name: 'Halt',
  status,
  code,
  message: expect.stringMatching(message),
});

describe('the agent', () => {
  test('is installed privately in one login, and sent only once', async () => {
    const far = await given({}, padded(ECHO));
    expect(await far.echo()).toBeLessThan(fs.statSync(far.bundle).size * 0.7);
    expect(far.link.connections).toBe(1);
    expect(fs.statSync(far.cache).mode & 0o777).toBe(0o700);
    expect(await far.echo()).toBeLessThan(10_000);
    await far.echo({}, 8 << 20);
    await far.expectAllEnded();
  });

  for (const shell of ['bash', 'tcsh', 'fish', 'zsh']) {
    testWith(...SSH_NEEDS, shell)(`starts from ${shell}, past a greeting`, async () => {
      const far = await given({ shell, greeting: 'Welcome!\n3 updates can be applied' });
      await far.echo();
      await far.echo({ remoteNode: process.execPath });
    });
  }

  test('runs from its file, can start a worker from it, and loses no early byte', async () => {
    const agent = `const { Worker, isMainThread, parentPort } = require('worker_threads');
      if (!isMainThread) parentPort.postMessage(__filename);
      else process.stdout.write('at '), new Worker(__filename).on('message', (name) => process.stdout.write(name));`;
    const far = await given({}, agent);
    const wire = await far.dial();
    await far.expectAllEnded();
    expect(String(await buffer(wire.output))).toBe(`at ${far.installed}`);
  });

  test('is replaced when it is damaged', async () => {
    const far = await given();
    await far.echo();
    fs.writeFileSync(far.installed, ECHO.replace('stdout', 'stderr'));
    await far.echo();
    expect(fs.readFileSync(far.installed, 'utf8')).toBe(ECHO);
  });

  test('can be installed by several computers at once', async () => {
    const far = await given({}, padded(ECHO));
    far.link.delayMs = 30;
    await Promise.all([far.echo(), far.echo(), far.echo()]);
    expect(fs.readdirSync(join(far.installed, '..'))).toEqual(['agent.cjs']);
  });

  test('prunes only agents that were unused for 30 days', async () => {
    const far = await given();
    await far.echo();
    const [own] = fs.readdirSync(far.cache);
    const [old, recent] = ['a'.repeat(64), 'b'.repeat(64)];
    for (const [name, days] of Object.entries({ [own]: 40, [old]: 31, [recent]: 29, other: 40 })) {
      put(far.cache, { [`${name}/file`]: '' });
      const time = Date.now() / 1000 - days * 86_400;
      fs.utimesSync(join(far.cache, name), time, time);
    }
    await far.echo();
    expect(fs.readdirSync(far.cache).sort()).toEqual([own, recent, 'other'].sort());
  });

  test('leaves last words that are short and plain', async () => {
    const far = await given({}, `console.error('x'.repeat(50000) + '\\n\\x1b[31mout of memory')`);
    const wire = await far.dial();
    await buffer(wire.output);
    expect(wire.lastWords()).toMatch(/^…x{1,600} \\x1b\[31mout of memory$/);
  });
});

describe('node', () => {
  test('is looked for elsewhere when the one on PATH is too old', async () => {
    const far = await given();
    far.farProgram('node', 'echo v18.19.0');
    put(far.home, { '.nvm/versions/node/v22.0.0/bin/node': `-> ${process.execPath}` });
    await far.echo();
    expect(fs.readdirSync(far.cache)).toHaveLength(1);
  });

  test('may be named by any text', async () => {
    const far = await given({ shell: 'bash' });
    const name = "it's $(touch ran) `touch ran` \\ é!";
    put(far.home, { [name]: `-> ${process.execPath}` });
    await far.echo({ remoteNode: `~/${name}` });
    await expect(far.dial({ remoteNode: 'no; touch ran' })).rejects.toMatchObject(
      halt('problems', 'NO_NODE', /no; touch ran on far is not Node.js 20/),
    );
    expect(fs.readdirSync(far.home).sort()).toEqual(['.cache', name]);
  });

  testMounting('goes along once, serves the next agent, and is replaced when damaged', async () => {
    const far = await given({ node: false });
    expect(await far.echo()).toBeLessThan(fs.statSync(process.execPath).size / 2);
    expect(far.link.connections).toBe(1);
    fs.appendFileSync(far.bundle, '// the next version');
    expect(await far.echo()).toBeLessThan(12_000);
    await far.expectAllEnded();
    fs.appendFileSync(far.sentNode(), 'damage');
    await far.echo();
    expect(fs.statSync(far.sentNode()).size).toBe(fs.statSync(process.execPath).size);
  });

  testMounting('leaves no part behind when its upload is cut', async () => {
    const far = await given({ node: false });
    far.link.cutAfter(5_000_000);
    await expect(far.dial()).rejects.toMatchObject(halt('offline', 'OFFLINE', /connection broke/));
    await far.expectAllEnded();
    expect(fs.readdirSync(join(far.sentNode(), '..'))).toEqual([]);
  });

  testMounting('is not sent to another kind of machine', async () => {
    const far = await given({ node: false });
    far.farProgram('uname', 'echo Linux mips');
    await expect(far.dial()).rejects.toMatchObject(
      halt('problems', 'NO_NODE', /far \(Linux mips\).*Install Node.js 20/),
    );
    far.farProgram('uname', 'echo MINGW64_NT-10.0 x86_64');
    await expect(far.dial()).rejects.toMatchObject(halt('problems', 'UNSUPPORTED_HOST', /far runs Windows/));
    expect(far.link.bytes).toBeLessThan(20_000);
  });

  testMounting('is not sent again to where it did not run', async () => {
    const far = await given({ node: false });
    far.farProgram('gzip', 'cat >/dev/null; echo "exit 1"');
    await expect(far.dial()).rejects.toMatchObject(halt('problems', 'NO_NODE', /does not run there/));
    const before = far.link.bytes;
    await expect(far.dial()).rejects.toMatchObject({ code: 'NO_NODE' });
    expect(far.link.bytes - before).toBeLessThan(12_000);
  });
});

describe('a failed dial names its cause', () => {
  test('a host that is away', async () => {
    const far = await given();
    const dialing = dialSsh(
      { ...ADDRESS, port: await unusedPort() },
      { ssh: far.ssh, bundle: far.bundle, mayAsk: false },
    );
    await expect(dialing).rejects.toMatchObject(halt('offline', 'OFFLINE', /^far:\d+ is offline.*Connection refused/));
    far.link.cut();
    await expect(far.dial()).rejects.toMatchObject(halt('offline', 'OFFLINE', /^far is offline/));
  });

  test('a link that is silent', async () => {
    const far = await given();
    far.link.frozen = true;
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const failure = far.dial().catch((error: unknown) => error);
    await vi.waitUntil(() => far.link.connections === 1, PATIENCE);
    await vi.advanceTimersByTimeAsync(30_500);
    expect(await failure).toMatchObject(halt('offline', 'OFFLINE', /said nothing for 30 seconds/));
  });

  test('a refused key', async () => {
    const far = await given();
    fs.writeFileSync(far.authorizedKeys, '');
    await expect(far.dial()).rejects.toMatchObject(halt('offline', 'SSH_LOGIN_REFUSED', /^far .*Permission denied/));
    expect(far.link.connections).toBe(1);
  });

  test('a host key that is unknown or changed, even if the ssh command allows prompts', async () => {
    const far = await given();
    fs.writeFileSync(far.knownHosts, '');
    for (const ssh of [far.ssh, `${far.ssh} -o BatchMode=no`]) {
      await expect(far.dial({ ssh })).rejects.toMatchObject(halt('offline', 'SSH_HOST_KEY', /far is not known/));
    }
    fs.writeFileSync(far.knownHosts, `far ${fs.readFileSync(far.authorizedKeys, 'utf8')}`);
    await expect(far.dial()).rejects.toMatchObject(halt('offline', 'SSH_HOST_KEY', /far has changed/));
  });

  test('an ssh that is missing or set up wrongly', async () => {
    const far = await given();
    for (const mayAsk of [false, true]) {
      const dialing = far.dial({ ssh: join(far.dir, 'none'), mayAsk, signal: new AbortController().signal });
      await expect(dialing).rejects.toMatchObject(halt('problems', 'NO_SSH', /Install the OpenSSH client/));
    }
    await expect(far.dial({ ssh: `${far.ssh} -o Wrong=1` })).rejects.toMatchObject(halt('problems', 'NO_SSH', /wrong/));
  });

  for (const node of [true, false]) {
    testMounting(`a full home, ${node ? 'with' : 'without'} node`, async () => {
      const far = await given({ node, homeSize: '64k' }, padded(ECHO));
      await expect(far.dial()).rejects.toMatchObject(halt('problems', 'AGENT_NOT_INSTALLED', /no space left/i));
      expect(fs.readdirSync(far.cache).flatMap((name) => fs.readdirSync(join(far.cache, name)))).toEqual([]);
    });
  }

  test('a greeting without end', async () => {
    const far = await given({ shell: 'yes --' });
    await expect(far.dial()).rejects.toMatchObject(halt('problems', 'UNSUPPORTED_HOST', /prints too much/));
    await far.expectAllEnded();
  });

  test.for([
    ['echo ssh: Could not resolve hostname far >&2; exit 255', halt('offline', 'OFFLINE', /no such host/)],
    ['echo Windows_NT', halt('problems', 'UNSUPPORTED_HOST', /runs Windows/)],
    ['echo exec: CommandNotFoundException >&2; exit 1', halt('problems', 'UNSUPPORTED_HOST', /runs Windows/)],
    ['echo sftp only; exit 1', halt('problems', 'UNSUPPORTED_HOST', /needs a shell.*sftp only/)],
  ] as const)('a stand-in for ssh that runs: %s', async ([script, failure]) => {
    const options = { ssh: `sh -c '${script}'`, mayAsk: false, bundle: join(project, 'package.json') };
    await expect(dialSsh(ADDRESS, options)).rejects.toMatchObject(failure);
  });
});

describe('ending', () => {
  test('an abort ends a dial, but not a wire', async () => {
    const far = await given();
    const [first, second] = [new AbortController(), new AbortController()];
    const wire = await far.dial({ signal: first.signal });
    first.abort();
    wire.input.end('still here');
    expect(String(await buffer(wire.output))).toBe('still here');
    await expect(far.dial({ signal: first.signal })).rejects.toMatchObject({ code: 'INTERRUPTED' });

    far.link.frozen = true;
    const dialing = far.dial({ signal: second.signal });
    await vi.waitUntil(() => far.link.connections === 2, PATIENCE);
    second.abort();
    await expect(dialing).rejects.toMatchObject({ code: 'INTERRUPTED' });
    expect(clientsOf(far.dir)).toEqual([]);
  });

  test('closing ends ssh even on a frozen link', async () => {
    const far = await given();
    const wire = await far.dial();
    far.link.frozen = true;
    wire.close();
    expect(await buffer(wire.output)).toHaveLength(0);
    await vi.waitFor(() => expect(clientsOf(far.dir)).toEqual([]), { ...PATIENCE, timeout: 20_000 });
    far.link.restore();
    await far.expectAllEnded();
  });

  /** A process in a group of its own that has dialed by the `ssh` on PATH, and sends a last word on Ctrl-C. */
  async function startCaller(far: Awaited<ReturnType<typeof given>>, mayAsk: boolean) {
    const contents = `import { dialSsh } from './src/root/remote/ssh/dial.ts';
      const options = { ...${JSON.stringify({ mayAsk, bundle: far.bundle })}, signal: new AbortController().signal };
      const wire = await dialSsh(${JSON.stringify(ADDRESS)}, options);
      process.on('SIGINT', () => wire.input.end('tidied up'));
      wire.output.pipe(process.stdout);
      wire.input.write('dialed');`;
    const outfile = join(far.dir, 'caller.mjs');
    buildSync({ stdin: { contents, resolveDir: project }, bundle: true, platform: 'node', format: 'esm', outfile });
    const env = { ...process.env, PATH: `${far.bin}:${process.env.PATH}` };
    const caller = spawn(process.execPath, [outfile], { env, detached: true, stdio: ['ignore', 'pipe', 'inherit'] });
    onTestFinished(() => void caller.kill('SIGKILL'));
    await once(caller.stdout, 'readable');
    return caller;
  }

  test.for([false, true])('ssh outlives Ctrl-C, but not a killed caller (mayAsk: %s)', async (mayAsk) => {
    const far = await given();
    const interrupted = await startCaller(far, mayAsk);
    process.kill(-interrupted.pid, 'SIGINT');
    expect(String(await buffer(interrupted.stdout))).toBe('dialedtidied up');
    await far.expectAllEnded();

    const killed = await startCaller(far, mayAsk);
    expect(far.processes()).toHaveLength(1);
    killed.kill('SIGKILL');
    await far.expectAllEnded();
  });
});
