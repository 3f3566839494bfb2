import { InvalidArgumentError, Option, type Command } from 'commander';
import { parseCount } from '../../model/quantity.js';
import { addOutputFlags, addRunFlags, optionsOfGroups, typedOptions } from '../flags.js';
import type { RECOVERY, RecoveryFlags } from '../recovery.js';

function count(text: string): number {
  const value = parseCount(text);
  if (value === undefined) throw new InvalidArgumentError('It takes a whole number.');
  return value;
}

export function addRecoveryCommands(program: Command): void {
  const declare = (name: keyof typeof RECOVERY, description: string, ...examples: string[]): Command =>
    program
      .command(name)
      .description(description)
      .helpGroup('Taking things back:')
      .argument('<pair...>', 'a saved pair, its number in the list, or two folders')
      .addHelpText('after', `\nExamples:\n${examples.map((line) => `  twinfold ${name} ${line}`).join('\n')}`)
      .action(async (words: string[], flags: RecoveryFlags, command: Command) => {
        const [{ onePairFrom }, recovery] = await Promise.all([
          import('../pair-argument.js'),
          import('../recovery.js'),
        ]);
        await recovery.RECOVERY[name](await onePairFrom(words, typedOptions(command)), flags);
      });
  const json = (command: Command): Command => command.option('--json', 'print the result as JSON');

  json(
    declare('history', 'list the runs that changed something, or show one', 'docs', 'docs --run 20261221-093000-4f2a'),
  )
    .option('--run <id>', "show this run's changes and problems")
    .option('--limit <n>', 'list only this many of the newest runs', count);

  const undo = declare('undo', 'put both sides back as they were before a run', 'docs', '~/Notes /media/stick/Notes');
  addOutputFlags(undo.option('--run <id>', 'the run to take back (default: the last)'));

  const restore = declare(
    'restore',
    'bring a file or a folder back from the trash',
    'docs --path notes/plan.md',
    'docs --path notes --to ~/Desktop',
  )
    .requiredOption('--path <path>', 'the file or folder, relative to the roots')
    .option('--run <id>', 'the version that this run replaced or deleted (default: the newest)')
    .option('--to <folder>', 'put it there, and leave the pair alone');
  addOutputFlags(restore);

  const prune = declare('prune', 'drop old versions from the trash', 'docs', 'docs --trash-days 7 --dry-run');
  addOutputFlags(addRunFlags(prune, ['trashDays', 'trashDir', 'dryRun']));

  json(declare('conflicts', 'list the conflict copies', 'docs'));

  const resolve = declare(
    'resolve',
    'keep one version of a conflict, and trash the other',
    'docs --path plan.md --keep copy',
  )
    .requiredOption('--path <path>', 'the file, or one of its conflict copies')
    .addOption(
      new Option('--keep <which>', 'the version that stays').choices(['current', 'copy']).makeOptionMandatory(),
    );
  addOutputFlags(resolve);

  const verify = declare('verify', 'read every byte, and name the files that differ or have rotted', 'docs');
  addOutputFlags(addRunFlags(verify, optionsOfGroups('Filters')));
}
