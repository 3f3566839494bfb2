import { readlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Filter } from '../../filter/filter.js';
import { filterRulesOf } from '../../filter/rules.js';
import { isFar } from '../../model/options/address.js';
import type { Settings } from '../../model/options/settings.js';
import { keyOf } from '../../model/path.js';
import { UsageError } from '../../model/report/problem.js';
import { isFile, statsOf } from './lookup.js';
import { isSameFolder, realPathOf } from './overlap.js';

const MOST_LINKS = 40;
/** What SQLite keeps beside a database, and would apply to any other of that name. */
const DATABASE_LOG = /-(wal|journal|shm)$/;

/** Also follows a link whose target is away, so that a file has one name and one history whether or not it is there. */
function targetOf(given: string, links = 0): string {
  const path = realPathOf(given);
  if (statsOf(path) || dirname(path) === path || links > MOST_LINKS) return path;
  const folder = targetOf(dirname(path), links);
  try {
    return targetOf(resolve(folder, readlinkSync(join(folder, basename(path)))), links + 1);
  } catch {
    return join(folder, basename(path));
  }
}

/** Each file once, by its path with links resolved, with the path that was given for it. */
export function realFilesOf(files: readonly string[]): Map<string, string> {
  return new Map(files.map((file) => [targetOf(file), file]));
}

/** A single file is synced whatever the patterns say, so one that they leave out is refused with a `UsageError`. */
export function refuseExcludedSource(settings: Settings): void {
  for (const given of [settings.source, ...settings.also].filter(isFile)) {
    const file = realPathOf(given);
    const rules = filterRulesOf(settings, [dirname(file), dirname(given)], []);
    const { excludedBy } = Filter.atRoot({ ...rules, noDefaultExcludes: true }).judge(basename(file), false);
    if (excludedBy === undefined) continue;
    const role = settings.also.length > 0 ? 'is named to be synced' : 'is all that there is to sync';
    throw new UsageError(
      `${given} ${role}, and is left out (${excludedBy}).`,
      given === settings.source ? 'source' : 'also',
    );
  }
}

/** Throws a `UsageError` unless the source and the files of `--also` can lie side by side in the destination. Any may be missing. */
export function refuseUnfitFiles({ source, also, destination }: Settings): void {
  if (also.length === 0) return;
  const refuse = (message: string): UsageError => new UsageError(message, 'also');
  if (isFar(source))
    throw refuse(`--also joins files of this machine, and ${source} is on another. Give it a pair of its own.`);
  const files = [...realFilesOf([source, ...also])];
  // A destination that ignores case may be away, or be another drive tomorrow.
  const nameOf = (file: string): string => keyOf(basename(file)).toLowerCase();
  for (const [file, given] of files) {
    if (statsOf(file)?.isFile() === false)
      throw refuse(`${given} is not a file, and --also joins single files. Give a folder a pair of its own.`);
    if ([file, given].some((path) => isSameFolder(realPathOf(dirname(path)), realPathOf(destination))))
      throw refuse(`${given} already lies in ${destination}. Leave it out, or choose another destination.`);
    for (const [other, otherGiven] of files.filter(([one]) => one !== file)) {
      if (nameOf(other) === nameOf(file))
        throw refuse(
          `${given} and ${otherGiven} would both be ${basename(file)} in the destination. Rename one, or send it to another folder.`,
        );
      if (dirname(other) !== dirname(file) && nameOf(file).replace(DATABASE_LOG, '') === nameOf(other))
        throw refuse(
          `Beside ${otherGiven}, ${given} would be taken for its log. Rename it, or send it to another folder.`,
        );
    }
  }
}
