// A cloud drive may keep only a file's name and stamps here, and download the rest when it is read. Windows tells of
// that with each stat: see `addFlags`.
import { execFileSync } from 'node:child_process';
import { absolutePath } from '../../model/absolute-path.js';
import { inBatches } from '../../model/batches.js';
import { isStub, type Entry, type Listing } from '../../model/entry.js';
import { joinPath, nameBehindStub, nameOf, parentOf } from '../../model/path.js';
import { statIfThere } from '../fs/look.js';
import { nativePath } from '../fs/native.js';

const SF_DATALESS = 0x40000000;
const PATHS_PER_CALL = 100;

/** Makes each of iCloud's stubs the placeholder of the file that it stands for. */
export function replaceStubs(entries: Entry[]): void {
  let names: Set<string> | undefined;
  for (const entry of entries) {
    const name = entry.kind === 'file' ? nameBehindStub(entry.name) : undefined;
    if (name === undefined) continue;
    // Beside its file, it is what a download has not yet removed.
    if ((names ??= new Set(entries.map((other) => other.name))).has(name)) entry.kind = 'ignored';
    else Object.assign(entry, { name, size: 0, placeholder: true });
  }
}

/** Whether a stub stands for a file at the path. */
export function hasStub(root: string, path: string): boolean {
  const stub = `.${nameOf(path)}.icloud`;
  try {
    const at = nativePath(root, joinPath(parentOf(path), stub));
    return nameBehindStub(stub) !== undefined && statIfThere(at)?.isFile() === true;
  } catch {
    return false;
  }
}

/** Node does not tell a file's flags. */
function flagsOf(paths: string[]): number[] | undefined {
  try {
    const printed = execFileSync('/usr/bin/stat', ['-f', '%f', ...paths], { encoding: 'utf8', stdio: 'pipe' });
    return printed.trim().split('\n').map(Number);
  } catch {
    return undefined;
  }
}

/** On macOS a file that takes no block may just be compressed, or all one hole. In doubt it stays a placeholder. */
export function confirmPlaceholders(root: string, { path, entries }: Listing): void {
  if (process.platform !== 'darwin') return;
  const suspects = entries.filter((entry) => entry.kind === 'file' && entry.placeholder && !isStub(entry));
  for (const batch of inBatches(suspects, PATHS_PER_CALL)) {
    const flags = flagsOf(batch.map(({ name }) => absolutePath(root, joinPath(path, name))));
    for (const [index, entry] of batch.entries())
      if (((flags?.[index] ?? SF_DATALESS) & SF_DATALESS) === 0) entry.placeholder = undefined;
  }
}
