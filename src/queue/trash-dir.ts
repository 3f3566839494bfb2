import type { History } from '../history/history.js';
import type { RootHandle } from '../model/operation.js';
import { causeOf, codeOf, Halt } from '../model/problem.js';
import type { Sides } from '../model/side.js';
import { offline } from '../scan/identity.js';
import type { Pools } from './pools.js';

/**
 * Readies the folder of `--trash-dir`, and each marked root's trash in it. The folder is made once. If it is missing
 * later, or was a mount point and is none now, its drive is away.
 */
export async function openTrashDir(
  { files }: Pools,
  folder: string,
  roots: Sides<RootHandle>,
  history: History,
  reset: boolean,
): Promise<void> {
  const away = (reason: string, way: string): Halt =>
    offline(`The trash folder ${folder}`, reason, `Plug its drive in, or ${way}.`);
  const used = history.fact<string[]>('trashDirs') ?? [];
  if (reset || !used.includes(folder)) await files.call('makeFolder', folder).catch(() => undefined);
  const found = await files.call('sight', folder);
  if (!found.present || found.file !== undefined) throw away(found.present ? 'is a file' : found.reason, 'make it');

  const mounts = history.fact<string[]>('trashMounts') ?? [];
  const isMount = await files.call('isMountPoint', folder);
  if (!isMount && mounts.includes(folder) && !reset) {
    throw away('had a volume mounted on it and has none now', 'run with --reset to use it as it is');
  }
  for (const { trash } of Object.values(roots).filter(({ id }) => id !== undefined)) {
    try {
      await files.call('makeFolder', trash);
      await files.call('flush', { root: folder, paths: [''] });
    } catch (error) {
      if (codeOf(error) === 'EEXIST') continue;
      throw new Halt('problems', codeOf(error), `Cannot keep the trash in ${folder}: ${causeOf(error)}.`);
    }
  }
  history.setFact('trashDirs', [...new Set([...used, folder])]);
  if (isMount !== mounts.includes(folder)) {
    history.setFact('trashMounts', isMount ? [...mounts, folder] : mounts.filter((other) => other !== folder));
  }
}
