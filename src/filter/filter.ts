import { joinPath, keyOf, OWN_FOLDER } from '../model/path.js';
import { SIDES, type Side } from '../model/side.js';
import { GIT_IGNORE_FILE, IGNORE_FILE, inAnyCase, patternsOfFile, type IgnoreFile } from './ignore-files.js';
import { isLitter, isLitterFolder } from './litter.js';
import { Patterns, type Pattern } from './patterns.js';
import type { FilterRules } from './rules.js';

/** What the filters say about one entry. What holds for a folder is handed down to the entries in it. */
export interface Ruling {
  /** The rule that leaves the entry out. A folder that has one and is not `ignored` is walked for an include's sake. */
  excludedBy?: string;
  ignored?: boolean;
  litter?: boolean;
  /** A folder that is synced only if something inside it is. */
  optional?: boolean;
  included?: boolean;
  /** Matched by `--only`. */
  selected?: boolean;
}

const TAKEN: Ruling = {};

const leftOut = (excludedBy: string): Ruling => ({ excludedBy, ignored: true });
const patternsOf = (texts: string[], flag: string): Patterns | undefined =>
  texts.length > 0 ? Patterns.of(texts, flag) : undefined;

/** Reads an ignore file of a side that the rules call `own`. */
export type ReadOwn = (side: Side, folder: string, name: string) => IgnoreFile;

/** For each side whose ignore files count, the patterns of this one. */
function patternsIn(rules: FilterRules, readOwn: ReadOwn | undefined, folder: string, name: string): Pattern[][] {
  const key = keyOf(joinPath(folder, name));
  return SIDES.map((side) => {
    const files = rules.ignoreFiles[side];
    if (!files || rules.unheeded?.some((file) => file.side === side && keyOf(file.path) === key)) return [];
    if (files === 'own') return patternsOfFile(readOwn?.(side, folder, name), folder);
    return patternsOfFile(
      files.get(key) ?? (rules.ignoresCase?.includes(side) ? inAnyCase(files, key) : undefined),
      folder,
    );
  });
}

interface Shared {
  rules: FilterRules;
  readOwn?: ReadOwn;
  excludes: Patterns[];
  include?: Patterns;
  only?: Patterns;
}

/** The filters as they stand inside one folder. */
export class Filter {
  /** Nothing but litter and twinfold's own folder is left out, wherever it lies. */
  readonly isPlain: boolean;

  private constructor(
    private readonly shared: Shared,
    /** The folder's path in NFC, which is how patterns see it. */
    private readonly folder: string,
    private readonly above: Ruling,
    /** For each root, the patterns of its `.gitignore` files down to here. */
    private readonly git: (Patterns | undefined)[],
  ) {
    const { rules, excludes, include, only } = shared;
    const hasPatterns = excludes.length + rules.extensions.length + rules.reserved.length > 0 || include || only;
    this.isPlain = !hasPatterns && !rules.gitignore && !rules.noRecursive && !rules.noEmptyDirs && !rules.files;
  }

  /** The filters at the top of the roots. The ignore files of both count, so that both sides leave out the same. */
  static atRoot(rules: FilterRules, readOwn?: ReadOwn): Filter {
    const files = patternsIn(rules, readOwn, '', IGNORE_FILE).filter(({ length }) => length > 0);
    const excludes = [patternsOf(rules.exclude, '--exclude') ?? [], files.map((file) => new Patterns(file))].flat();
    const shared = {
      rules,
      readOwn,
      excludes,
      include: patternsOf(rules.include, '--include'),
      only: patternsOf(rules.only, '--only'),
    };
    return new Filter(shared, '', TAKEN, []).inside('', TAKEN);
  }

  /** The filters in a subfolder, given its path as spelled on disk and the ruling on it. */
  inside(path: string, ruling: Ruling): Filter {
    const { rules, readOwn } = this.shared;
    // Git does not apply its ignore files to its own folder.
    const heedsGit = rules.gitignore && !ruling.excludedBy && !`/${path}/`.includes('/.git/');
    const files = heedsGit ? patternsIn(rules, readOwn, path, GIT_IGNORE_FILE) : [];
    const git = files.map((patterns, index) =>
      patterns.length > 0 ? new Patterns(patterns, this.git[index]) : this.git[index],
    );
    return new Filter(this.shared, keyOf(path), ruling, git);
  }

  judge(name: string, isFolder: boolean): Ruling {
    if (name === OWN_FOLDER) return leftOut("twinfold's own folder");
    const { rules, include, only } = this.shared;
    const litter = !rules.noDefaultExcludes && isLitter(name, isFolder);
    if (this.isPlain && !litter) return TAKEN;

    const key = keyOf(name);
    const path = joinPath(this.folder, key);
    if (rules.reserved.includes(path)) return leftOut("twinfold's own files");
    // What turns out not to belong to the file, as a database's log does, is left out once the groups are known.
    if (rules.files)
      return !isFolder && rules.files.some((file) => key === file || key.startsWith(`${file}-`))
        ? TAKEN
        : leftOut('not the source file');
    const optional = isFolder && rules.noEmptyDirs;
    if (this.above.included || include?.match(path, isFolder) !== undefined) return { included: true, optional };

    const selected = this.above.selected || only === undefined || only.match(path, isFolder) !== undefined;
    const unselected = selected || (isFolder && only.reachesInto(path)) ? undefined : 'not matched by --only';
    const byUser = this.above.excludedBy ?? this.exclusionOf(path, isFolder);
    const excludedBy = byUser ?? (litter ? 'system litter' : unselected);
    if (excludedBy === undefined) return { selected, optional: optional || !selected };
    if (isFolder && include?.reachesInto(path, litter)) return { excludedBy, optional: true };
    // A folder with the name of a litter file is somebody's work, and must not go with its parent unseen.
    return { excludedBy, ignored: true, litter: litter && (!isFolder || isLitterFolder(name)) };
  }

  /** The ruling on a path below this folder, or on the first folder above it that is ignored. */
  judgePath(path: string, isFolder: boolean): Ruling {
    const [name = '', ...rest] = path.split('/');
    const ruling = this.judge(name, isFolder || rest.length > 0);
    if (ruling.ignored || rest.length === 0) return ruling;
    return this.inside(joinPath(this.folder, name), ruling).judgePath(rest.join('/'), isFolder);
  }

  private exclusionOf(path: string, isFolder: boolean): string | undefined {
    const { rules, excludes } = this.shared;
    if (isFolder && rules.noRecursive) return '--no-recursive';
    const extension = isFolder ? undefined : rules.extensions.find((ending) => path.toLowerCase().endsWith(ending));
    if (extension !== undefined) return `--exclude-ext ${extension.slice(1)}`;
    for (const patterns of [...excludes, ...this.git]) {
      const rule = patterns?.match(path, isFolder);
      if (rule !== undefined) return rule;
    }
    return undefined;
  }
}
