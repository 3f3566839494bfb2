import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

export const system = (program: string, ...args: string[]) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe' }).trim();

/** Mounts until the test ends. */
export function mount(at: string, ...args: string[]) {
  mkdirSync(at, { recursive: true });
  system('mount', ...args, at);
  onTestFinished(() => void spawnSync('umount', ['-l', at]));
}

export const mountTmpfs = (at: string, megabytes = 64) => mount(at, '-t', 'tmpfs', '-o', `size=${megabytes}m`, 'tmpfs');

export function makeImage(path: string, megabytes: number, ...mkfs: [string, ...string[]]) {
  writeFileSync(path, '');
  truncateSync(path, megabytes * 2 ** 20);
  system(...mkfs, path);
  return path;
}

/** Mounts a new exFAT volume, and returns a function that unplugs it and plugs it in again. */
export function mountExfat(at: string, megabytes = 64) {
  const device = system('losetup', '-f', '--show', makeImage(`${at}.exfat`, megabytes, 'mkfs.exfat'));
  onTestFinished(() => void spawnSync('losetup', ['-d', device]));
  mount(at, '-t', 'exfat-fuse', device);
  return async () => {
    system('umount', at);
    await setTimeout(300);
    system('mount', '-t', 'exfat-fuse', device, at);
  };
}

/** Put before a command, these words make permissions bind root too. */
export const unprivileged =
  process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search,-fowner', '--'] : [];
