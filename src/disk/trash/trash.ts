import * as fs from 'node:fs';
import { join } from 'node:path';
import type { Entry } from '../../model/entry.js';
import { foldersAbove, isAtOrBelow, isTemporary, joinPath, nameOf, OWN_FOLDER, parentOf } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import { LONG_SUFFIX, type Version } from '../../model/root/trash.js';
import { timeOfRun } from '../../model/run-id.js';
import { look } from '../fs/look.js';
import { decodeName, nativePath, readNames } from '../fs/native.js';

export const PATH_NOTE = '.path';

/** A run's second version of a path lies in the trash folder `<run>.2`. */
const runOf = (runFolder: string): string => runFolder.replace(/(\.\d+)?(\.long)?$/, '');

function shortPlacedIn(trash: string, runFolder: string): Version[] {
  const names = namesIn(trash, runFolder);
  return names.flatMap((name) => {
    const place = joinPath(runFolder, name);
    const entry = name.endsWith(PATH_NOTE) ? undefined : lookIfAllowed(trash, place);
    if (!entry || entry.kind === 'folder') return [];
    const isNoted = names.includes(name + PATH_NOTE);
    const path = isNoted ? decodeName(fs.readFileSync(nativePath(trash, place + PATH_NOTE))) : name;
    const isInside = path.split('/').every((part) => !['', '.', '..', OWN_FOLDER].includes(part));
    return { run: runOf(runFolder), path: isInside ? path : name, place, entry };
  });
}

/** Nothing for a folder that is missing, or that belongs to another user of the same share. */
function namesIn(trash: string, folder: string): string[] {
  try {
    return readNames(nativePath(trash, folder));
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EACCES', 'ENAMETOOLONG'].includes(codeOf(error))) return [];
    throw error;
  }
}

function* filesBelow(trash: string, place: string): Generator<[string, Entry]> {
  const entry = lookIfAllowed(trash, place);
  if (entry?.kind === 'folder') {
    for (const name of namesIn(trash, place)) yield* filesBelow(trash, joinPath(place, name));
  } else if (entry) yield [place, entry];
}

function lookIfAllowed(trash: string, place: string): Entry | undefined {
  try {
    return look(trash, place);
  } catch (error) {
    if (['EACCES', 'ENAMETOOLONG'].includes(codeOf(error))) return undefined;
    throw error;
  }
}

/** Half of a copy, from a run that was cut short while it put a version away. */
export function isLeftover({ path }: Version): boolean {
  return isTemporary(nameOf(path));
}

/** The versions at or below a path, newest run first. */
export function versionsIn(trash: string, path = ''): Version[] {
  return filesIn(trash, path).filter((version) => !isLeftover(version));
}

/** Versions and leftovers. Whatever else lies in the trash's folder is not twinfold's. */
export function filesIn(trash: string, path = ''): Version[] {
  const runFolders = namesIn(trash, '').filter((name) => timeOfRun(runOf(name)) !== undefined);
  const isRealFolder = (folder: string): boolean => lookIfAllowed(trash, folder)?.kind === 'folder';
  return runFolders
    .sort()
    .reverse()
    .flatMap((runFolder) => {
      if (runFolder.endsWith(LONG_SUFFIX)) {
        return isRealFolder(runFolder)
          ? shortPlacedIn(trash, runFolder).filter((one) => isAtOrBelow(one.path, path))
          : [];
      }
      const start = path === '' ? runFolder : joinPath(runFolder, path);
      // A link in the trash is a version, not a way to somewhere else.
      if (![...foldersAbove(start)].every((folder) => folder === '' || isRealFolder(folder))) return [];
      const run = runOf(runFolder);
      return [...filesBelow(trash, start)]
        .filter(([place]) => place !== runFolder)
        .map(([place, entry]) => ({ run, path: place.slice(runFolder.length + 1), place, entry }));
    });
}

/** Removes versions for good, and the folders that this leaves empty. */
export function dropVersions(trash: string, versions: Version[]): void {
  const folders = new Set<string>();
  for (const { place } of versions) {
    fs.rmSync(nativePath(trash, place), { force: true });
    if (parentOf(place).endsWith(LONG_SUFFIX) && !parentOf(place).includes('/'))
      fs.rmSync(nativePath(trash, place + PATH_NOTE), { force: true });
    for (const folder of foldersAbove(place)) folders.add(folder);
  }
  folders.delete('');
  for (const folder of [...folders].sort((a, b) => b.length - a.length)) {
    try {
      fs.rmdirSync(nativePath(trash, folder));
    } catch (error) {
      if (!['ENOTEMPTY', 'EEXIST', 'ENOENT'].includes(codeOf(error))) throw error;
    }
  }
  const left = new Set(namesIn(trash, '').map(runOf));
  for (const run of new Set(versions.map((version) => version.run))) {
    if (!left.has(run)) fs.rmSync(join(trash, `${run}.days`), { force: true });
  }
}

/** Notes how long a run's versions are kept, so that another pair on the same root does not drop them sooner. */
export function noteKeepingTime(trash: string, run: string, days: number): void {
  if ([run, run + LONG_SUFFIX].some((runFolder) => fs.existsSync(join(trash, runFolder))))
    fs.writeFileSync(join(trash, `${run}.days`), `${days}\n`);
}

export function keepingTimeOf(trash: string, run: string): number | undefined {
  const file = join(trash, `${run}.days`);
  const days = fs.existsSync(file) ? parseInt(fs.readFileSync(file, 'utf8'), 10) : NaN;
  return days >= 0 ? days : undefined;
}

/** Removes what a run that was cut short left in the root's own folder. */
export function sweepOwnFolder(root: string): void {
  for (const name of namesIn(root, OWN_FOLDER).filter(isTemporary)) {
    fs.rmSync(join(root, OWN_FOLDER, name), { recursive: true, force: true });
  }
}
