// Flags that rsync's users type by habit. They are left out of the help, since none of them adds anything.
import { Option, type Command } from 'commander';
import { UsageError } from '../../model/report/problem.js';
import { warn } from '../output/print.js';

/** What these ask for is done anyway, or means nothing between two mounted folders. */
const NEEDLESS = [
  '-a, --archive',
  '-r, --recursive',
  '-l, --links',
  '-p, --perms',
  '-t, --times',
  '-z, --compress',
  '-P, --progress',
];

/** These decide what is overwritten or deleted, so the nearest option is named and not guessed. */
const INSTEAD: Record<string, string> = {
  '--delete': '--mode mirror makes the destination an exact copy',
  '-u, --update': '--mode one-way copies what is new or changed, and keeps what was edited in the destination',
  '--ignore-existing': '--no-overwrite copies only files that are missing',
  '--remove-source-files': '--mode move takes each file out of the source once it is copied',
};

/** rsync sets the owner and the group apart, and `--owners` both. */
const OWNERS = ['-o, --owner', '-g, --group'];

export function addRsyncFlags(command: Command): Command {
  const needless = NEEDLESS.map((flags) => new Option(flags).hideHelp());
  for (const option of needless) command.addOption(option);
  command.addOption(new Option('-i, --itemize-changes').hideHelp().implies({ verbose: true }));
  for (const flags of OWNERS) command.addOption(new Option(flags).hideHelp().implies({ owners: true }));
  for (const [flags, instead] of Object.entries(INSTEAD)) {
    const option = new Option(flags).hideHelp();
    command.addOption(option).on(`option:${option.name()}`, () => {
      throw new UsageError(`There is no ${option.long}. ${instead}.`);
    });
  }
  return command.hook('preAction', () => {
    const given = command.opts<Record<string, unknown>>();
    if (command.name() !== 'sync' || given.mode || given.quiet || command.args.length < 2) return;
    if (!needless.some((option) => given[option.attributeName()])) return;
    warn('Note: unlike rsync, twinfold syncs both ways, unless --mode or a saved pair says otherwise.');
  });
}
