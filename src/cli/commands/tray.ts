import type { Command } from 'commander';
import { warn } from '../output/print.js';

async function tray({ wait = false }: { wait?: boolean }): Promise<void> {
  const home = (await import('../../config/home.js')).twinfoldHome();
  const { signal } = (await import('../interruption.js')).catchInterruption();
  await (await import('../../tray/tray.js')).runTray(home, { signal, wait, tell: warn });
}

export function addTrayCommand(program: Command): void {
  program
    .command('tray')
    .description("show the service's state as an icon in the tray, on Linux and Windows")
    .helpGroup('Background service:')
    .option('--wait', 'if the desktop has no tray yet, wait for one')
    .action(tray);
}
