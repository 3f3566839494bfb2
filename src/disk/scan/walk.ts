import { Filter, type Ruling } from '../../filter/filter.js';
import type { FilterRules } from '../../filter/rules.js';
import { absolutePath } from '../../model/absolute-path.js';
import type { Entry, Listing } from '../../model/entry.js';
import type { RootHandle } from '../../model/operation.js';
import { joinPath, keyOf } from '../../model/path.js';
import { DEEPEST, tooDeep } from '../../model/root/capacity.js';
import { Control } from '../../model/root/control.js';
import { unreadableEntry } from '../fs/look.js';
import { Folder, FolderReader } from './folder.js';
import { filterOn } from './ignore-file.js';
import { addMetadata } from './metadata.js';
import { skim } from './skim.js';

export interface Walk {
  root: Pick<RootHandle, 'path' | 'device'> & Partial<RootHandle>;
  rules: FilterRules;
  control?: SharedArrayBuffer;
}

export interface Visitor {
  /** The walk is known to meet thousands of names. */
  isLong?: boolean;
  /** Whether to list this folder too, given its path in history. */
  enters(key: string): boolean;
  /** Cuts a folder's names into the lots that are visited, one after the other. Without it, all are one lot. */
  lots?(names: string[], key: string): string[][];
  visit(listing: Listing, key: string, lot: number): void;
  /** Is given each part's digest in place of a visit, where that can be had more quickly. */
  skims?: { isInParts(key: string): boolean; take(digest: string, key: string, part: number): void };
  /** Told of each entry that the filters leave out. */
  ignored?(path: string, entry: Entry, rule: string): void;
}

interface Pending {
  path: string;
  depth: number;
  device: number;
  above: Filter;
  ruling: Ruling;
  entry?: Entry;
  filter?: Filter;
}

/** Not before the folder is open, since an ignore file that cannot be read ends the run. */
const filterIn = (place: Pending): Filter =>
  (place.filter ??= place.depth > 0 ? place.above.inside(place.path, place.ruling) : place.above);

/**
 * Walks a root from the top, through the filters. A folder that cannot be listed is not visited, and its entry
 * in the listing above it turns `unknown`.
 */
export function walk({ root, rules, control }: Walk, visitor: Visitor): void {
  const [signal, reader] = [new Control(control), new FolderReader(root.path, visitor.isLong)];
  const pending: Pending[] = [
    { path: '', depth: 0, device: root.device, above: filterOn(root.path, rules), ruling: {} },
  ];

  function enter(
    name: string,
    { path, depth, device }: Pending,
    inner: Pick<Pending, 'above' | 'ruling' | 'entry'>,
    own = device,
  ): void {
    const below = joinPath(path, name);
    if (visitor.enters(keyOf(below)))
      pending.push({
        path: below,
        depth: depth + 1,
        device: own,
        above: inner.above,
        ruling: inner.ruling,
        entry: inner.entry,
      });
  }

  function judge(entry: Entry, filter: Filter, folder: Folder, place: Pending): void {
    let ruling = filter.judge(entry.name, entry.kind === 'folder');
    if (entry.kind === 'unknown' && !ruling.ignored) ruling = filter.judge(entry.name, true);
    if (ruling.ignored) {
      visitor.ignored?.(joinPath(place.path, entry.name), { ...entry }, ruling.excludedBy ?? '');
      if (entry.kind === 'folder') entry.isFolder = true;
      entry.kind = 'ignored';
      if (ruling.litter) entry.litter = true;
    } else if (entry.kind === 'folder') {
      if (ruling.optional) entry.optional = true;
      enter(entry.name, place, { above: filter, ruling, entry }, folder.devices.get(entry.name));
    }
  }

  /** Whether the visitor has been given the folder's digests. */
  function skims(place: Pending): boolean {
    const [{ path, device }, { volume }, key] = [place, root, keyOf(place.path)];
    if (!visitor.skims || !volume || root.carries || place.depth > DEEPEST) return false;
    const inParts = visitor.skims.isInParts(key);
    const skimmed = skim(reader, { path, device, volume, inParts, filter: () => filterIn(place) }, signal);
    if (!skimmed) return false;
    for (const { name, ruling } of skimmed.folders) enter(name, place, { above: filterIn(place), ruling });
    skimmed.digests.forEach((digest, part) => visitor.skims?.take(digest, key, part));
    return true;
  }

  function visit(folder: Folder, place: Pending): void {
    const [{ path }, { names, leftovers }, key, filter] = [place, folder, keyOf(place.path), filterIn(place)];
    (visitor.lots?.(names, key) ?? [names]).forEach((some, lot) => {
      signal.proceed();
      const listing = { path, entries: folder.entries(some), leftovers };
      for (const entry of listing.entries) judge(entry, filter, folder, place);
      if (root.carries) addMetadata(root, listing);
      visitor.visit(listing, key, lot);
    });
  }

  for (let next = pending.pop(); next; next = pending.pop()) {
    signal.proceed();
    if (skims(next)) continue;
    const { path, depth, device, entry: self } = next;
    let folder: Folder;
    try {
      if (depth > DEEPEST) throw tooDeep();
      folder = new Folder(reader, path, device);
    } catch (error) {
      if (depth === 0) throw error;
      if (self) Object.assign(self, unreadableEntry(self.name, absolutePath(root.path, path), error));
      continue;
    }
    try {
      visit(folder, next);
    } finally {
      folder.close();
    }
  }
}
