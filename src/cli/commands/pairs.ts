import type { Command } from 'commander';
import {
  flagOf,
  OPTION_NAMES,
  OPTIONS,
  type OnceOptions,
  type PairOptions,
  type SavedPair,
} from '../../model/options/options.js';
import { UsageError } from '../../model/report/problem.js';
import { SIDES } from '../../model/side.js';
import { addOutputFlags, addRunFlags, typedOptions, type OutputFlags } from '../arguments/flags.js';
import { arrowOf, say, sayJson, sayTable } from '../output/print.js';

interface EditFlags extends OutputFlags {
  name?: string;
  source?: string;
  destination?: string;
  unset?: string[];
}

const PAIR_HELP = 'a saved pair: its name, its number in the list, or its two folders';
const SAVED_OPTIONS = OPTION_NAMES.filter((name) => !OPTIONS[name].once) as (keyof SavedPair)[];

const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  twinfold ${line}`).join('\n')}`;

/** A pair's options as flags. */
function optionsOf(pair: SavedPair): string {
  const quoted = (text: string): string => (/^[\w@%+=:,./-]+$/.test(text) ? text : JSON.stringify(text));
  const flags = SAVED_OPTIONS.flatMap((name) =>
    [pair[name] ?? []]
      .flat()
      .filter((value) => value !== false)
      .map((value) => (value === true ? flagOf(name) : `${flagOf(name)} ${quoted(String(value))}`)),
  );
  return [...flags, ...(pair.cwd === undefined ? [] : [`(runs in ${pair.cwd})`])].join(' ');
}

function announce(verb: string, pairs: SavedPair[], { json, quiet }: OutputFlags): void {
  if (json) return pairs.forEach(sayJson);
  if (quiet) return;
  for (const pair of pairs) {
    say(`${verb} ${pair.name}: ${pair.source} ${arrowOf(pair)} ${pair.destination}  ${optionsOf(pair)}`.trimEnd());
  }
}

/** Options that hold for one run are never saved. `--create` makes the folder, and the others ask for that run now. */
async function conclude(
  pairs: SavedPair[],
  newFolders: string[],
  { dryRun, create, reset, force, also }: OnceOptions & PairOptions,
  flags: OutputFlags,
): Promise<void> {
  const runs = dryRun || reset || force;
  if (!runs || !flags.json) announce(dryRun ? 'Would save' : 'Saved', pairs, flags);
  if (!runs) {
    const { makeDestinations, warnOfMissing, warnOfMissingFiles } = await import('../actions/new-folders.js');
    if (also) warnOfMissingFiles(pairs);
    return create ? makeDestinations(pairs) : warnOfMissing(newFolders);
  }
  const { syncPairs } = await import('../actions/syncing.js');
  await syncPairs(
    pairs.map((pair) => ({ ...pair, dryRun, create, reset, force })),
    flags,
  );
}

async function add(source: string, destinations: string[], flags: EditFlags, command: Command): Promise<void> {
  const { confirmSeveral, newPairsFrom, openSavedPairs } = await import('../arguments/pair.js');
  const typed = typedOptions(command);
  const given = newPairsFrom(source, destinations, typed);
  await confirmSeveral(given);
  const additions = given.map((pair, index) => ({
    ...pair,
    name: flags.name === undefined || index === 0 ? flags.name : `${flags.name}-${index + 1}`,
  }));
  const pairs = await (await openSavedPairs()).addAll(additions, { dryRun: typed.dryRun });
  await conclude(
    pairs,
    pairs.flatMap((pair) => [pair.source, pair.destination]),
    typed,
    flags,
  );
}

async function optionToUnset(word: string): Promise<keyof SavedPair> {
  const plain = (name: string): string => flagOf(name).replace(/^-+/, '');
  const name = SAVED_OPTIONS.find((option) => plain(option) === plain(word));
  if (name) return name;
  const { didYouMean } = await import('../../config/spelling.js');
  throw new UsageError(
    `--unset takes a saved option, and "${word}" is none.${didYouMean(word, SAVED_OPTIONS.map(plain))}`,
  );
}

