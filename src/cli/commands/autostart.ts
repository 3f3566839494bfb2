import type { Command } from 'commander';
import type { AutostartStatus } from '../../daemon/autostart/autostart.js';
import { EXIT_CODES } from '../../model/report/report.js';
import { say, sayJson, warn } from '../output/print.js';

interface AutostartFlags {
  boot?: boolean;
  tray?: boolean;
  start?: boolean;
  json?: boolean;
}

function show(status: AutostartStatus, { json }: AutostartFlags): void {
  if (status.problems.length > 0) process.exitCode = EXIT_CODES.problems;
  if (json) return sayJson(status);
  say(status.enabled ? `Autostart is on, at ${status.boot ? 'boot' : 'login'}: ${status.file}` : 'Autostart is off.');
  if (status.tray) say(`The tray icon starts at login: ${status.tray.file}`);
  for (const note of status.notes) say(note);
  for (const problem of status.problems) warn(problem);
}

async function homeFolder(): Promise<string> {
  return (await import('../../config/home.js')).twinfoldHome();
}

async function enable(flags: AutostartFlags): Promise<void> {
  const { enableAutostart } = await import('../../daemon/autostart/autostart.js');
  const home = await homeFolder();
  const status = await enableAutostart(home, { boot: flags.boot, tray: flags.tray });
  show(status, flags);
  if (!flags.start) return;
  await (await import('../actions/service.js')).start({ quiet: flags.json });
  if (flags.tray && status.tray) warn(await (await import('../../tray/launcher.js')).startTray(home));
}

async function disable(flags: AutostartFlags): Promise<void> {
  const { disableAutostart } = await import('../../daemon/autostart/autostart.js');
  show(await disableAutostart(await homeFolder()), flags);
}

async function status(flags: AutostartFlags): Promise<void> {
  const { autostartStatus } = await import('../../daemon/autostart/autostart.js');
  show(await autostartStatus(await homeFolder()), flags);
}

export function addAutostartCommand(program: Command): void {
  const autostart = program
    .command('autostart')
    .description('run the background service at every login')
    .helpGroup('Background service:')
    .addHelpText('after', '\nExamples:\n  twinfold autostart enable\n  twinfold autostart enable --boot');
  const declare = (name: string, description: string): Command =>
    autostart.command(name).description(description).option('--json', 'print the result as JSON');
  declare('enable', 'start now and at every login; needs no administrator rights')
    .option('--boot', 'also start with nobody logged in, where the system allows')
    .option('--tray', 'also show the tray icon')
    .option('--no-tray', 'no longer show the tray icon at login')
    .option('--no-start', 'do not start the service now')
    .action(enable);
  declare('disable', 'no longer start at login; a running service keeps running').action(disable);
  declare('status', 'say whether the service starts at login, and check the paths in its entry').action(status);
}
