import { UsageError } from '../model/problem.js';
import type { Settings } from '../model/settings.js';
import type { PluginFile } from './discovery.js';
import type { Description } from './loading.js';

export type ComparatorSettings = Pick<
  Settings,
  'plugin' | 'use' | 'without' | 'option' | 'prefer' | 'pluginTimeout' | 'cwd'
>;

/** A plugin, and the part it has in a run. */
export interface Member extends Description, Pick<PluginFile, 'file' | 'origin'> {
  active: boolean;
  options: Record<string, string>;
  /** Why it did not load. */
  error?: string;
}

export type Loaded = PluginFile & (Description | { error: string });

function splitAt(text: string, mark: string): [string, string | undefined] {
  const at = text.indexOf(mark);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function memberOf(plugin: Loaded): Member {
  const { file, origin, label } = plugin;
  const blank = { file, origin, name: label, match: [], weight: 1, optIn: false, options: {} };
  if ('error' in plugin) return { ...blank, active: true, error: plugin.error };
  const { name, description, match, weight, optIn } = plugin;
  return { ...blank, name, description, match, weight, optIn, active: !optIn };
}

/** Applies `--use`, `--without`, `--option` and `--prefer` to the plugins that were found. */
export function lineUp(plugins: readonly Loaded[], settings: ComparatorSettings): Member[] {
  const members = plugins.map(memberOf);
  const byName = new Map<string, Member>();
  for (const member of members.filter(({ error }) => error === undefined)) {
    const twin = byName.get(member.name);
    if (twin) {
      throw new UsageError(
        `Two comparators are named ${member.name}: ${twin.file} and ${member.file}. Rename one.`,
        'plugin',
      );
    }
    byName.set(member.name, member);
  }
  const broken = members.filter(({ error }) => error !== undefined);
  const named = (name: string, option: string): Member[] => {
    const found = broken.find((member) => member.name === name) ?? byName.get(name);
    if (found) return [found];
    // It may be the name of a plugin that did not load. That is then the thing to report, and no file is decided.
    if (broken.some((member) => !settings.without.includes(member.name))) return [];
    const known = members.map((member) => member.name).join(', ');
    throw new UsageError(`--${option} names ${JSON.stringify(name)}, but the comparators are: ${known}.`, option);
  };

  const prefer = settings.prefer
    ? { use: ['prefer'], option: [`prefer.side=${settings.prefer}`] }
    : { use: [], option: [] };
  for (const [name, weight] of [...prefer.use, ...settings.use].map((use) => splitAt(use, '='))) {
    for (const member of named(name, 'use'))
      Object.assign(member, { active: true, weight: Number(weight ?? member.weight) });
  }
  for (const member of settings.without.flatMap((name) => named(name, 'without'))) member.active = false;
  for (const [name, assignment = ''] of [...prefer.option, ...settings.option].map((option) => splitAt(option, '.'))) {
    const [key, value = ''] = splitAt(assignment, '=');
    for (const member of named(name, 'option')) member.options = { ...member.options, [key]: value };
  }
  return members;
}
