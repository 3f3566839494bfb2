import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { test } from 'vitest';

const linux = process.platform === 'linux';
const hasProgram = (name: string) => spawnSync(process.platform === 'win32' ? 'where' : 'which', [name]).status === 0;
const canMount = () => linux && process.getuid?.() === 0 && spawnSync('unshare', ['-m', 'true']).status === 0;
const hasLoop = () => canMount() && existsSync('/dev/loop-control');

const abilities: Record<string, () => boolean> = {
  linux: () => linux,
  posix: () => process.platform !== 'win32',
  mount: canMount,
  loop: () => hasLoop() && hasProgram('mkfs.ext4'),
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
