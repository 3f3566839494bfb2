// What the log of runs knows of an old version beside its bytes. A trash holds no folders, and may lie on a volume without
// owners or attributes.
import type { History } from '../history/history.js';
import type { LoggedChange } from '../history/run-log.js';
import type { Entry } from '../model/entry.js';
import type { Place } from '../model/operation.js';
import { foldersAbove, keyOf } from '../model/path.js';
import type { Version } from '../model/root/trash.js';
import type { Side } from '../model/side.js';

/** The entry with the metadata that it had when the change displaced it, as far as that run carried any. */
export function asDisplacedBy(change: LoggedChange | undefined, entry: Entry): Entry {
  return { ...entry, metadata: change?.oldMetadata };
}

export function withLoggedMetadata<T extends Version & { side: Side }>({ runs }: History, versions: T[]): T[] {
  const changes = new Map<string, LoggedChange>();
  for (const run of new Set(versions.map((version) => version.run)))
    for (const change of runs.changes(run))
      if (change.oldMetadata) changes.set(`${change.side} ${change.kept}`, change);
  return versions.map((one) => ({ ...one, entry: asDisplacedBy(changes.get(`${one.side} ${one.place}`), one.entry) }));
}

/** Leaves out the earlier drafts of files that live on under another name. */
export function withoutRenamed<T extends Version & { side: Side }>({ runs }: History, versions: T[]): T[] {
  const [renamedIn, drafts] = [new Map<string, string>(), new Set<string>()];
  const oldest = versions.map(({ run }) => run).sort()[0];
  for (const { run } of runs.list().filter((one) => oldest !== undefined && one.run >= oldest))
    for (const { action, from, side, kept } of runs.changes(run)) {
      if (action === 'move' && from !== undefined && !renamedIn.has(keyOf(from))) renamedIn.set(keyOf(from), run);
      if (action !== 'delete' && kept !== undefined) drafts.add(`${side} ${kept}`);
    }
  const wasRenamed = ({ path, run }: T): boolean =>
    [keyOf(path), ...foldersAbove(keyOf(path))].some((key) => (renamedIn.get(key) ?? '') > run);
  return versions.filter((version) => !drafts.has(`${version.side} ${version.place}`) || !wasRenamed(version));
}

/** For each folder, the last change that deleted it. */
export function lastFolderDeletions({ runs }: History, folders: readonly Place[]): (LoggedChange | undefined)[] {
  const idOf = ({ side, path }: Place): string => `${side} ${keyOf(path)}`;
  const [sought, found] = [new Set(folders.map(idOf)), new Map<string, LoggedChange>()];
  for (const { run } of sought.size > 0 ? runs.list() : []) {
    for (const change of runs.changes(run).reverse())
      if (change.action === 'delete' && change.kind === 'folder' && sought.delete(idOf(change)))
        found.set(idOf(change), change);
    if (sought.size === 0) break;
  }
  return folders.map((folder) => found.get(idOf(folder)));
}
