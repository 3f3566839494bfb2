import type { Command } from 'commander';
import { OPTION_NAMES } from '../../model/options/options.js';
import { UsageError } from '../../model/report/problem.js';
import { addOutputFlags, addRunFlags, typedOptions, type OutputFlags } from '../arguments/flags.js';
import { addRsyncFlags } from '../arguments/rsync-flags.js';
import { showFirst } from '../output/help.js';
import { warn } from '../output/print.js';

const MOST_USED = ['--dry-run', '--mode', '--exclude', '--create', '--wait', '--verbose'];

const SYNC_HELP = `
Examples:
  twinfold sync ~/Documents /media/stick/Documents        both ways
  twinfold sync ~/Photos /mnt/nas/Photos --mode mirror    make the share a copy
  twinfold sync ~/Notes /media/stick/Notes -n             look first
  twinfold sync ~/Code /media/stick/Code --wait --exclude node_modules
  twinfold sync todo.txt /media/stick /mnt/nas            a file to two folders
  twinfold sync todo.txt /media/stick --also ~/.vimrc     two files to a folder
  twinfold sync docs                                      a saved pair

Exit codes:
  0 in step   1 some paths had problems   2 wrong usage   3 offline
  4 held by the brake   5 busy   130 interrupted`;

const WATCH_HELP = `
Examples:
  twinfold watch ~/Documents /media/stick/Documents
  twinfold watch docs --every 15m --no-watch        only on the quarter hours`;

async function sync(words: string[], flags: OutputFlags & { all?: boolean }, command: Command): Promise<void> {
  const typed = typedOptions(command);
  const [{ openSavedPairs, pairsFrom, withTyped }, { syncPairs }] = await Promise.all([
    import('../arguments/pair.js'),
    import('../actions/syncing.js'),
  ]);
  if (!flags.all) return syncPairs(await pairsFrom(words, typed, { ...flags, syncs: true }), flags);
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
  const [{ pairsFrom }, { watchPairs }] = await Promise.all([
    import('../arguments/pair.js'),
    import('../actions/watching.js'),
  ]);
  return watchPairs(await pairsFrom(words, typedOptions(command), { ...flags, syncs: true }), flags);
}

export function addSyncCommands(program: Command): void {
  const once = program
    .command('sync')
    .description('bring two folders in step, once')
    .usage('<source> <destination...> | <pair> | --all [options]')
    .argument('[pair...]', 'a source and its destinations, or the name or number of a saved pair')
    .option('--all', 'run every enabled saved pair')
    .addHelpText('after', SYNC_HELP);
  showFirst(addRsyncFlags(addOutputFlags(addRunFlags(once))), MOST_USED).action(sync);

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
