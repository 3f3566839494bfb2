import { isAbsolute, sep } from 'node:path';
import { within } from '../model/absolute-path.js';
import { isFar, withinAddress } from '../model/options/address.js';
import type { Settings } from '../model/options/settings.js';
import { keyOf } from '../model/path.js';
import type { Side, Sides } from '../model/side.js';
import type { IgnoreFiles } from './ignore-files.js';
import { escapeGlob } from './patterns.js';

type FromSettings = 'exclude' | 'include' | 'only' | 'gitignore' | 'noRecursive' | 'noEmptyDirs' | 'noDefaultExcludes';

/** All that decides which paths take part, as plain data that can be sent to a worker. */
export interface FilterRules extends Pick<Settings, FromSettings> {
  /** The sides whose ignore files count, each with their texts. A root that walks itself reads its `own`. */
  ignoreFiles: Partial<Sides<IgnoreFiles | 'own'>>;
  /** The sides on which a folder has the same ignore files however its name is capitalised. */
  ignoresCase?: Side[];
  extensions: string[];
  /** Paths inside the roots that twinfold itself writes to. */
  reserved: string[];
  /** The only names that take part, when the source is one or several single files. */
  files?: string[];
  /** An ignore file's text goes to another machine, which must not get at any file by sending a link in its name. */
  refusesLinks?: boolean;
  /** Ignore files that count as not there. */
  unheeded?: { side: Side; path: string }[];
}

/** Turns an absolute path or an address inside a root into the pattern for just that path. */
export function rootedPatterns(patterns: readonly string[], roots: readonly string[]): string[] {
  return patterns.map((pattern) => {
    // A Windows shell completes `./build/` with backslashes.
    if (sep === '\\' && /^!?\.\\/.test(pattern)) return pattern.replaceAll(sep, '/');
    const inside = roots
      .map((root) => (isFar(root) ? withinAddress(root, pattern) : isAbsolute(pattern) && within(root, pattern)))
      .find(Boolean);
    if (!inside) return pattern;
    // Wildcards keep their meaning, as they do when a shell completes the start of the path.
    return `/${escapeGlob(inside).replace(/\\([*?])/g, '$1')}`;
  });
}

/** `roots` have their links resolved. `reserved` are the paths in them at which twinfold keeps files of its own. */
export function filterRulesOf(settings: Settings, roots: string[], reserved: string[], files?: string[]): FilterRules {
  const rooted = (patterns: string[]): string[] =>
    rootedPatterns(patterns, [...roots, settings.source, settings.destination]);
  return {
    ignoreFiles: {},
    files: files?.map(keyOf),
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
    reserved,
    gitignore: settings.gitignore,
    noRecursive: settings.noRecursive,
    noEmptyDirs: settings.noEmptyDirs,
    noDefaultExcludes: settings.noDefaultExcludes,
  };
}
