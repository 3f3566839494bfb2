import { Option, type Command } from 'commander';
import type { OnceOptions, OptionName, PairOptions } from '../../model/options/options.js';
import { flagOf, OPTION_NAMES, OPTIONS } from '../../model/options/options.js';
import { readOption } from '../../model/options/settings.js';

export interface OutputFlags {
  json?: boolean;
  verbose?: boolean;
  quiet?: boolean;
}

const SHORT: Partial<Record<OptionName, string>> = {
  dryRun: '-n, ',
  checksum: '-c, ',
  noEmptyDirs: '-m, ',
  xattrs: '-X, ',
  acls: '-A, ',
  hardLinks: '-H, ',
};

function optionFor(name: OptionName): Option {
  const spec = OPTIONS[name];
  const value = spec.choices?.join('|') ?? spec.value;
  const argument = value === undefined ? '' : name === 'confirm' ? ` [${value}]` : ` <${value}>`;
  const help = spec.default === undefined ? spec.help : `${spec.help} (default: ${spec.default})`;
  const option = new Option((SHORT[name] ?? '') + flagOf(name) + argument, help).helpGroup(`${spec.group}:`);
  // `--no-delete` is a switch of its own, `noDelete`, not the negation of a `--delete`.
  option.negate = false;
  if (name === 'confirm') option.preset('all');
  if (spec.type === 'list')
    option.argParser((item: string, earlier: string[] | undefined) => [...(earlier ?? []), item]);
  return option;
}

export function addRunFlags(
  command: Command,
  names: readonly OptionName[] = OPTION_NAMES,
  { hidden = false } = {},
): Command {
  for (const name of names) command.addOption(optionFor(name).hideHelp(hidden));
  return command;
}

export function optionsOfGroups(...groups: string[]): OptionName[] {
  return OPTION_NAMES.filter((name) => groups.includes(OPTIONS[name].group));
}

export function addOutputFlags(command: Command): Command {
  const flag = (name: string, help: string): Option => new Option(name, help).helpGroup('Output:');
  return command
    .addOption(flag('--json', 'print the result as JSON'))
    .addOption(flag('-v, --verbose', 'print every change with its scores, and stack traces'))
    .addOption(flag('-q, --quiet', 'print nothing but problems').conflicts('verbose'));
}

/** A Windows shell completes a folder as `.\build\`. Elsewhere in a pattern, `\` still escapes `[`, `]`, `#`, `!` and a space. */
function withSlashes(pattern: string): string {
  if (pattern.startsWith('re:') || /^([a-z]:|\\\\)/i.test(pattern)) return pattern;
  if (/^!?\.\\/.test(pattern)) return pattern.replaceAll('\\', '/').replace(/[[\]]/g, '\\$&');
  return pattern.replace(/\\(?![[\]#! ])/g, '/');
}

/** The options of a run that were typed, checked. Defaults are left out, so that they never hide a saved value. */
export function typedOptions(command: Command): PairOptions & OnceOptions {
  const given = command.opts<Record<string, unknown>>();
  const options: Record<string, unknown> = {};
  for (const name of OPTION_NAMES) {
    if (given[name] === undefined) continue;
    const isWindowsPattern = OPTIONS[name].value === 'pattern' && process.platform === 'win32';
    const typed = isWindowsPattern ? (given[name] as string[]).map(withSlashes) : given[name];
    const value = readOption(name, typed);
    options[name] = OPTIONS[name].type === 'count' ? value : typed;
  }
  return options;
}
