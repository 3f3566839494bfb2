import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { test } from 'vitest';
import { hasWindows, newestNode, oldestNode, SYSTEM_PYTHON } from './programs.js';
import { storesXattrs } from './xattrs.js';

const linux = process.platform === 'linux';
/** The tests drive other programs as a POSIX system has them. */
const hasProgram = (name: string) => process.platform !== 'win32' && spawnSync('which', [name]).status === 0;
const canMount = () => linux && process.getuid?.() === 0 && spawnSync('unshare', ['-m', 'true']).status === 0;
const hasLoop = () => canMount() && existsSync('/dev/loop-control');

const abilities: Record<string, () => boolean> = {
  linux: () => linux,
  posix: () => process.platform !== 'win32',
  windows: hasWindows,
  'other-nodes': () => existsSync(oldestNode) && existsSync(newestNode),
  dbusmenu: () => spawnSync(SYSTEM_PYTHON, ['-c', 'import gi; gi.require_version("Dbusmenu", "0.4")']).status === 0,
  root: () => process.getuid?.() === 0,
  xattrs: () => linux && storesXattrs(),
  mount: canMount,
  loop: () => hasLoop() && hasProgram('mkfs.ext4'),
  fuse: () => canMount() && existsSync('/dev/fuse'),
  exfat: () => hasLoop() && existsSync('/dev/fuse') && hasProgram('mkfs.exfat') && hasProgram('mount.exfat-fuse'),
};

/**
 * `test`, skipped visibly where something is missing: one of the abilities above, or a program by its name.
 * With TWINFOLD_NO_SKIP, as in CI, a missing need fails instead.
 */
export function testWith(...needs: string[]) {
  const missing = needs.filter((need) => !(abilities[need]?.() ?? hasProgram(need)));
  if (missing.length > 0 && process.env.TWINFOLD_NO_SKIP) throw new Error(`This machine lacks: ${missing.join(', ')}`);
  return test.skipIf(missing.length > 0);
}
