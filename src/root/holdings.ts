import * as fs from 'node:fs';
import type { Entry } from '../model/entry.js';
import { joinPath } from '../model/path.js';
import { causeOf, codeOf } from '../model/problem.js';
import { Control } from './control.js';
import { asFarAsAllowed, asFileTime } from './copy.js';
import { flushFolders } from './flush.js';
import { completeEntry, entryOf, statIfThere, unknownEntry } from './look.js';
import { absolutePath, nativePath, readNames } from './native.js';
import { isTemporary } from './temporary.js';

/** An entry, with what a swap needs to know beyond what a sync does. */
export interface Held {
  /** Relative to the folder that was listed. */
  path: string;
  entry: Entry;
  /** The bytes that it takes on its volume. */
  allocated: number;
  hardLinked: boolean;
  /** The set-user, set-group and sticky bits. */
  specialBits: number;
  uid: number;
  gid: number;
}

export interface Holdings {
  /** Each folder comes before what it holds. */
  held: Held[];
  /** The names at the top that were left out. */
  staying: string[];
  /** Temporary files and folders of a run that was cut short. */
  leftovers: string[];
}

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
    const stats = fs.lstatSync(nativePath(folder, path));
    const entry = completeEntry(entryOf(name, stats), folder, path, Date.now());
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

/** What an entry is to be given. `mode` has all twelve bits. */
export interface Dressing {
  path: string;
  kind: Entry['kind'];
  mtimeMs?: number;
  mode?: number;
  owner?: [uid: number, gid: number];
}

/** Sets owners, modes and times as far as the volume and the user's rights allow, and puts them on disk. */
export async function dress({ folder, dressings }: { folder: string; dressings: Dressing[] }): Promise<void> {
  for (const { path, kind, mtimeMs, mode, owner } of dressings) {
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
  await flushPaths({ folder, paths: dressings.filter(({ kind }) => kind !== 'link').map(({ path }) => path) });
}

export function flushPaths({ folder, paths }: { folder: string; paths: string[] }): Promise<void> {
  return flushFolders(paths.map((path) => nativePath(folder, path)));
}
