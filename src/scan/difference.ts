import { sameStamps, type Listing } from '../model/entry.js';
import type { Place } from '../model/operation.js';
import { joinPath } from '../model/path.js';
import { causeOf, changedUnderWay, codeOf } from '../model/problem.js';
import { hashFile } from '../root/content.js';
import { Control } from '../root/control.js';
import { completeEntry, look, unreadableEntry } from '../root/look.js';
import { absolutePath, nativePath } from '../root/native.js';
import { tooManyPaths } from './capacity.js';
import { walk, type Walk } from './walk.js';

export interface Listings extends Walk {
  /** Folders that are in step and stay closed. All others are listed, new ones to their full depth. */
  closed: Set<string>;
  /** If given, nothing but these folders is listed. */
  only?: Set<string>;
  /** The listing fails once it has met more paths than this. */
  most: number;
}

/**
 * The second round of a scan: the entries of the folders that differ, parents first. The entry of a
 * subfolder may still turn `unknown` after `take` has had it.
 */
export function list(task: Listings, take: (listing: Listing) => void): void {
  const { root, closed, only, most } = task;
  let count = 0;
  let before = Date.now();
  walk(task, {
    enters: (key) => (only ? only.has(key) : !closed.has(key)),
    visit(listing) {
      const after = Date.now();
      for (const entry of listing.entries) {
        if (entry.kind !== 'ignored' && ++count > most) throw tooManyPaths(root.path, most);
        const path = joinPath(listing.path, entry.name);
        try {
          completeEntry(entry, root.path, path, before, after);
        } catch (error) {
          Object.assign(entry, unreadableEntry(entry.name, absolutePath(root.path, path), error));
        }
      }
      take(listing);
      before = after;
    },
  });
}

export type Hashed = { hash: string } | { code: string; message: string };

/** A place with an `entry` must still have that entry's stamps once it has been read. */
export function hashFiles({ files, control }: { files: Place[]; control: SharedArrayBuffer }): Hashed[] {
  const signal = new Control(control);
  const reading = { control: signal, take: (piece: Uint8Array) => signal.countBytes(piece.length) };
  return files.map(({ root, path, entry }) => {
    signal.proceed();
    signal.countFile();
    signal.path = path;
    try {
      const hash = hashFile(nativePath(root, path), reading);
      const after = entry && look(root, path);
      return entry && !(after && sameStamps(after, entry, true)) ? changedUnderWay(path) : { hash };
    } catch (error) {
      signal.proceed();
      const message = `Cannot read ${absolutePath(root, path)}: ${causeOf(error)}. It is left alone on both sides.`;
      return { code: codeOf(error), message };
    }
  });
}
