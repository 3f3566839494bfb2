import type { Item } from '../filter/searches.js';
import { limitRuleFor, type Limits } from '../model/options/limits.js';
import { extensionOf, foldersAbove, keyOf, nameOf } from '../model/path.js';

export interface FolderCount {
  /** Empty for the root. */
  path: string;
  /** The files that the filters take, in it and below it. A folder that has a `rule` is not looked into. */
  files: number;
  bytes: number;
  rule?: string;
  error?: string;
}

export interface ExtensionCount {
  /** In lower case, without its dot. Empty for files that have none. */
  extension: string;
  files: number;
  bytes: number;
  /** Left out by the filters, and not counted above. */
  ignoredFiles: number;
  ignoredBytes: number;
}

export interface Census {
  /** In order of their paths, so each comes after the folder that holds it. */
  folders: FolderCount[];
  /** The largest first. */
  extensions: ExtensionCount[];
}

/** The inventories of several roots in one, in order of path. A path that several hold counts as the first has it. */
export function jointInventory(inventories: Item[][], limits: Limits): Item[] {
  const items = new Map<string, Item>();
  const nowMs = Date.now();
  for (const item of inventories.flat()) {
    const earlier = items.get(keyOf(item.path));
    const kept = earlier && item.error === undefined ? earlier : item;
    kept.rule ??= limitRuleFor([item], limits, nowMs);
    items.set(keyOf(item.path), kept);
  }
  return [...items.keys()].sort().flatMap((key) => items.get(key) ?? []);
}

/** Counts files by folder and by extension. */
export function census(items: Item[]): Census {
  const folders = new Map<string, FolderCount>([['', { path: '', files: 0, bytes: 0 }]]);
  const extensions = new Map<string, ExtensionCount>();
  for (const { path: spelled, kind, size, rule, error } of items) {
    const path = keyOf(spelled);
    if (kind === 'folder' || kind === 'unknown') folders.set(path, { path, files: 0, bytes: 0, rule, error });
    if (kind !== 'file' && kind !== 'link') continue;
    const extension = extensionOf(nameOf(path));
    const count = extensions.get(extension) ?? { extension, files: 0, bytes: 0, ignoredFiles: 0, ignoredBytes: 0 };
    extensions.set(extension, count);
    if (rule !== undefined) {
      count.ignoredFiles++;
      count.ignoredBytes += size;
      continue;
    }
    for (const tally of [count, ...[...foldersAbove(path)].flatMap((folder) => folders.get(folder) ?? [])]) {
      tally.files++;
      tally.bytes += size;
    }
  }
  const weightOf = ({ bytes, ignoredBytes }: ExtensionCount): number => bytes + ignoredBytes;
  return {
    folders: [...folders.values()],
    extensions: [...extensions.values()].sort((a, b) => weightOf(b) - weightOf(a)),
  };
}
