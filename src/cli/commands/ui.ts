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

/** Other users can read a browser's command line, so it gets a ticket that works once, and not the token. */
async function openInBrowser(address: string): Promise<void> {
  const { origin, hash } = new URL(address);
  const headers = { Authorization: `Bearer ${new URLSearchParams(hash.slice(1)).get('token')}` };
  const response = await fetch(`${origin}/api/ticket`, { method: 'POST', headers });
  const { ticket } = (await response.json()) as { ticket: string };
  const { default: open } = await import('open');
  (await open(`${origin}/#ticket=${ticket}`)).on('error', () => undefined);
}

async function ui({ open, port, shortcut }: UiFlags): Promise<void> {
  const home = (await import('../../config/home.js')).twinfoldHome();
  if (shortcut) warn(`Added a launcher: ${await (await import('../../web/shortcut.js')).addShortcut(home)}`);
  await (await import('../../daemon/launcher.js')).startService(home);
  const answer = await (await import('../../daemon/client.js')).askService<string>(home, { command: 'ui', port });
  if (!answer) throw new Error('The service stopped before it could open the dashboard. "twinfold log" shows why.');
  say(answer.result);
  if (!open) return;
  await openInBrowser(answer.result).catch((error: unknown) =>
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
