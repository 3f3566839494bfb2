import { isAbsolute, relative, sep } from 'node:path';
import { keyOf } from '../model/path.js';
import type { Settings } from '../model/settings.js';
import { escapeGlob } from '../model/patterns.js';

type FromSettings = 'exclude' | 'include' | 'only' | 'gitignore' | 'noRecursive' | 'noEmptyDirs' | 'noDefaultExcludes';

/** All that decides which paths take part, as plain data that can be sent to a worker. */
export interface FilterRules extends Pick<Settings, FromSettings> {
  /** The roots whose ignore files count. */
  roots: string[];
  extensions: string[];
  /** Paths inside the roots that twinfold itself writes to. */
  reserved: string[];
  /** The one name that takes part, when the source is a single file. */
  file?: string;
}

/** The path as seen from the root, if it lies inside it. */
export function within(root: string, path: string): string | undefined {
  const inside = relative(root, path);
  const outside = inside === '' || inside.split(sep)[0] === '..' || isAbsolute(inside);
  return outside ? undefined : keyOf(inside.split(sep).join('/'));
}

/** Turns an absolute path inside a root into the pattern for just that path. */
export function rootedPatterns(patterns: readonly string[], roots: readonly string[]): string[] {
  return patterns.map((pattern) => {
    const inside = isAbsolute(pattern) ? roots.map((root) => within(root, pattern)).find(Boolean) : undefined;
    if (inside === undefined) return pattern;
    // Wildcards keep their meaning, as they do when a shell completes the start of the path.
    return `/${escapeGlob(inside).replace(/\\([*?])/g, '$1')}`;
  });
}

/** `roots` and `own` have their links resolved. `own` is the home, and wherever else twinfold writes. */
export function filterRulesOf(settings: Settings, roots: string[], own: string[], file?: string): FilterRules {
  const rooted = (patterns: string[]): string[] =>
    rootedPatterns(patterns, [...roots, settings.source, settings.destination]);
  return {
    roots: file === undefined ? roots : [],
    file: file === undefined ? undefined : keyOf(file),
    exclude: rooted(settings.exclude),
    include: rooted(settings.include),
    only: rooted(settings.only),
    extensions: settings.excludeExt
      .flatMap((list) => list.split(','))
      .map(
        (extension) =>
          `.${keyOf(extension.trim())
            .replace(/^\*?\./, '')
            .toLowerCase()}`,
      )
      .filter((extension) => extension !== '.'),
    reserved: roots.flatMap((root) => own.flatMap((path) => within(root, path) ?? [])),
    gitignore: settings.gitignore,
    noRecursive: settings.noRecursive,
    noEmptyDirs: settings.noEmptyDirs,
    noDefaultExcludes: settings.noDefaultExcludes,
  };
}

/** Where twinfold itself writes, which is never synced even if it lies inside a root. */
export function ownPathsOf({ trashDir, logFile }: Settings, home: string): string[] {
  return [home, trashDir, logFile].filter((path) => path !== undefined);
}
