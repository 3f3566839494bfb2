import { InvalidArgumentError, type Command } from 'commander';
import { messageOf } from '../../model/report/problem.js';
import { say, warn } from '../output/print.js';

interface UiFlags {
  open: boolean;
  port?: number;
  shortcut?: boolean;
}

function portOf(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('It takes a number from 1 to 65535.');
}

async function ui({ open, port, shortcut }: UiFlags): Promise<void> {
  const home = (await import('../../config/home.js')).twinfoldHome();
  if (shortcut) warn(`Added a launcher: ${await (await import('../../web/shortcut.js')).addShortcut(home)}`);
  const { dashboardAddress, openInBrowser } = await import('../../daemon/browser.js');
  const address = await dashboardAddress(home, port);
  say(address);
  if (!open) return;
  await openInBrowser(address).catch((error: unknown) =>
    warn(`No browser could be opened (${messageOf(error)}). Open the address above yourself.`),
  );
}

export function addUiCommand(program: Command): void {
  program
    .command('ui')
    .description('open the dashboard in the browser, and start the service if it is not running')
    .helpGroup('Background service:')
    .option('--no-open', 'only print the address')
    .option('--port <n>', 'listen on this port from now on', portOf)
    .option('--shortcut', "also add a launcher to the desktop's menu")
    .action(ui);
}
