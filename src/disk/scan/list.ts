import { lstatSync } from 'node:fs';
import { absolutePath } from '../../model/absolute-path.js';
import { inBatches } from '../../model/batches.js';
import { sameStamps, type Listing } from '../../model/entry.js';
import { volumeAt, type RootHandle } from '../../model/operation.js';
import { isCovered, joinPath } from '../../model/path.js';
import { causeOf, changedUnderWay, codeOf } from '../../model/report/problem.js';
import { tooManyPaths, UNLISTABLE } from '../../model/root/capacity.js';
import { Control } from '../../model/root/control.js';
import { hashOfName, packOmitted, partOf } from '../../model/root/parts.js';
import type { Hashed, HashRequest, ListRequest } from '../../model/root/scanning.js';
import { hashFile } from '../fs/content.js';
import { completeEntry, look, unreadableEntry } from '../fs/look.js';
import { nativePath } from '../fs/native.js';
import { hashUncached } from '../fs/uncached.js';
import { syncedNameOf } from './folder.js';
import { confirmPlaceholders } from './placeholders.js';
import { walk, type Walk } from './walk.js';

const NAMES_PER_LOT = 1000;

/** The names that lie in these parts, and the hashes of the others. */
function pick(names: string[], parts: ReadonlySet<number>): [taken: string[], others: number[]] {
  const others: number[] = [];
  const taken = names.filter((spelled) => {
    const name = syncedNameOf(spelled);
    const hash = hashOfName(name);
    return parts.has(partOf(name, hash)) || !others.push(hash);
  });
  return [taken, others];
}

/**
 * The second round of a scan: the entries of the folders that differ, parents first. The entry of a
 * subfolder may still turn `unknown` after `take` has had it.
 */
export function list(task: Walk & ListRequest, take: (listing: Listing) => void): void {
  const { root, closed, only, whole, parts, most = Infinity } = task;
  const isWhole = (key: string): boolean => whole !== undefined && isCovered(key, whole);
  let count = 0;
  let before = Date.now();
  let omitted: string | undefined;
  walk(task, {
    isLong: task.isLong,
    enters: (key) => (only ? only.has(key) : !closed.has(key)) || isWhole(key),
    lots(names, key) {
      const wanted = isWhole(key) ? undefined : parts?.get(key);
      const [taken, others] = wanted ? pick(names, wanted) : [names];
      omitted = others && packOmitted(others);
      return [taken];
    },
    visit(listing) {
      if (omitted !== undefined) listing.omitted = omitted;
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
      confirmPlaceholders(root.path, listing);
      take(listing);
      before = after;
    },
  });
}

export function sizesOf(task: Walk, { closed, only }: Pick<ListRequest, 'closed' | 'only'>): Map<string, number> {
  const sizes = new Map<string, number>();
  walk(task, {
    enters: (key) => (only ? only.has(key) : !closed.has(key)) && !!sizes.set(key, UNLISTABLE),
    lots: (names) => (names.length > NAMES_PER_LOT ? [...inBatches(names, NAMES_PER_LOT)] : [names]),
    visit: ({ entries }, key) =>
      sizes.set(key, Math.max(0, sizes.get(key) ?? 0) + entries.filter(({ kind }) => kind !== 'ignored').length),
  });
  return sizes;
}

export function hashFiles(
  handle: RootHandle,
  { files, uncached, isUncounted }: HashRequest,
  control?: SharedArrayBuffer,
): Hashed[] {
  const root = handle.path;
  const signal = new Control(control);
  const reading = {
    control: signal,
    take: (piece: Uint8Array) => void (isUncounted || signal.countBytes(piece.length)),
  };
  return files.map(({ path, entry }) => {
    signal.proceed();
    if (!isUncounted) signal.countFile();
    signal.path = path;
    try {
      const at = nativePath(root, path);
      const hash = uncached ? hashUncached(at, lstatSync(at).size, signal, reading.take) : hashFile(at, reading);
      const [after, { stableIds }] = [entry && look(root, path), volumeAt(handle, path)];
      return entry && !(after && sameStamps(after, entry, stableIds)) ? changedUnderWay(path) : { hash };
    } catch (error) {
      signal.proceed();
      const message = `Cannot read ${absolutePath(root, path)}: ${causeOf(error)}. It is left alone on both sides.`;
      return { code: codeOf(error), message };
    }
  });
}
