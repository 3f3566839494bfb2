import type { Command } from 'commander';
import { addOutputFlags, type OutputFlags } from '../flags.js';

const commands = (): Promise<typeof import('../service.js')> => import('../service.js');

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
  declare('status', 'show whether the service runs, and the state of each pair')
    .option('--json', 'print the result as JSON')
    .action(async (flags: OutputFlags) => (await commands()).status(flags));
  addOutputFlags(declare('daemon', 'run the service in the foreground')).action(async (flags: OutputFlags) =>
    (await import('../hosting.js')).hostService(flags),
  );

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
