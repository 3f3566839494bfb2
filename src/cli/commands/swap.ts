import { Option, type Command } from 'commander';
import type { SwapFlags } from '../actions/swapping.js';

const HELP = `
Examples:
  twinfold swap /media/old /media/new            show the plan, change nothing
  twinfold swap /media/old /media/new --run      do it
  twinfold swap /media/old /media/new --resume   finish one that was cut short
  twinfold swap /media/old /media/new --revert   or put everything back

Exit codes:
  0 done, or possible   1 refused, or stopped or skipped on an error
  2 wrong usage   3 offline   5 busy   130 interrupted`;

export function addSwapCommand(program: Command): void {
  const onError = new Option(
    '--on-error <what>',
    'when a file cannot be moved (default: ask on a terminal, else abort)',
  );
  program
    .command('swap')
    .description('exchange the contents of two folders, even on nearly full drives')
    .argument('<a>', 'one folder')
    .argument('<b>', 'the other')
    .addOption(
      new Option('--run', 'swap them; without this, the swap is only simulated').conflicts(['resume', 'revert']),
    )
    .addOption(new Option('--resume', 'finish an unfinished swap').conflicts('revert'))
    .option('--revert', 'put back what an unfinished swap has moved')
    .option('--reserve <size>', 'leave this much free on each side (default: 10M)')
    .option('--speed <rate>', 'the bytes a second that the expected time assumes (default: 100M)')
    .option('--bwlimit <rate>', 'copy at most this many bytes a second')
    .addOption(onError.choices(['ask', 'abort', 'retry', 'skip']))
    .option('--json', 'print the result as JSON, with every step')
    .option('-v, --verbose', 'print every step and problem, and stack traces')
    .addOption(new Option('-q, --quiet', 'print nothing but problems').conflicts('verbose'))
    .addHelpText('after', HELP)
    .action(async (a: string, b: string, flags: SwapFlags) =>
      (await import('../actions/swapping.js')).swapFolders(a, b, flags),
    );
}
