import { GIT_IGNORE_FILE } from '../../filter/ignore-files.js';
import { readingOf } from '../../filter/near-miss.js';
import { writtenInFile, type NearMiss } from '../../filter/near-misses.js';
import { Patterns } from '../../filter/patterns.js';
import { below, Suspects, type Visit, type Written } from '../../filter/suspect-patterns.js';
import { isAtOrBelow, joinPath, keyOf, OWN_FOLDER } from '../../model/path.js';
import { filterOn, readIgnoreFile } from './ignore-file.js';
import { walk, type Walk } from './walk.js';

/** Visits every path that the filters take or stop at, and those that a mended `--include` or `--only` would take. */
function visitAll({ root, rules, control }: Walk, visit: Visit, onGitignore?: (folder: string) => void): void {
  const include = rules.include.flatMap((text) => [text, ...(text.startsWith('!') ? [] : readingOf(text).loose)]);
  walk(
    { root, rules: { ...rules, include, only: [] }, control },
    {
      enters: () => true,
      ignored: (path, { name, kind }) => void (name !== OWN_FOLDER && visit(keyOf(path), kind === 'folder')),
      visit({ path, entries }, key) {
        if (rules.gitignore && entries.some(({ name }) => name === GIT_IGNORE_FILE)) onGitignore?.(path);
        for (const { name, kind } of entries)
          if (kind !== 'ignored') visit(joinPath(key, keyOf(name)), kind === 'folder');
      },
    },
  );
}

export function findNearMisses(task: Walk, { top, settled }: { top: Written[]; settled: string[] }): NearMiss[] {
  const root = task.root.path;
  const suspects = new Suspects(() => filterOn(root, task.rules), settled);
  suspects.add('', top);
  visitAll(task, suspects.try, (folder) =>
    suspects.add(
      keyOf(folder),
      writtenInFile(readIgnoreFile(root, folder, GIT_IGNORE_FILE, task.rules), folder, GIT_IGNORE_FILE),
    ),
  );
  return Array.from(suspects.found, ([pattern, where]) => ({ pattern, ...where }));
}

export function findUnmatched(task: Walk, patterns: Written[]): string[] {
  const left = new Map(patterns.map((pattern) => [pattern, Patterns.of([pattern.glob])]));
  visitAll(task, (path, isFolder) => {
    for (const [pattern, exact] of left) {
      const isBelow = path !== pattern.folder && isAtOrBelow(path, pattern.folder);
      if (isBelow && exact.match(below(pattern.folder, path), isFolder) !== undefined) left.delete(pattern);
    }
  });
  return Array.from(left.keys(), ({ id }) => id);
}