async function edit(words: string[], flags: EditFlags, command: Command): Promise<void> {
  const { newPairsFrom, openSavedPairs, savedNameFrom } = await import('../arguments/pair.js');
  const { changesFrom } = await import('../../config/pair-changes.js');
  const typed = typedOptions(command);
  const direct: Partial<SavedPair> = {};
  for (const word of flags.unset ?? []) direct[await optionToUnset(word)] = undefined;
  for (const key of ['name', 'source', 'destination'] as const) if (flags[key] !== undefined) direct[key] = flags[key];
  const name = await savedNameFrom(words);
  if (Object.keys({ ...direct, ...typed }).length === 0) {
    throw new UsageError('Say what to change, such as --mode mirror or --unset exclude. See "twinfold edit --help".');
  }
  const changes = (old: SavedPair): Partial<SavedPair> => {
    const next = { ...old, ...direct };
    const [moved] = newPairsFrom(next.source, direct.destination ? [direct.destination] : [], {});
    return { ...direct, ...(moved && { destination: moved.destination }), ...changesFrom(next, typed) };
  };
  const pair = await (await openSavedPairs()).edit(name, changes, { dryRun: typed.dryRun });
  await conclude(
    [pair],
    SIDES.flatMap((side) => (side in direct ? pair[side] : [])),
    typed,
    flags,
  );
}

async function list({ json }: OutputFlags): Promise<void> {
  const { openSavedPairs } = await import('../arguments/pair.js');
  const pairs = (await openSavedPairs()).list();
  if (json) return sayJson(pairs);
  if (pairs.length === 0) return say('No pair is saved yet: use "twinfold add <source> <destination>".');
  sayTable(
    pairs.map((pair, index) => [
      String(index + 1),
      pair.enabled === false ? `${pair.name} (disabled)` : pair.name,
      pair.source,
      arrowOf(pair),
      pair.destination,
      optionsOf(pair),
    ]),
  );
}

async function remove(words: string[]): Promise<void> {
  const { openSavedPairs, savedNameFrom } = await import('../arguments/pair.js');
  const { name, source, destination } = await (await openSavedPairs()).remove(await savedNameFrom(words));
  say(`Removed ${name}. The files in ${source} and ${destination} stay as they are.`);
}

async function setEnabled(words: string[], enabled: boolean): Promise<void> {
  const { openSavedPairs, savedNameFrom } = await import('../arguments/pair.js');
  const saved = await openSavedPairs();
  const { name } = await saved.edit(await savedNameFrom(words), { enabled: enabled ? undefined : false });
  say(`${enabled ? 'Enabled' : 'Disabled'} ${name}.`);
}

export function addPairCommands(program: Command): void {
  const declare = (name: string, description: string, ...lines: string[]): Command =>
    program
      .command(name)
      .description(description)
      .helpGroup('Saved pairs:')
      .addHelpText('after', examples(...lines.map((line) => `${name} ${line}`.trim())));

  const adding = declare(
    'add',
    'save a pair, for the background service and for use by name',
    '~/Documents /media/stick/Documents --name docs',
    '~/Photos /mnt/nas/photos /media/stick/photos --mode mirror',
  )
    .argument('<source>', 'a folder, or a single file')
    .argument('<destination...>', 'a folder; several save one pair each')
    .option('--name <name>', "the pair's name (default: the source folder's)");
  addOutputFlags(addRunFlags(adding)).action(add);

  declare('list', 'show the saved pairs', '', '--json').option('--json', 'print the pairs as JSON').action(list);

  const editing = declare(
    'edit',
    'change a saved pair; an option that can be repeated adds to its list',
    'docs --mode mirror --every 15m',
    "docs --unset exclude --exclude '*.bak'",
    '2 --name photos --destination /mnt/nas/pictures',
  )
    .argument('<pair...>', PAIR_HELP)
    .option('--name <name>', 'rename the pair')
    .option('--source <folder>', 'use another source')
    .option('--destination <folder>', 'use another destination')
    .option('--unset <option>', 'return an option to its default', (word, earlier?: string[]) => [
      ...(earlier ?? []),
      word,
    ]);
  addOutputFlags(addRunFlags(editing)).action(edit);

  declare('remove', 'forget a saved pair; no file is removed', 'docs', '2')
    .argument('<pair...>', PAIR_HELP)
    .action(remove);
  declare('enable', 'let the service and "sync --all" run a pair again', 'docs')
    .argument('<pair...>', PAIR_HELP)
    .action((words: string[]) => setEnabled(words, true));
  declare('disable', 'keep a pair saved, but out of the service and "sync --all"', 'docs')
    .argument('<pair...>', PAIR_HELP)
    .action((words: string[]) => setEnabled(words, false));
}
