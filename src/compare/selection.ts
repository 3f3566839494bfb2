import type { Mode } from '../model/options/options.js';
import type { Settings } from '../model/options/settings.js';
import { UsageError } from '../model/report/problem.js';
import type { Hook } from './asking.js';
import type { Description } from './description.js';
import type { PluginFile } from './discovery.js';
import type { Unloadable } from './loading.js';

export type ComparatorSettings = Pick<
  Settings,
  'plugin' | 'use' | 'without' | 'option' | 'prefer' | 'merge' | 'pluginTimeout' | 'cwd'
>;

/** A plugin, and the part it has in a run. */
export interface Selected extends Description, Pick<PluginFile, 'file' | 'origin'> {
  active: boolean;
  options: Record<string, string>;
  /** Why it did not load. */
  error?: string;
  stack?: string;
  /** The pair asks for it, with `--use` or `--plugin`. */
  isNamed: boolean;
}

export type Loaded = PluginFile & (Description | Unloadable);

function splitAt(text: string, mark: string): [string, string | undefined] {
  const at = text.indexOf(mark);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

export function selectedOf(plugin: Loaded): Selected {
  const { file, origin, label, hooks } = plugin;
  const common = { file, origin, hooks, options: {}, isNamed: origin === 'option' };
  if (!('error' in plugin)) {
    const { name, description, match, weight, optIn, readsFiles, scoresGroups } = plugin;
    return { ...common, name, description, match, weight, optIn, readsFiles, scoresGroups, active: !optIn };
  }
  const blank = { name: label, match: [], weight: 1, optIn: false, readsFiles: false, scoresGroups: false };
  return { ...common, ...blank, active: true, error: plugin.error, stack: plugin.stack };
}

/** The active plugins that have a hook. */
export function having(selection: readonly Selected[], hook: Hook): Selected[] {
  return selection.filter(({ active, hooks }) => active && hooks.includes(hook));
}

/** Applies `--use`, `--without`, `--option`, `--prefer` and `--merge` to the plugins that were found. */
export function select(plugins: readonly Loaded[], settings: ComparatorSettings): Selected[] {
  const selection = plugins.map(selectedOf);
  const byName = new Map<string, Selected>();
  for (const comparator of selection.filter(({ error }) => error === undefined)) {
    const twin = byName.get(comparator.name);
    // A built-in that gives no score leaves its name to a user's plugin, which may have had it first.
    if (twin && (twin.origin !== 'built-in' || twin.hooks.includes('compare'))) {
      throw new UsageError(
        `Two comparators are named ${comparator.name}: ${twin.file} and ${comparator.file}. Rename one.`,
        'plugin',
      );
    }
    byName.set(comparator.name, comparator);
  }
  const broken = selection.filter(({ error }) => error !== undefined);
  const named = (name: string, option: string): Selected[] => {
    const found = broken.find((comparator) => comparator.name === name) ?? byName.get(name);
    if (found) return [found];
    // It may be the name of a plugin that did not load. That is then the thing to report, and no file is decided.
    if (broken.some((comparator) => !settings.without.includes(comparator.name))) return [];
    const known = selection.map((comparator) => comparator.name).join(', ');
    throw new UsageError(`--${option} names ${JSON.stringify(name)}, but the plugins are: ${known}.`, option);
  };

  const prefer = settings.prefer
    ? { use: ['prefer'], option: [`prefer.side=${settings.prefer}`] }
    : { use: [], option: [] };
  for (const [name, weight] of [...prefer.use, ...settings.use].map((use) => splitAt(use, '='))) {
    for (const comparator of named(name, 'use'))
      Object.assign(comparator, { active: true, isNamed: true, weight: Number(weight ?? comparator.weight) });
  }
  const lines = selection.find(({ name, origin }) => name === 'text-merge' && origin === 'built-in');
  if (lines && settings.merge.length > 0) Object.assign(lines, { active: true, match: settings.merge });
  for (const comparator of settings.without.flatMap((name) => named(name, 'without'))) comparator.active = false;
  for (const [name, assignment = ''] of [...prefer.option, ...settings.option].map((option) => splitAt(option, '.'))) {
    const [key, value = ''] = splitAt(assignment, '=');
    for (const comparator of named(name, 'option')) comparator.options = { ...comparator.options, [key]: value };
  }
  return selection;
}

/** The names of the plugins that have a say in a mode that takes no scores. Of the built-in ones, one answers `'same'`. */
export function heardWithoutScores(selection: readonly Selected[], mode: Mode): string[] {
  const isHeard = ({ name, origin, hooks }: Selected): boolean =>
    hooks.includes('group') ||
    (mode === 'mirror' && (origin === 'built-in' ? name === 'line-endings' : hooks.some((hook) => hook !== 'merge')));
  return selection.filter(isHeard).map(({ name }) => name);
}
