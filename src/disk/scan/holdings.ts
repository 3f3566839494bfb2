import * as fs from 'node:fs';
import { absolutePath } from '../../model/absolute-path.js';
import { unknownEntry, type Entry } from '../../model/entry.js';
import type { AttributeChange, Held, Holdings } from '../../model/holdings.js';
import { isTemporary, joinPath } from '../../model/path.js';
import { causeOf, codeOf } from '../../model/report/problem.js';
import { Control } from '../../model/root/control.js';
import { flushFolders } from '../fs/flush.js';
import { completeEntry, entryAt, entryOf, statIfThere } from '../fs/look.js';
import { nativePath, readNames } from '../fs/native.js';
import { asFarAsAllowed, asFileTime } from '../write/copy.js';

export interface HoldingsRequest {
  folder: string;
  /** List the top alone. */
  shallow: boolean;
  control: SharedArrayBuffer;
}

function unreadable(folder: string, path: string, name: string, error: unknown): Entry {
  return unknownEntry(name, codeOf(error), `Cannot read ${absolutePath(folder, path)}: ${causeOf(error)}.`);
}

function heldAt(folder: string, path: string, name: string, device: number): Held {
  try {
    const at = nativePath(folder, path);
    const stats = fs.lstatSync(at);
    const entry = completeEntry(entryAt(at, name, stats), folder, path, Date.now());
    if (entry.kind === 'folder' && stats.dev !== device) entry.mount = true;
    const { blocks, nlink, mode, uid, gid } = stats;
    const hardLinked = entry.kind !== 'folder' && nlink > 1;
    return { path, entry, allocated: blocks * 512, hardLinked, specialBits: mode & 0o7000, uid, gid };
  } catch (error) {
    const entry = unreadable(folder, path, name, error);
    return { path, entry, allocated: 0, hardLinked: false, specialBits: 0, uid: 0, gid: 0 };
  }
}

/** Lists everything below a folder, through no filter, no link and no mount. `stays` is asked about the top. */
export function listHoldings(
  { folder, shallow, control }: HoldingsRequest,
  stays: (entry: Entry) => boolean,
): Holdings {
  const holdings: Holdings = { held: [], staying: [], leftovers: [] };
  const [{ dev: device }, controls] = [fs.lstatSync(folder), new Control(control)];
  const visit = (inside: string, names: string[]): void => {
    controls.proceed();
    for (const name of names.sort()) {
      const held = heldAt(folder, joinPath(inside, name), name, device);
      if (isTemporary(name)) holdings.leftovers.push(held.path);
      else if (inside === '' && stays(held.entry)) holdings.staying.push(name);
      else {
        holdings.held.push(held);
        if (held.entry.kind === 'folder' && !held.entry.mount && !shallow) visit(held.path, namesIn(held));
      }
    }
  };
  const namesIn = (held: Held): string[] => {
    try {
      return readNames(nativePath(folder, held.path));
    } catch (error) {
      held.entry = unreadable(folder, held.path, held.entry.name, error);
      return [];
    }
  };
  visit('', readNames(folder));
  return holdings;
}

/** Sets owners, modes and times as far as the volume and the user's rights allow, and puts them on disk. */
export async function applyAttributes({
  folder,
  changes,
}: {
  folder: string;
  changes: AttributeChange[];
}): Promise<void> {
  for (const { path, kind, mtimeMs, mode, owner } of changes) {
    const at = nativePath(folder, path);
    const stats = statIfThere(at);
    if (!stats || entryOf('', stats).kind !== kind) continue;
    let isOwned = owner === undefined;
    if (owner) asFarAsAllowed(() => (fs.lchownSync(at, ...owner), (isOwned = true)));
    // A program must not come to run as somebody that it did not run as before.
    const allowed = isOwned || kind === 'folder' ? 0o7777 : 0o1777;
    if (mode !== undefined && kind !== 'link') asFarAsAllowed(() => fs.chmodSync(at, mode & allowed));
    if (mtimeMs !== undefined) asFarAsAllowed(() => fs.lutimesSync(at, new Date(), asFileTime(mtimeMs)));
  }
  await flushPaths({ folder, paths: changes.filter(({ kind }) => kind !== 'link').map(({ path }) => path) });
}

export function flushPaths({ folder, paths }: { folder: string; paths: string[] }): Promise<void> {
  return flushFolders(paths.map((path) => nativePath(folder, path)));
}
