import type { Command } from 'commander';
import { addOutputFlags, type OutputFlags } from '../arguments/flags.js';

const commands = (): Promise<typeof import('../actions/service.js')> => import('../actions/service.js');

export function addServiceCommands(program: Command): void {
  const declare = (name: string, description: string): Command =>
    program.command(name).description(description).helpGroup('Background service:');

  declare('start', 'start the service that keeps all enabled pairs in step').action(async () =>
    (await commands()).start(),
  );
  declare('stop', 'stop the service').action(async () => (await commands()).stop());
  declare('restart', 'stop the service and start it again, as after an upgrade').action(async () =>
    (await commands()).restart(),
  );
  declare('status', "show whether the service runs, and each pair's last run, conflicts, problems and hold")
    .argument('[pair...]', 'show only this saved pair')
    .option('--json', 'print the result as JSON')
    .action(async (words: string[], flags: OutputFlags) =>
      (await import('../actions/status.js')).showStatus(words, flags),
    );
  addOutputFlags(declare('daemon', 'run the service in the foreground'))
    .option('--if-stopped', 'exit with 0, not 5, if it is running already')
    .action(async (flags: OutputFlags) => (await import('../actions/hosting.js')).hostService(flags));

  const steering = [
    ['pause', '[pair...]', 'pause one pair or all, also in the middle of a copy'],
    ['resume', '[pair...]', 'resume one pair or all'],
    ['approve', '<pair...>', 'let the plan that the brake holds go ahead'],
  ] as const;
  for (const [name, argument, description] of steering) {
    declare(name, description)
      .argument(argument, 'a saved pair: its name, its number in the list, or its two folders')
      .action(async (words: string[]) => (await commands()).steer(name, words));
  }
}
