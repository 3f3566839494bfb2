import type { EntryKind } from '../model/entry.js';
import { joinPath, OWN_FOLDER } from '../model/path.js';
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
}

/** Every path of a root that the filters take, and every one at which they stop. With `containing`, only such names. */
export function inventory(task: Walk & { containing?: string }): Item[] {
  const { containing = '' } = task;
  const items: Item[] = [];
  walk(task, {
    enters: () => true,
    ignored(path, { name, kind, size, mtimeMs }, rule) {
      if (name !== OWN_FOLDER && name.includes(containing)) items.push({ path, kind, size, mtimeMs, rule });
    },
    visit({ path, entries }) {
      for (const { name, kind, size, mtimeMs } of entries) {
        if (kind !== 'ignored' && name.includes(containing))
          items.push({ path: joinPath(path, name), kind, size, mtimeMs });
      }
    },
  });
  return items;
}

/** The rule that leaves a path out, if one does. */
export function ruleFor({
  rules,
  path,
  isFolder,
}: {
  rules: FilterRules;
  path: string;
  isFolder: boolean;
}): string | undefined {
  return Filter.atRoot(rules).judgePath(path, isFolder).excludedBy;
}
