import { InvalidArgumentError, Option, type Command } from 'commander';
import { METADATA_KINDS } from '../../model/metadata.js';
import { OPTION_NAMES } from '../../model/options/options.js';
import { parseCount } from '../../model/options/quantity.js';
import type { RECOVERY, RecoveryFlags } from '../actions/recovery.js';
import { addOutputFlags, addRunFlags, optionsOfGroups, typedOptions } from '../arguments/flags.js';
import { addPathArgument, pairAndPath } from '../arguments/path.js';
import { addRsyncFlags } from '../arguments/rsync-flags.js';
import { sayJson } from '../output/print.js';

function count(text: string): number {
  const value = parseCount(text);
  if (value === undefined) throw new InvalidArgumentError('It takes a whole number.');
  return value;
}

/** Undo and reject take these, so that a sync's command line can be used again. */
const SYNC_OPTIONS = OPTION_NAMES.filter((name) => name !== 'dryRun' && name !== 'confirm');

/** These decide which files there are, and which of them are a group. */
const FILE_OPTIONS = ['also', 'plugin', 'use', 'without', 'option'] as const;

async function takeBack(words: string[], flags: RecoveryFlags, command: Command): Promise<void> {
  const [{ pairsFrom }, { undoPairs }] = await Promise.all([
    import('../arguments/pair.js'),
    import('../actions/undoing.js'),
  ]);
  // These would make the pair start anew, and forget what there is to undo.
  const typed = { ...typedOptions(command), create: undefined, reset: undefined };
  await undoPairs(await pairsFrom(words, typed, flags), flags);
}

async function putBack(words: string[], flags: RecoveryFlags, command: Command): Promise<void> {
  const [{ pairsFrom }, { rejectPairs }] = await Promise.all([
    import('../arguments/pair.js'),
    import('../actions/rejecting.js'),
  ]);
  await rejectPairs(await pairsFrom(words, typedOptions(command), flags), flags);
}

export function addRecoveryCommands(program: Command): void {
  const describe = (name: string, description: string, examples: string[]): Command =>
    program
      .command(name)
      .description(description)
      .helpGroup('Taking things back:')
      .addHelpText('after', `\nExamples:\n${examples.map((line) => `  twinfold ${name} ${line}`).join('\n')}`);
  const declare = (name: keyof typeof RECOVERY, description: string, ...examples: string[]): Command =>
    addRunFlags(describe(name, description, examples), [
      ...(name === 'history' || name === 'prune' ? [] : FILE_OPTIONS),
      ...optionsOfGroups('SSH'),
    ])
      .argument('<pair...>', 'a saved pair, its number in the list, or two folders')
      .action(async (given: string[], flags: RecoveryFlags, command: Command) => {
        const [{ onePairFrom }, recovery] = await Promise.all([
          import('../arguments/pair.js'),
          import('../actions/recovery.js'),
        ]);
        const { words, path } = pairAndPath(given, command);
        const pair = await onePairFrom(words, typedOptions(command), flags);
        const report = await recovery.RECOVERY[name](pair, { ...flags, path });
        if (report && flags.json) sayJson(report);
      });
  const json = (command: Command): Command => command.option('--json', 'print the result as JSON');

  json(
    declare('history', 'list the runs that changed something, or show one', 'docs', 'docs --run 20261221-093000-4f2a'),
  )
    .option('--run <id>', "show this run's changes and problems")
    .option('--limit <n>', 'list only this many of the newest runs', count);

  const undo = describe('undo', 'put both sides back as they were before a run', [
    'docs',
    'docs --dry-run',
    '~/Notes /media/stick/Notes',
    '~/Notes /media/stick/Notes /mnt/nas/Notes --mode mirror',
  ])
    .argument('<pair...>', 'a saved pair, or the folders and options that the sync was given')
    .option('--run <id>', 'the run to take back (default: the last)')
    .option('-n, --dry-run', 'show what would be taken back, and change nothing');
  addOutputFlags(addRunFlags(addRsyncFlags(undo), SYNC_OPTIONS, { hidden: true })).action(takeBack);

  const reject = describe('reject', 'put back the files that a held plan would delete or empty', [
    'docs',
    '~/Notes /media/stick/Notes --max-delete 10',
  ]).argument('<pair...>', 'a saved pair, or the folders and options that the sync was given');
  addOutputFlags(addRunFlags(addRsyncFlags(reject), [...SYNC_OPTIONS, 'confirm'], { hidden: true })).action(putBack);

  const restore = declare(
    'restore',
    'bring a file or a folder back from the trash',
    'docs notes/plan.md',
    'docs notes --to ~/Desktop',
  )
    .option('--run <id>', 'the version that this run replaced or deleted (default: the newest)')
    .option('--to <folder>', 'put it there, and leave the pair alone');
  addOutputFlags(addPathArgument(restore, 'the file or folder, relative to the roots'));

  const prune = declare('prune', 'drop old versions from the trash', 'docs', 'docs --trash-days 7 --dry-run');
  addOutputFlags(addRunFlags(prune, ['trashDays', 'trashDir', 'dryRun']));

  json(declare('conflicts', 'list the conflict copies', 'docs'));

  const resolve = declare(
    'resolve',
    'keep one version of a conflict and trash the other, or keep both',
    'docs plan.md --keep copy',
  ).addOption(
    new Option('--keep <which>', 'the version that stays; with both, the copy gets an ordinary name')
      .choices(['current', 'copy', 'both'])
      .makeOptionMandatory(),
  );
  addOutputFlags(addPathArgument(resolve, 'the file, or one of its conflict copies'));

  const verify = declare('verify', 'read every byte, and name the files that differ or have rotted', 'docs');
  addOutputFlags(addRunFlags(verify, [...METADATA_KINDS, ...optionsOfGroups('Filters')]));
}
