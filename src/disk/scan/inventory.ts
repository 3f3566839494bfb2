import type { Item } from '../../filter/searches.js';
import type { Entry } from '../../model/entry.js';
import { joinPath, OWN_FOLDER } from '../../model/path.js';
import { searchable } from '../../model/text.js';
import { walk, type Walk } from './walk.js';

/** Every path of a root that the filters take, and every one at which they stop. With `containing`, only such names, in any case. */
export function inventory(task: Walk, containing: string): Item[] {
  const found: [path: string, entry: Entry, rule?: string][] = [];
  const sought = searchable(containing);
  const matches = ({ name }: Entry): boolean => sought === '' || searchable(name).includes(sought);
  walk(task, {
    enters: () => true,
    ignored(path, entry, rule) {
      if (entry.name !== OWN_FOLDER && matches(entry)) found.push([path, entry, rule]);
    },
    visit({ path, entries }) {
      for (const entry of entries) {
        if (entry.kind !== 'ignored' && matches(entry)) found.push([joinPath(path, entry.name), entry]);
      }
    },
  });
  // Only now is it known which folders could not be listed.
  return found.map(([path, { kind, size, mtimeMs, cause, optional }, rule]) => {
    return { path, kind, size, mtimeMs, rule, error: rule === undefined ? cause?.message : undefined, optional };
  });
}
