import { Option, type Command } from 'commander';
import type { FolderEvent } from '../../library/watch-folder.js';
import { isLimit } from '../../model/options/limits.js';
import { addRunFlags, optionsOfGroups, typedOptions, type OutputFlags } from '../arguments/flags.js';
import { say, sayJson, warn } from '../output/print.js';

type Flags = OutputFlags & Partial<Pick<FolderEvent, 'kind' | 'change'>>;

async function events(folder: string, { json, kind, change }: Flags, command: Command): Promise<void> {
  const [{ watchFolder }, { catchInterruption }] = await Promise.all([
    import('../../library/watch-folder.js'),
    import('../interruption.js'),
  ]);
  const { signal } = catchInterruption();
  const watcher = await watchFolder(folder, { ...typedOptions(command), onNotice: warn });
  // An error of the whole folder is a notice too.
  watcher.on('error', ({ path, message }) => path !== '' && warn(message));
  watcher.on('all', { kind, change }, (event) => {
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
    .addOption(
      new Option('--kind <kind>', 'print events for this kind of entry only').choices(['file', 'folder', 'link']),
    )
    .addOption(
      new Option('--change <what>', 'of the changed entries, print only those with this change').choices([
        'content',
        'attributes',
      ]),
    )
    .addHelpText('after', "\nExamples:\n  twinfold events ~/Downloads --only '*.pdf' --json");
  const filters = optionsOfGroups('Filters').filter((name) => name !== 'noEmptyDirs' && !isLimit(name));
  addRunFlags(command, [...filters, 'checksum', 'delay', ...optionsOfGroups('SSH')]).action(events);
}
