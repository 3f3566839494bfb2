import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';

/** After this long, a folder counts as left by a run that was killed. */
const ABANDONED_MS = 86_400_000;

/** A new folder in the home for copies of far files, and the way to remove it. */
export function openCopiesFolder(home: string): { path: string; remove: () => void } {
  const top = join(home, 'copies');
  const remove = (path: string): void => rmSync(path, { recursive: true, force: true });
  mkdirSync(top, { recursive: true, mode: 0o700 });
  for (const other of readdirSync(top).map((name) => join(top, name))) {
    if (Date.now() - (statSync(other, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) > ABANDONED_MS) remove(other);
  }
  const path = mkdtempSync(top + sep);
  return { path, remove: () => remove(path) };
}
