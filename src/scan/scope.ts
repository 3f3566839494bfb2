import type { Ledger } from '../history/ledger.js';
import type { Listing } from '../model/entry.js';
import { foldersAbove, joinPath, keyOf } from '../model/path.js';
import { onSides, type Sides } from '../model/side.js';

/** The folders above the paths, added to `into`. */
export function withFoldersAbove(paths: Iterable<string>, into = new Set<string>()): Set<string> {
  for (const path of paths) {
    for (const folder of foldersAbove(path)) {
      if (into.has(folder)) break;
      into.add(folder);
    }
  }
  return into;
}

/**
 * The folders to look at when only these paths may have changed: each path with all below it, and the folders
 * above it, so that the filters, links and mounts on the way count as they do in a full scan.
 */
export function scopeOf(paths: readonly string[]): { shallow: Set<string>; deep: string[] } {
  const deep = paths.map(keyOf);
  return { shallow: withFoldersAbove(deep, new Set([''])), deep };
}

/** The subfolders that need no listing: those that history knows, that do not differ and that lead to none that does. */
export function closedFolders(differing: Set<string>, ledger: Ledger): Set<string> {
  const open = new Set([...differing, ...withFoldersAbove(differing)]);
  const closed = new Set<string>();
  for (const folder of open) {
    for (const [name, { source }] of ledger.folder(folder) ?? []) {
      if (source.kind === 'folder' && !open.has(joinPath(folder, name))) closed.add(joinPath(folder, name));
    }
  }
  return closed;
}

/**
 * The closed folders that turn out to be a folder on one side only, and so must be listed after all. That happens
 * outside the paths that a scan was given, and when a folder goes between the two rounds.
 */
export function lopsidedFolders(closed: ReadonlySet<string>, listings: Sides<Listing[]>): string[] {
  const { source, destination } = onSides((side) => {
    const folders = new Set<string>();
    for (const { path, entries } of closed.size > 0 ? listings[side] : []) {
      for (const { kind, name } of entries) if (kind === 'folder') folders.add(keyOf(joinPath(path, name)));
    }
    return folders;
  });
  return [...closed].filter((path) => source.has(path) !== destination.has(path));
}
