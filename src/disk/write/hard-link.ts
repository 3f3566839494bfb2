import { linkSync } from 'node:fs';
import { sameStamps, type Entry } from '../../model/entry.js';
import { METADATA_KINDS } from '../../model/metadata.js';
import { volumeAt, type RootHandle, type Staged, type Write } from '../../model/operation.js';
import { nameOf, parentOf } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import type { Control } from '../../model/root/control.js';
import { entryAt, statIfThere } from '../fs/look.js';
import { MetadataReader } from '../fs/metadata.js';
import { nativePath, type NativePath } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { Stale } from './guard.js';
import { hasMoreToInherit } from './inherit.js';

const REFUSALS = ['EXDEV', 'EMLINK', 'EPERM', 'ENOTSUP', 'ENOSYS'];

const SET_ID_BITS = 0o6000;

/** Whether a name would lose what a replaced file keeps, or gain a setuid or setgid bit, by becoming one of `file`. */
function wouldChangeRights({ carries }: RootHandle, file: NativePath, name: NativePath): boolean {
  const [bits = 0, own = 0] = [file, name].map((path) => statIfThere(path)?.mode);
  const left = METADATA_KINDS.filter((kind) => !carries?.includes(kind));
  return (bits & ~own & SET_ID_BITS) !== 0 || hasMoreToInherit(file, name, left);
}

/**
 * Stages a write as one more name of its origin. Nothing, so that it is copied instead, if the volume refuses that or the
 * name's rights would change.
 */
export function stageHardLink(
  root: RootHandle,
  write: Write,
  origin: Entry,
  temporary: string,
  control: Control,
): Staged | undefined {
  if (!('side' in write.origin)) return undefined;
  const [from, to] = [nativePath(root.path, write.origin.path), nativePath(root.path, temporary)];
  const isReplacing = write.expected?.kind === 'file' && write.keepAs === undefined;
  if (isReplacing && wouldChangeRights(root, from, nativePath(root.path, write.path))) return undefined;
  try {
    withWritable(root.path, [parentOf(temporary)], control, () => linkSync(from, to));
  } catch (error) {
    if (REFUSALS.includes(codeOf(error))) return undefined;
    throw error;
  }
  const entry = entryAt(to, nameOf(write.path));
  if (entry.inode !== origin.inode || !sameStamps(entry, origin, false)) throw new Stale();
  entry.content = origin.content;
  entry.metadata = new MetadataReader(root.carries ?? [], volumeAt(root, write.path)).textOf(to);
  if (origin.racy) entry.racy = true;
  return { status: 'staged', temporary, entry, origin };
}

export function hasOtherNames(path: NativePath): boolean {
  const stats = statIfThere(path);
  return stats !== undefined && !stats.isDirectory() && stats.nlink > 1;
}
