import type { Risk } from '../../filter/searches.js';
import type { Entry } from '../../model/entry.js';
import { foldersAbove, joinPath, keyOf, parentOf } from '../../model/path.js';
import { filterOn } from './ignore-file.js';
import { walk, type Walk } from './walk.js';

/** For each risk, a path that is hidden now and would not be afterwards, if there is one. */
export function uncoveredBy({ root, rules }: Walk, risks: Risk[]): (string | undefined)[] {
  const withoutFiles = filterOn(root.path, { ...rules, unheeded: risks.filter(({ to }) => to === undefined) });
  const found: (string | undefined)[] = risks.map(() => undefined);
  if (filterOn(root.path, rules).isPlain) return found;
  const areas = [...risks.entries()].flatMap(([index, { side, path, to }]) =>
    to === undefined || rules.ignoreFiles[side] === 'own'
      ? { index, to, folder: keyOf(to === undefined ? parentOf(path) : path) }
      : [],
  );
  const byFolder = new Map<string, typeof areas>();
  for (const area of areas) byFolder.set(area.folder, [...(byFolder.get(area.folder) ?? []), area]);
  const ways = new Set(areas.flatMap(({ folder }) => [folder, ...foldersAbove(folder)]));
  const openAbove = (key: string): typeof areas =>
    [...foldersAbove(key)]
      .flatMap((folder) => byFolder.get(folder) ?? [])
      .filter(({ index }) => found[index] === undefined);
  const folders: [path: string, entry: Entry][] = [];
  walk(
    { root, rules },
    {
      enters: (key) => ways.has(key) || openAbove(key).length > 0,
      visit({ path, entries }) {
        for (const entry of entries) if (entry.kind === 'folder') folders.push([joinPath(path, entry.name), entry]);
      },
      ignored(path, { kind }) {
        const key = keyOf(path);
        for (const { index, folder, to } of openAbove(key)) {
          const afterwards = to === undefined ? path : to + key.slice(folder.length);
          if (!withoutFiles.judgePath(afterwards, kind === 'folder').ignored) found[index] = path;
        }
      },
    },
  );
  // A folder that could not be listed may hold anything.
  for (const [path] of folders.filter(([, { kind }]) => kind === 'unknown')) {
    for (const { index } of openAbove(`${keyOf(path)}/`)) found[index] = path;
  }
  return found;
}
