import { Option, type Command } from 'commander';
import type { ListingFlags } from '../actions/listing.js';
import { addRunFlags, optionsOfGroups, typedOptions, type OutputFlags } from '../arguments/flags.js';
import { addPathArgument, pairAndPath } from '../arguments/path.js';

const PAIR_HELP = 'two folders, or the name or number of a saved pair';

const EXPLAIN_HELP = `
Examples:
  twinfold explain docs notes/plan.md
  twinfold explain ~/Code /media/stick/Code build/app.js --gitignore
  twinfold explain docs package.json --plugin ./higher-version.js`;

const LS_HELP = `
Examples:
  twinfold ls docs
  twinfold ls ~/Code /media/stick/Code --gitignore --ignored
  twinfold ls photos --extensions`;

async function explain(given: string[], { json }: OutputFlags, command: Command): Promise<void> {
  const { words, path } = pairAndPath(given, command);
  const [{ onePairFrom }, { showExplanation }] = await Promise.all([
    import('../arguments/pair.js'),
    import('../actions/explaining.js'),
  ]);
  return showExplanation(await onePairFrom(words, typedOptions(command)), { path, json });
}

async function list(words: string[], flags: ListingFlags, command: Command): Promise<void> {
  const [{ onePairFrom }, { showListing }] = await Promise.all([
    import('../arguments/pair.js'),
    import('../actions/listing.js'),
  ]);
  return showListing(await onePairFrom(words, typedOptions(command)), flags);
}

export function addLookingCommands(program: Command): void {
  const explaining = program
    .command('explain')
    .description("show what the next run would do to one path, with each comparator's score, or what ignores it")
    .helpGroup('Comparators and filters:')
    .argument('<pair...>', PAIR_HELP)
    .option('--json', 'print the explanation as JSON')
    .addHelpText('after', EXPLAIN_HELP);
  addPathArgument(explaining, 'relative to the folders, or absolute inside one');
  addRunFlags(explaining, optionsOfGroups('Direction', 'Comparators', 'Reading', 'Conflicts', 'Filters', 'SSH'));
  explaining.action(explain);

  const listing = program
    .command('ls')
    .description('show what the filters take and leave')
    .helpGroup('Comparators and filters:')
    .argument('<pair...>', PAIR_HELP)
    .option('--ignored', 'show what is left out, each path with its rule')
    .addOption(new Option('--extensions', 'show each extension with its count and size').conflicts('ignored'))
    .option('--json', 'print the list as JSON')
    .addHelpText('after', LS_HELP);
  addRunFlags(listing, ['mode', 'also', ...optionsOfGroups('Filters', 'SSH')]).action(list);
}
