import type { Command } from 'commander';
import { OPTION_NAMES } from '../../model/options.js';
import { UsageError } from '../../model/problem.js';
import { addOutputFlags, addRunFlags, typedOptions, type OutputFlags } from '../flags.js';
import { warn } from '../output.js';

const SYNC_HELP = `
Examples:
  twinfold sync ~/Documents /media/stick/Documents            both ways
  twinfold sync ~/Photos /mnt/nas/Photos --mode mirror        make the share a copy
  twinfold sync ~/Notes /media/stick/Notes --dry-run          look first
  twinfold sync ~/Code /media/stick/Code --wait --exclude node_modules
  twinfold sync todo.txt /media/stick /mnt/nas                one file to two folders
  twinfold sync docs                                          a saved pair

Exit codes:
  0 in step   1 some paths had problems   2 wrong usage   3 offline
  4 held by the brake   5 busy   130 interrupted`;

const WATCH_HELP = `
Examples:
  twinfold watch ~/Documents /media/stick/Documents
  twinfold watch docs --every 15m --no-watch                  only on the quarter hours`;

async function sync(words: string[], flags: OutputFlags & { all?: boolean }, command: Command): Promise<void> {
  const typed = typedOptions(command);
  const [{ openSavedPairs, pairsFrom, withTyped }, { syncPairs }] = await Promise.all([
    import('../pair-argument.js'),
    import('../syncing.js'),
  ]);
  if (!flags.all) return syncPairs(await pairsFrom(words, typed), flags);
  if (words.length > 0) throw new UsageError('--all runs every enabled saved pair, so it takes no pair.');
  const pairs = (await openSavedPairs()).list().filter(({ enabled }) => enabled !== false);
  if (pairs.length === 0 && !flags.quiet) warn('No saved pair is enabled. "twinfold add" saves one.');
  return syncPairs(
    pairs.map((pair) => withTyped(pair, typed)),
    flags,
    true,
  );
}

async function watch(words: string[], flags: OutputFlags, command: Command): Promise<void> {
  const [{ pairsFrom }, { watchPairs }] = await Promise.all([import('../pair-argument.js'), import('../watching.js')]);
  return watchPairs(await pairsFrom(words, typedOptions(command)), flags);
}

export function addSyncCommands(program: Command): void {
  const once = program
    .command('sync')
    .description('bring two folders in step, once')
    .usage('<source> <destination...> | <pair> | --all [options]')
    .argument('[pair...]', 'a source and its destinations, or the name or number of a saved pair')
    .option('--all', 'run every enabled saved pair')
    .addHelpText('after', SYNC_HELP);
  addOutputFlags(addRunFlags(once)).action(sync);

  const steadily = program
    .command('watch')
    .description('keep two folders in step until stopped, also through offline spells')
    .argument('<pair...>', 'a source and its destinations, or the name or number of a saved pair')
    .addHelpText('after', WATCH_HELP);
  addOutputFlags(
    addRunFlags(
      steadily,
      OPTION_NAMES.filter((name) => name !== 'dryRun'),
    ),
  ).action(watch);
}
