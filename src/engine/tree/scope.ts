import type { HistoryCache } from '../../history/cache.js';
import type { Listing } from '../../model/entry.js';
import { joinPath, keyOf, nameOf, parentOf, withFoldersAbove } from '../../model/path.js';
import { addParts, isInParts, partOf, type Parts } from '../../model/root/parts.js';
import type { ListRequest, Surveyed } from '../../model/root/scanning.js';
import { onSides, type Sides } from '../../model/side.js';

/** What of the two roots is listed. */
export type Extent = Omit<ListRequest, 'most'> & { parts: Parts };

/** Of the wide folders that differ or lead to one that does, the parts that do. */
function openParts(open: ReadonlySet<string>, digests: ReadonlyMap<string, string>, surveys: Sides<Surveyed>): Parts {
  const parts: Parts = new Map();
  for (const folder of open) if (isInParts(digests.get(folder))) addParts(parts, folder, []);
  for (const { differing, parts: told } of parts.size > 0 ? Object.values(surveys) : []) {
    for (const folder of differing.filter((one) => parts.has(one))) {
      const numbers = told?.get(folder);
      if (numbers) addParts(parts, folder, numbers);
      else parts.delete(folder);
    }
  }
  for (const folder of open) if (folder !== '') parts.get(parentOf(folder))?.add(partOf(nameOf(folder)));
  return parts;
}

/** Leaves closed the subfolders and parts that history knows, that do not differ and that lead to nothing that does. */
export function extentOf(
  differing: Set<string>,
  cache: HistoryCache,
  digests: ReadonlyMap<string, string>,
  surveys?: Sides<Surveyed>,
): Extent {
  const open = new Set([...differing, ...withFoldersAbove(differing)]);
  const parts = surveys ? openParts(open, digests, surveys) : new Map<string, Set<number>>();
  const closed = new Set<string>();
  for (const folder of open) {
    for (const [name, { source }] of cache.folder(folder, parts.get(folder)) ?? []) {
      if (source.kind === 'folder' && !open.has(joinPath(folder, name))) closed.add(joinPath(folder, name));
    }
  }
  return { closed, parts };
}

/**
 * Those of these folders that turn out to be a folder on one side only, and so must be listed whole after all. That
 * happens outside the paths that a scan was given, and when a folder goes between the two rounds.
 */
export function lopsidedFolders(paths: readonly string[], listings: Sides<Listing[]>): string[] {
  const { source, destination } = onSides((side) => {
    const folders = new Set<string>();
    for (const { path, entries } of paths.length > 0 ? listings[side] : []) {
      for (const { kind, name } of entries) if (kind === 'folder') folders.add(keyOf(joinPath(path, name)));
    }
    return folders;
  });
  return paths.filter((path) => source.has(path) !== destination.has(path));
}

/** Has these folders listed in all their parts. The subfolders that history knows in the further parts stay closed. */
export function openAllParts(folders: Iterable<string>, { parts, closed }: Extent, cache: HistoryCache): void {
  for (const folder of folders) {
    const listed = parts.get(folder);
    parts.delete(folder);
    for (const [name, { source }] of (listed && cache.folder(folder)) ?? [])
      if (source.kind === 'folder' && !listed?.has(partOf(name))) closed.add(joinPath(folder, name));
  }
}
