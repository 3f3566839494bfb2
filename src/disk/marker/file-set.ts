import { basename, dirname, parse } from 'node:path';
import type { Member, Present, RootStatus } from '../../model/root/status.js';
import { isFile } from '../paths/lookup.js';
import { realFilesOf } from '../paths/source-file.js';
import { folderStatusOf } from './status.js';

/** What one of the volumes can tell counts, since each file is still read and checked by the rules of its own. */
function jointVolume(first: Present, folders: Present[]): Present['volume'] {
  const some = (ability: 'modes' | 'stableIds' | 'remote' | 'shared'): boolean =>
    folders.some(({ volume }) => volume[ability]);
  return {
    ...first.volume,
    modes: some('modes'),
    stableIds: some('stableIds'),
    remote: some('remote'),
    shared: some('shared'),
  };
}

/**
 * Looks at single files that are one source, and writes nothing. The first names the source, whether or not it is
 * there, so that the pair keeps its history as the others come and go. One file is enough for it to be present.
 */
export function statusOfFileSet(given: [string, ...string[]]): RootStatus {
  const files = [...realFilesOf(given).keys()];
  const [first = given[0]] = files;
  if (!files.some(isFile))
    return { present: false, path: first, missing: true, reason: 'does not exist, nor does any file of --also' };
  const members = [...new Set(files.map((file) => dirname(file)))].map((path): Member => ({
    folder: folderStatusOf(path),
    names: files.filter((file) => dirname(file) === path).map((file) => basename(file)),
  }));
  const folders = members.flatMap(({ folder }) => (folder.present ? folder : []));
  const [base] = folders;
  if (!base) return (members[0] as Member).folder;
  const path = dirname(first);
  const mountPoint = base.path === path ? base.mountPoint : parse(path).root;
  return { ...base, path, file: basename(first), mountPoint, volume: jointVolume(base, folders), members };
}
