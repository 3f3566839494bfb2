import { basename, join } from 'node:path';
import type { Settings } from '../../model/options/settings.js';
import { UsageError } from '../../model/report/problem.js';
import { isFile } from './lookup.js';
import { isSameFolder, realPathOf } from './overlap.js';
import { realFilesOf, refuseUnfitFiles } from './source-file.js';

/** Throws a `UsageError` for options that do not fit what is at the pair's paths. Either root may be missing. */
export function refuseMisfit(settings: Settings, home: string): void {
  refuseUnfitFiles(settings);
  const [source, destination] = [realPathOf(settings.source), realPathOf(settings.destination)];
  const isSingle = isFile(source);
  if (isSingle && settings.merge.length > 0) {
    throw new UsageError(`${settings.source} is a file, which goes one way, and --merge writes both sides.`, 'merge');
  }
  if (isSingle && isFile(destination)) {
    const way = 'To send several files, give one as the source and each other with --also.';
    throw new UsageError(
      `${settings.destination} is a file, and a destination must be a folder. ${way}`,
      'destination',
    );
  }
  const synced = [
    ['the source', source],
    ['the destination', destination],
    ...(isSingle ? [['where the source file goes', join(destination, basename(source))] as const] : []),
    ...[...realFilesOf(settings.also)].flatMap(([file, given]) => [
      ['a file of --also', file] as const,
      [`where ${given} goes`, join(destination, basename(file))] as const,
    ]),
  ] as const;
  const own = [
    ['--trash-dir', settings.trashDir, 'trashDir'],
    ['--log-file', settings.logFile, 'logFile'],
    ['The twinfold home', home, undefined],
  ] as const;
  for (const [what, path, option] of own) {
    const real = path && realPathOf(path);
    const [role] = synced.find(([, other]) => real !== undefined && isSameFolder(real, other)) ?? [];
    if (role) throw new UsageError(`${what} ${path} is also ${role}. Give it a place of its own.`, option);
  }
}
