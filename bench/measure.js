import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const twinfold = [process.execPath, fileURLToPath(new URL('../dist/cli.cjs', import.meta.url))];

export const isInstalled = (program) => spawnSync('which', [program]).status === 0;
export const system = (program, ...words) => execFileSync(program, words, { encoding: 'utf8', maxBuffer: 2 ** 30 });
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A scratch folder that is removed when the process ends. */
export function scratch() {
  const dir = mkdtempSync(join(tmpdir(), 'twinfold-bench-'));
  process.on('exit', () => spawnSync('rm', ['-rf', dir]));
  process.on('SIGINT', () => process.exit(130));
  return dir;
}

/** Extra certificates make every start of Node slower, and few users have any. */
export function environmentIn(dir) {
  mkdirSync(dir, { recursive: true });
  return {
    ...process.env,
    TWINFOLD_HOME: join(dir, 'twinfold'),
    UNISON: join(dir, 'unison'),
    NODE_EXTRA_CA_CERTS: undefined,
  };
}

/** Seconds that a command takes, until `flushed` is on disk if it is given, and its peak memory where GNU time tells. */
export function timed(command, env, flushed) {
  const memoryFile = join(tmpdir(), `twinfold-bench-${process.pid}.memory`);
  const gnuTime = process.platform === 'linux' && existsSync('/usr/bin/time');
  const [program, ...words] = gnuTime ? ['/usr/bin/time', '-f', '%M', '-o', memoryFile, ...command] : command;
  system('sync');
  const began = performance.now();
  const { status, stderr } = spawnSync(program, words, { env, stdio: ['ignore', 'ignore', 'pipe'], encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command.join(' ')} ended with ${status}: ${stderr}`);
  if (flushed) system('sync', ...(process.platform === 'linux' ? ['-f', flushed] : []));
  const seconds = (performance.now() - began) / 1000;
  const megabytes = gnuTime ? Number(readFileSync(memoryFile, 'utf8')) / 1024 : NaN;
  rmSync(memoryFile, { force: true });
  return { seconds, megabytes };
}

/** Throws unless the two folders hold the same names and bytes. */
export function requireEqual(a, b) {
  const { status, stdout } = spawnSync('diff', ['-rq', '--no-dereference', '-x', '.twinfold', a, b], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${a} and ${b} differ:\n${stdout.slice(0, 1000)}`);
}

/** The same numbers from 0 to 1 for the same seed. */
export function randomFrom(seed) {
  let state = seed >>> 0 || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}
