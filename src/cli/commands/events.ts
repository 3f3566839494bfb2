import type { Command } from 'commander';
import { isLimit } from '../../model/options/limits.js';
import { addRunFlags, optionsOfGroups, typedOptions, type OutputFlags } from '../arguments/flags.js';
import { say, sayJson, warn } from '../output/print.js';

async function events(folder: string, { json }: OutputFlags, command: Command): Promise<void> {
  const [{ watchFolder }, { catchInterruption }] = await Promise.all([
    import('../../library/watch-folder.js'),
    import('../interruption.js'),
  ]);
  const { signal } = catchInterruption();
  const watcher = await watchFolder(folder, { ...typedOptions(command), onNotice: warn });
  watcher.on('all', (event) => {
    const { type, path, kind, from } = event;
    if (json) sayJson(event);
    else say(`${type}  ${path}${kind === 'folder' ? '/' : ''}${from === undefined ? '' : ` (from ${from})`}`);
  });
  warn(`Watching ${folder}. Ctrl-C stops.`);
  await new Promise((resolve) => {
    if (signal.aborted) resolve(undefined);
    signal.addEventListener('abort', resolve);
    // The reader has left, as `head` does.
    process.stdout.once('error', resolve);
  });
  await watcher.close();
}

export function addEventsCommand(program: Command): void {
  const command = program
    .command('events')
    .description('print what is created, changed, deleted and renamed in one folder')
    .argument('<folder>', 'the folder to watch; nothing is written to it')
    .option('--json', 'print each event as a line of JSON')
    .addHelpText('after', "\nExamples:\n  twinfold events ~/Downloads --only '*.pdf' --json");
  const filters = optionsOfGroups('Filters').filter((name) => name !== 'noEmptyDirs' && !isLimit(name));
  addRunFlags(command, [...filters, 'delay', ...optionsOfGroups('SSH')]).action(events);
}
