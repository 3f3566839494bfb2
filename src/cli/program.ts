import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packageFile } from '../model/package.js';
import { printable } from '../model/text.js';
import { addAutostartCommand } from './commands/autostart.js';
import { addEventsCommand } from './commands/events.js';
import { addLogCommand } from './commands/log.js';
import { addLookingCommands } from './commands/looking.js';
import { addPairCommands } from './commands/pairs.js';
import { addRecoveryCommands } from './commands/recovery.js';
import { addServiceCommands } from './commands/service.js';
import { addPluginCommands } from './commands/plugins.js';
import { addSwapCommand } from './commands/swap.js';
import { addSyncCommands } from './commands/sync.js';
import { addUiCommand } from './commands/ui.js';

const EXAMPLES = `
Examples:
  twinfold sync ~/Documents /media/stick/Documents     one run, both ways
  twinfold add ~/Documents /media/stick/Documents      save the pair
  twinfold autostart enable                            keep saved pairs in step from every login
  twinfold help sync                                   every option of a run`;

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
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.split('\n').map(printable).join('\n')) });
  addSyncCommands(program);
  if (first === 'sync') return program;
  addEventsCommand(program);
  addPairCommands(program);
  addRecoveryCommands(program);
  addServiceCommands(program);
  addSwapCommand(program);
  addUiCommand(program);
  addLogCommand(program);
  addAutostartCommand(program);
  addLookingCommands(program);
  addPluginCommands(program);
  return program;
}
