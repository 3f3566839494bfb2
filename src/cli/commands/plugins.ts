import type { Command } from 'commander';
import { EXIT_CODES } from '../../model/report.js';
import { addRunFlags, optionsOfGroups, typedOptions } from '../flags.js';
import { say, sayJson, sayTable, warn } from '../output.js';

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  twinfold plugins ${line}`).join('\n')}`;

async function list(words: string[], { json }: { json?: boolean }, command: Command): Promise<void> {
  const [{ onePairFrom }, { listComparators }] = await Promise.all([
    import('../pair-argument.js'),
    import('../../library/comparators.js'),
  ]);
  const typed = typedOptions(command);
  const comparators = await listComparators(words.length > 0 ? await onePairFrom(words, typed) : typed);
  if (comparators.some(({ active, error }) => active && error !== undefined)) process.exitCode = EXIT_CODES.problems;
  if (json) return sayJson({ version: 1, comparators });
  sayTable([
    ['Name', 'State', 'Weight', 'Match', 'Origin', 'Score'],
    ...comparators.map(({ name, active, error, weight, match, origin, description = '' }) =>
      error === undefined
        ? [name, active ? 'on' : 'off', String(weight), match.join(' ') || '*', origin, description]
        : [name, active ? 'failed' : 'off', '', '', origin],
    ),
  ]);
  const own = comparators.filter(({ origin }) => origin !== 'built-in');
  if (own.length > 0) say();
  for (const { name, file, error } of own)
    say(error === undefined ? `${name} is ${file}` : `Cannot load ${file}: ${error}.`);
}

async function create(name: string, { json, typescript }: { json?: boolean; typescript?: boolean }): Promise<void> {
  const [{ twinfoldHome }, { createPlugin }] = await Promise.all([
    import('../../config/home.js'),
    import('../../library/new-plugin.js'),
  ]);
  const file = await createPlugin(name, twinfoldHome(), { typescript });
  if (json) return sayJson({ version: 1, name, file });
  say(`Wrote ${file}`);
  say(`It is active for every pair. Edit it, then try it: twinfold plugins test ${name} <fileA> <fileB>`);
}

async function test(
  plugin: string,
  source: string,
  destination: string,
  { json, path }: { json?: boolean; path?: string },
  command: Command,
): Promise<void> {
  const [{ signed }, { tryComparator }] = await Promise.all([
    import('../describe.js'),
    import('../../library/comparators.js'),
  ]);
  const results = await tryComparator(plugin, { source, destination }, { ...typedOptions(command), path });
  if (results.some(({ error }) => error !== undefined)) process.exitCode = EXIT_CODES.problems;
  if (json) return sayJson({ version: 1, results });
  for (const { name, score = 0, matches, error } of results) {
    if (error !== undefined) warn(error);
    else if (score === 'same') say(`${name}: same (both files stay as they are)`);
    else if (score === 0) say(`${name}: 0 (for neither file)`);
    else
      say(`${name}: ${signed(score)} (for ${score > 0 ? `the source, ${source}` : `the destination, ${destination}`})`);
    if (!matches) warn(`Note: a run would not ask ${name} about ${path ?? source}, which its match leaves out.`);
  }
}

export function addPluginCommands(program: Command): void {
  const plugins = program
    .command('plugins')
    .description('list, create and try comparators, which decide which version of a file wins')
    .helpGroup('Comparators and filters:')
    .addHelpText('after', examples('list', 'new longer', 'test longer a/notes.txt b/notes.txt'));

  const listing = plugins
    .command('list')
    .description("show each comparator's origin, weight and match, and why one did not load")
    .argument('[pair...]', 'a saved pair, to see the comparators as it has them')
    .option('--json', 'print the comparators as JSON')
    .addHelpText('after', examples('list', 'list docs', 'list --plugin ./higher-version.js --use larger=2'));
  addRunFlags(listing, optionsOfGroups('Comparators')).action(list);

  plugins
    .command('new')
    .description('write a commented, working comparator into the twinfold home')
    .argument('<name>', 'letters, digits and hyphens')
    .option('--typescript', 'write it in TypeScript')
    .option('--json', 'print its name and file as JSON')
    .addHelpText('after', examples('new longer', 'new longer --typescript'))
    .action(create);

  const testing = plugins
    .command('test')
    .description('score two files with one plugin')
    .argument('<plugin>', "a comparator's name, or a file, a folder or an npm package")
    .argument('<fileA>', 'the version in the source')
    .argument('<fileB>', 'the version in the destination')
    .option('--path <path>', "the path that the comparator is told (default: fileA's name)")
    .option('--json', 'print the scores as JSON')
    .addHelpText(
      'after',
      examples('test newer a/notes.txt b/notes.txt', 'test ./longer.ts a.txt b.txt --option longer.points=50'),
    );
  addRunFlags(testing, ['mode', 'use', 'option', 'prefer', 'pluginTimeout']).action(test);
}
