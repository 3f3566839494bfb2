import { Filter, type Ruling } from '../filter/filter.js';
import type { IgnoreFiles } from '../filter/ignore-files.js';
import { filterRulesOf, type FilterRules } from '../filter/rules.js';
import type { FolderChoice } from '../filter/searches.js';
import { within } from '../model/absolute-path.js';
import type { Settings } from '../model/options/settings.js';
import { withFoldersAbove } from '../model/path.js';
import type { Control } from '../model/root/control.js';
import { onSides, SIDES, type Sides } from '../model/side.js';
import type { Root, Walking } from './root.js';

type Texts = Partial<Sides<IgnoreFiles>>;

const ALL: FolderChoice = {};

/** A pair's filters. The ignore files of both roots count in each, so their texts are exchanged before a walk. */
export class Filters {
  private top?: Promise<Texts>;

  /** `rules` have no ignore files yet. */
  constructor(
    readonly rules: FilterRules,
    private readonly roots: Partial<Sides<Root>>,
    private readonly control?: Control,
  ) {}

  /** `own` are the paths of this machine where twinfold itself writes. A root that is away has its location alone. */
  static of(
    settings: Settings,
    roots: Sides<Root | string>,
    own: string[],
    files?: string[],
    control?: Control,
  ): Filters {
    const present = onSides((side) => (typeof roots[side] === 'string' ? undefined : roots[side]));
    const tops = SIDES.map((side) => present[side]?.folder ?? (roots[side] as string));
    const reserved = SIDES.flatMap((side, index) =>
      (present[side]?.ownPaths ?? own).flatMap((path) => within(tops[index] ?? '', path) ?? []),
    );
    const refusesLinks = SIDES.some((side) => present[side]?.isLocal === false);
    const ignoresCase = SIDES.filter((side) => present[side]?.volume.caseSensitive === false);
    return new Filters(
      {
        ...filterRulesOf(settings, [...tops, ...SIDES.flatMap((side) => present[side]?.path ?? [])], reserved, files),
        refusesLinks,
        ignoresCase,
      },
      files ? {} : present,
      control,
    );
  }

  /** For each root, how it walks these folders. */
  async forWalks(folders = ALL, followsSource = false): Promise<Sides<Walking>> {
    const texts = await this.collect(folders, followsSource);
    return onSides((side) => ({
      rules: { ...this.rules, ignoreFiles: { ...texts, [side]: this.roots[side] && 'own' } },
      control: this.control,
    }));
  }

  /** The rules with the texts of both roots, which judge these paths with no look at either. */
  async forPaths(paths: Iterable<string>): Promise<FilterRules> {
    return { ...this.rules, ignoreFiles: await this.collect({ only: withFoldersAbove(paths) }, false) };
  }

  async judge(paths: { path: string; isFolder: boolean }[]): Promise<Ruling[]> {
    if (paths.length === 0) return [];
    const filter = Filter.atRoot(await this.forPaths(paths.map(({ path }) => path)));
    return paths.map(({ path, isFolder }) => filter.judgePath(path, isFolder));
  }

  /** To be called when ignore files may have changed. */
  forget(): void {
    this.top = undefined;
  }

  /** Without `--gitignore` there is one file a root, whatever the folders. */
  private collect(folders: FolderChoice, followsSource: boolean): Promise<Texts> {
    return this.rules.gitignore ? this.ask(folders, followsSource) : (this.top ??= this.ask({}, false));
  }

  /** With `followsSource`, the destination is looked into only where the source has folders. */
  private async ask(folders: FolderChoice, followsSource: boolean): Promise<Texts> {
    const texts: Texts = {};
    for (const side of SIDES) {
      const rules = { ...this.rules, ignoreFiles: { [side]: 'own' } };
      const found = await this.roots[side]?.search('ignoreFiles', folders, { rules, control: this.control });
      texts[side] = found?.files;
      if (followsSource && !folders.only) folders = { only: new Set(found?.folders) };
    }
    return texts;
  }
}
