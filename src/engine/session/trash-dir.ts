import { dirname } from 'node:path';
import type { History } from '../../history/history.js';
import type { Way } from '../../model/report/advice.js';
import { causeOf, codeOf, Halt, offline } from '../../model/report/problem.js';
import type { Root } from '../../root/root.js';
import type { Roots } from '../../root/roots.js';

/**
 * Readies the folder of `--trash-dir`, and the trash of these roots in it. The folder is made once. If it is missing
 * later, or was a mount point and is none now, its drive is away.
 */
export async function openTrashDir(
  finder: Roots,
  folder: string,
  roots: Root[],
  history: History,
  reset: boolean,
): Promise<void> {
  const away = (reason: string, way: Way): Halt => offline(`The trash folder ${folder}`, reason, way);
  const used = history.fact<string[]>('trashDirs') ?? [];
  const creates = reset || !used.includes(folder);
  const found = await finder.statusOf(folder, { creates }).catch(() => finder.statusOf(folder));
  if (!found.present || found.file !== undefined) throw away(found.present ? 'is a file' : found.reason, 'make-trash');

  const mounts = history.fact<string[]>('trashMounts') ?? [];
  const isMount = found.mountPoint === found.path && dirname(found.path) !== found.path;
  if (!isMount && mounts.includes(folder) && !reset) {
    throw away('had a volume mounted on it and has none now', 'reset-trash');
  }
  for (const { trash } of roots.filter((root) => root.trash !== root.ownTrash)) {
    try {
      if ((await finder.statusOf(trash)).present) continue;
      await finder.statusOf(trash, { creates: true });
      await finder.open(found).flush(['']);
    } catch (error) {
      throw new Halt('problems', codeOf(error), `Cannot keep the trash in ${folder}: ${causeOf(error)}.`);
    }
  }
  history.setFact('trashDirs', [...new Set([...used, folder])]);
  if (isMount !== mounts.includes(folder)) {
    history.setFact('trashMounts', isMount ? [...mounts, folder] : mounts.filter((other) => other !== folder));
  }
}
