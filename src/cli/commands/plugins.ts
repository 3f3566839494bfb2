import { Option, type Command } from 'commander';
import type { MainHook } from '../../library/plugin-templates.js';
import type { TrialOptions } from '../../library/plugin-trials.js';
import { EXIT_CODES } from '../../model/report/report.js';
import { addRunFlags, optionsOfGroups, typedOptions } from '../arguments/flags.js';
import { say, sayJson, sayTable } from '../output/print.js';

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  twinfold plugins ${line}`).join('\n')}`;

const hookOption = (help: string): Option =>
  new Option('--hook <hook>', help).choices(['compare', 'keep', 'merge', 'group'] satisfies MainHook[]);

async function list(words: string[], { json }: { json?: boolean }, command: Command): Promise<void> {
  const [{ onePairFrom }, { listComparators }] = await Promise.all([
    import('../arguments/pair.js'),
    import('../../library/comparators.js'),
  ]);
  const typed = typedOptions(command);
  const comparators = await listComparators(words.length > 0 ? await onePairFrom(words, typed) : typed);
  if (comparators.some(({ active, error }) => active && error !== undefined)) process.exitCode = EXIT_CODES.problems;
  if (json) return sayJson({ version: 1, comparators });
  sayTable([
    ['Name', 'State', 'Weight', 'Match', 'Origin', 'Hooks', 'Description'],
    ...comparators.map(({ name, active, error, weight, match, origin, hooks, description = '' }) =>
      error === undefined
        ? [name, active ? 'on' : 'off', String(weight), match.join(' ') || '*', origin, hooks.join(' '), description]
        : [name, active ? 'failed' : 'off', '', '', origin],
    ),
  ]);
  const own = comparators.filter(({ origin }) => origin !== 'built-in');
  if (own.length > 0) say();
  for (const { name, file, error } of own)
    say(error === undefined ? `${name} is ${file}` : `Cannot load ${file}: ${error}.`);
}

async function create(
  name: string,
  { json, hook, typescript }: { json?: boolean; hook: MainHook; typescript?: boolean },
): Promise<void> {
  const [{ twinfoldHome }, { createPlugin }, { trialOf }] = await Promise.all([
    import('../../config/home.js'),
    import('../../library/new-plugin.js'),
    import('../../library/plugin-templates.js'),
  ]);
  const file = await createPlugin(name, twinfoldHome(), { hook, typescript });
  if (json) return sayJson({ version: 1, name, file });
  say(`Wrote ${file}`);
  say(`It is active for every pair. Edit it, then try it: ${trialOf(name, hook)}`);
}

async function test(
  plugin: string,
  source: string,
  destination: string | undefined,
  { json, path, hook, base }: TrialOptions & { json?: boolean },
  command: Command,
): Promise<void> {
  const [{ sayTrial }, { tryPlugin }] = await Promise.all([
    import('../output/trial.js'),
    import('../../library/plugin-trials.js'),
  ]);
  const others = destination === undefined ? [] : [destination];
  const results = await tryPlugin(plugin, [source, ...others], { ...typedOptions(command), path, hook, base });
  if (results.some(({ error }) => error !== undefined)) process.exitCode = EXIT_CODES.problems;
  if (json) return sayJson({ version: 1, results });
  for (const trial of results) sayTrial(trial, { source, destination, path });
}

export function addPluginCommands(program: Command): void {
  const plugins = program
    .command('plugins')
    .description('list, create and try plugins, which score, keep, merge and group files')
    .helpGroup('Comparators and filters:')
    .addHelpText('after', examples('list', 'new longer', 'test longer a/notes.txt b/notes.txt'));

  const listing = plugins
    .command('list')
    .description("show each plugin's origin, weight, match and hooks, and why one did not load")
    .argument('[pair...]', 'a saved pair, to see the plugins as it has them')
    .option('--json', 'print the plugins as JSON')
    .addHelpText('after', examples('list', 'list docs', 'list --plugin ./higher-version.js --use larger=2'));
  addRunFlags(listing, optionsOfGroups('Comparators')).action(list);

  plugins
    .command('new')
    .description('write a commented, working plugin into the twinfold home')
    .argument('<name>', 'letters, digits and hyphens')
    .addOption(hookOption('the hook that it has').default('compare'))
    .option('--typescript', 'write it in TypeScript')
    .option('--json', 'print its name and file as JSON')
    .addHelpText('after', examples('new longer', 'new longer --typescript', 'new guard --hook keep'))
    .action(create);

  const testing = plugins
    .command('test')
    .description('ask one plugin about files, and change nothing')
    .argument('<plugin>', "a plugin's name, or a file, a folder or an npm package")
    .argument('<fileA>', 'the version in the source')
    .argument('[fileB]', 'the version in the destination; keep and group need none')
    .option('--path <path>', "the path that the plugin is told (default: fileA's name)")
    .addOption(hookOption('the hook to try, in place of compare or else those that it has'))
    .option('--base <file>', 'try merge, with this as the version that both sides had')
    .option('--json', 'print the answers as JSON')
    .addHelpText(
      'after',
      examples(
        'test newer a/notes.txt b/notes.txt',
        'test ./longer.ts a.txt b.txt --option longer.points=50',
        'test json a/s.json b/s.json --base old.json',
        'test sqlite a/notes.db-wal',
      ),
    );
  addRunFlags(testing, ['mode', 'use', 'option', 'prefer', 'pluginTimeout']).action(test);
}
