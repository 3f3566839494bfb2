import { mkdirSync } from 'node:fs';
import { PERMISSIONS } from '../../model/modes.js';
import { volumeAt, type MakeFolder, type RootHandle } from '../../model/operation.js';
import { parentOf } from '../../model/path.js';
import type { Control } from '../../model/root/control.js';
import { statIfThere } from '../fs/look.js';
import { nativePath } from '../fs/native.js';
import { withWritable } from '../fs/permission.js';
import { renameToFree } from '../fs/rename.js';
import { sweepUp, temporaryFor } from '../fs/temporary.js';
import { closedMode } from './attributes.js';
import { Stale } from './guard.js';
import { setMetadata } from './set-metadata.js';

/** The folder gets its name last. After a crash, one that lacked its metadata would pass that lack on to its origin. */
export function makeFolderWith(root: RootHandle, { path, mode }: MakeFolder, metadata: string, control: Control): void {
  const temporary = temporaryFor(root, path);
  const [from, to] = [nativePath(root.path, temporary), nativePath(root.path, path)];
  const changing = (action: () => void): void =>
    withWritable(root.path, [parentOf(temporary), parentOf(path)], control, action);
  changing(() => mkdirSync(from, mode && closedMode(mode, metadata) & PERMISSIONS));
  try {
    setMetadata(from, metadata, { volume: volumeAt(root, path), mode });
    if (statIfThere(to)) throw new Stale();
    changing(() => renameToFree(from, to));
  } catch (error) {
    sweepUp(root.path, temporary, control);
    throw error;
  }
}
