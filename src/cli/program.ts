import { Command } from 'commander';
import { readFileSync } from 'node:fs';
import { packageFile } from '../model/package.js';
import { prompts } from '../model/prompts.js';
import { printable } from '../model/text.js';
import { addAutostartCommand } from './commands/autostart.js';
import { addCompletionCommands } from './commands/completion.js';
import { addEventsCommand } from './commands/events.js';
import { addLogCommand } from './commands/log.js';
import { addLookingCommands } from './commands/looking.js';
import { addPairCommands } from './commands/pairs.js';
import { addPluginCommands } from './commands/plugins.js';
import { addRecoveryCommands } from './commands/recovery.js';
import { addServiceCommands } from './commands/service.js';
import { addSwapCommand } from './commands/swap.js';
import { addSyncCommands } from './commands/sync.js';
import { addTrayCommand } from './commands/tray.js';
import { addUiCommand } from './commands/ui.js';
import { HELP } from './output/help.js';
import { hasTerminal } from './output/print.js';

const EXAMPLES = `
Examples:
  twinfold sync ~/Documents /media/stick/Documents   one run, both ways
  twinfold add ~/Documents /media/stick/Documents    save the pair
  twinfold autostart enable                          sync from every login on
  twinfold help sync                                 every option of a run`;

/**
 * Declares every command, or fewer if `first` is the word that was typed first. An action imports its code when it
 * runs, so that start-up stays short.
 */
export function createProgram(first?: string): Command {
  const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string };
  const program = new Command('twinfold')
    .description('Keeps two folders the same.')
    .version(version)
    .addHelpText('after', EXAMPLES)
    .configureHelp(HELP)
    .exitOverride()
    .hook('preAction', (_, command) => void (prompts.areAllowed = command.name() !== 'daemon' && hasTerminal()))
    .configureOutput({ outputError: (text, write) => write(text.split('\n').map(printable).join('\n')) });
  addSyncCommands(program);
  if (first === 'sync') return program;
  addEventsCommand(program);
  addPairCommands(program);
  addRecoveryCommands(program);
  addServiceCommands(program);
  addSwapCommand(program);
  addUiCommand(program);
  addTrayCommand(program);
  addLogCommand(program);
  addAutostartCommand(program);
  addLookingCommands(program);
  addPluginCommands(program);
  addCompletionCommands(program);
  return program;
}
