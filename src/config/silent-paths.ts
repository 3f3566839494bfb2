// A thread that is stuck on a dead mount keeps its process alive, so another process takes the first look.
import { spawn } from 'node:child_process';

const PATIENCE_MS = 2000;

/** Prints a line once it is at work, and then the index of each path that has answered, be it with an error. */
const LOOK = `
const fs = require('fs');
const paths = JSON.parse(fs.readFileSync(0, 'utf8'));
fs.writeSync(1, 'begun\\n');
paths.forEach((path, index) => fs.realpath.native(path, () => fs.stat(path, () => fs.writeSync(1, index + '\\n'))));
`;

/** Those of the paths that give no answer for a while, as on a mount that hangs. None, if that cannot be found out. */
export async function silentAmong(given: readonly string[]): Promise<Set<string>> {
  const paths = [...new Set(given)];
  const env = { ...process.env, NODE_OPTIONS: '', UV_THREADPOOL_SIZE: String(paths.length) };
  const child = spawn(process.execPath, ['-e', LOOK], { env, stdio: ['pipe', 'pipe', 'ignore'], windowsHide: true });
  let printed = '';
  let timer: NodeJS.Timeout | undefined;
  const isLate = await new Promise<boolean>((resolve) => {
    child.on('error', () => resolve(false)).on('close', () => resolve(false));
    child.stdin.on('error', () => undefined).end(JSON.stringify(paths));
    child.stdout.setEncoding('utf8').on('data', (piece: string) => {
      printed += piece;
      timer ??= setTimeout(resolve, PATIENCE_MS, true);
    });
  });
  clearTimeout(timer);
  if (!isLate) return new Set();
  child.kill('SIGKILL');
  child.stdout.destroy();
  child.unref();
  const answered = new Set(printed.split('\n'));
  return new Set(paths.filter((_, index) => !answered.has(String(index))));
}
