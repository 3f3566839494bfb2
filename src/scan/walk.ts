import type { Entry, Listing } from '../model/entry.js';
import { joinPath, keyOf } from '../model/path.js';
import { Control } from '../root/control.js';
import { readFolder, type Folder } from '../root/folder.js';
import { unreadableEntry } from '../root/look.js';
import { absolutePath } from '../root/native.js';
import { DEEPEST, tooDeep } from './capacity.js';
import type { FilterRules } from './filter-rules.js';
import { Filter, type Ruling } from './filter.js';

export interface Walk {
  root: { path: string; device: number };
  rules: FilterRules;
  control?: SharedArrayBuffer;
}

export interface Visitor {
  /** Whether to list this folder too, given its path in history. */
  enters(key: string): boolean;
  visit(listing: Listing, key: string): void;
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
}

/**
 * Walks a root from the top, through the filters. A folder that cannot be listed is not visited, and its entry
 * in the listing above it turns `unknown`.
 */
export function walk({ root, rules, control }: Walk, visitor: Visitor): void {
  const signal = new Control(control);
  const pending: Pending[] = [{ path: '', depth: 0, device: root.device, above: Filter.atRoot(rules), ruling: {} }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    signal.proceed();
    const { path, depth, device, above, entry: self } = next;
    let folder: Folder;
    try {
      if (depth > DEEPEST) throw tooDeep();
      folder = readFolder(root.path, path, device);
    } catch (error) {
      if (!self) throw error;
      Object.assign(self, unreadableEntry(self.name, absolutePath(root.path, path), error));
      continue;
    }
    const filter = self ? above.inside(path, next.ruling) : above;
    for (const entry of folder.entries) {
      let ruling = filter.judge(entry.name, entry.kind === 'folder');
      if (entry.kind === 'unknown' && !ruling.ignored) ruling = filter.judge(entry.name, true);
      if (ruling.ignored) {
        visitor.ignored?.(joinPath(path, entry.name), { ...entry }, ruling.excludedBy ?? '');
        entry.kind = 'ignored';
        if (ruling.litter) entry.litter = true;
      } else if (entry.kind === 'folder') {
        if (ruling.optional) entry.optional = true;
        const inner = joinPath(path, entry.name);
        if (!visitor.enters(keyOf(inner))) continue;
        pending.push({
          path: inner,
          depth: depth + 1,
          device: folder.devices.get(entry.name) ?? device,
          above: filter,
          ruling,
          entry,
        });
      }
    }
    visitor.visit({ path, entries: folder.entries, leftovers: folder.leftovers }, keyOf(path));
  }
}
