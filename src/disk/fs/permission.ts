import { chmodSync, lstatSync } from 'node:fs';
import { codeOf } from '../../model/report/problem.js';
import type { Control } from '../../model/root/control.js';
import { nativePath } from './native.js';

/** Runs the action. If it is refused, lends the owner write permission on these folders for one more try. */
export function withWritable<T>(root: string, folders: string[], control: Control, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (codeOf(error) !== 'EACCES') throw error;
    // Two workers in one folder would take the permission back from under each other.
    return control.alone(() => lending(root, folders, action, error));
  }
}

function lending<T>(root: string, folders: string[], action: () => T, refusal: unknown): T {
  const readOnly = [...new Set(folders)]
    .map((folder) => nativePath(root, folder))
    .map((path) => ({ path, stats: lstatSync(path) }))
    .filter(({ stats }) => stats.isDirectory() && (stats.mode & 0o200) === 0 && stats.uid === process.getuid?.());
  if (readOnly.length === 0) throw refusal;
  try {
    for (const { path, stats } of readOnly) chmodSync(path, stats.mode | 0o200);
    return action();
  } finally {
    // A folder that the action renamed is no longer here; its caller sets its mode.
    for (const { path, stats } of readOnly) {
      if (lstatSync(path, { throwIfNoEntry: false })?.ino === stats.ino) chmodSync(path, stats.mode);
    }
  }
}
