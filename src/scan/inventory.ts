import type { Entry, EntryKind } from '../model/entry.js';
import { extensionOf, foldersAbove, joinPath, keyOf, nameOf, OWN_FOLDER } from '../model/path.js';
import type { FilterRules } from './filter-rules.js';
import { Filter } from './filter.js';
import { walk, type Walk } from './walk.js';

export interface Item {
  path: string;
  kind: EntryKind;
  size: number;
  mtimeMs: number;
  /** The rule that leaves it out, if one does. */
  rule?: string;
  /** Why it cannot be read. */
  error?: string;
  /** A folder that is synced only if something inside it is. */
  optional?: boolean;
}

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

export interface Roots {
  roots: Walk['root'][];
  rules: FilterRules;
}

/** Every path of a root that the filters take, and every one at which they stop. With `containing`, only such names. */
export function inventory(task: Walk & { containing?: string }): Item[] {
  const { containing = '' } = task;
  const found: [path: string, entry: Entry, rule?: string][] = [];
  walk(task, {
    enters: () => true,
    ignored(path, entry, rule) {
      if (entry.name !== OWN_FOLDER && entry.name.includes(containing)) found.push([path, entry, rule]);
    },
    visit({ path, entries }) {
      for (const entry of entries) {
        if (entry.kind !== 'ignored' && entry.name.includes(containing))
          found.push([joinPath(path, entry.name), entry]);
      }
    },
  });
  // Only now is it known which folders could not be listed.
  return found.map(([path, { kind, size, mtimeMs, cause, optional }, rule]) => {
    return { path, kind, size, mtimeMs, rule, error: rule === undefined ? cause?.message : undefined, optional };
  });
}

/** The inventories of several roots in one, in order of path. A path that several hold counts as the first has it. */
export function jointInventory({ roots, rules }: Roots): Item[] {
  const items = new Map<string, Item>();
  for (const item of roots.flatMap((root) => inventory({ root, rules }))) {
    if (!items.has(keyOf(item.path)) || item.error !== undefined) items.set(keyOf(item.path), item);
  }
  return [...items.keys()].sort().flatMap((key) => items.get(key) ?? []);
}

/** Counts the roots' files by folder and by extension. */
export function census(task: Roots): Census {
  const folders = new Map<string, FolderCount>([['', { path: '', files: 0, bytes: 0 }]]);
  const extensions = new Map<string, ExtensionCount>();
  for (const { path: spelled, kind, size, rule, error } of jointInventory(task)) {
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

/** The rule that leaves a path out, if one does. */
export function ruleFor(task: { rules: FilterRules; path: string; isFolder: boolean }): string | undefined {
  const { ignored, excludedBy } = Filter.atRoot(task.rules).judgePath(task.path, task.isFolder);
  return ignored ? excludedBy : undefined;
}
