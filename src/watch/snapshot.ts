import { isSynced, sameContent, sameStamps, type Entry, type Listing, type SyncedKind } from '../model/entry.js';
import { isCovered, joinPath, keyOf, nameOf, parentOf, scopeOf } from '../model/path.js';
import type { ChangeKind } from '../model/report/event.js';
import type { Fresh } from './contents.js';

/** Something that happened in a watched folder. */
export interface FolderEvent {
  type: ChangeKind;
  /** Relative to the folder, with `/`. */
  path: string;
  kind: SyncedKind;
  /** Where a renamed entry was. */
  from?: string;
  /** Of a `changed` entry. It is `attributes` only if the content is known to be what it was. */
  change?: 'content' | 'attributes';
}

type Seen = [path: string, entry: Entry];

const eventOf = (type: ChangeKind, [path, { kind }]: Seen): FolderEvent => ({ type, path, kind: kind as SyncedKind });

function changeOf({ path, entry, old }: Required<Fresh>): FolderEvent {
  return { ...eventOf('changed', [path, entry]), change: sameContent(old, entry) ? 'attributes' : 'content' };
}

/** A rename keeps these. The inode alone would not do: a new file often gets that of one just deleted. */
const identityOf = ({ kind, inode, size, mtimeMs }: Entry): string => `${kind} ${inode} ${size} ${mtimeMs}`;

/** Adds to `changed` what got another mode along with its new name. */
function withRenames(gone: Seen[], come: Seen[], changed: Required<Fresh>[]): FolderEvent[] {
  const origins = new Map(gone.map(([path, entry]) => [identityOf(entry), { path, entry }]));
  const renamed = new Map<string, string>();
  const arrivals = come.flatMap((seen): FolderEvent | [] => {
    const [path, entry] = seen;
    const origin = origins.get(identityOf(entry));
    if (!origin || renamed.has(origin.path)) return eventOf('created', seen);
    const from = origin.path;
    // A new hash would hide a rewrite that came with the rename, and that no event has told of.
    entry.content ??= origin.entry.content;
    renamed.set(from, path);
    if (entry.mode !== origin.entry.mode) changed.push({ path, entry, old: origin.entry });
    const movedWithFolder = renamed.get(parentOf(from)) === parentOf(path) && nameOf(from) === nameOf(path);
    return movedWithFolder ? [] : { ...eventOf('renamed', seen), from };
  });
  return [...gone.filter(([path]) => !renamed.has(path)).map((seen) => eventOf('deleted', seen)), ...arrivals];
}

/** What one folder held when it was last looked at. File events are only hints; the difference tells what happened. */
export class Snapshot {
  private readonly folders = new Map<string, Map<string, Entry>>();

  /** The folders that a look at these paths need not go into. None, for a look at everything. */
  closedFor(paths?: string[]): Set<string> {
    const scope = paths && scopeOf(paths);
    const deep = new Set(scope?.deep);
    const isClosed = (key: string): boolean =>
      !!scope && !scope.shallow.has(key) && !isCovered(key, deep) && scope.shallow.has(parentOf(key));
    return new Set([...this.folders.keys()].filter(isClosed));
  }

  /** Takes what a new look has found, and returns what has happened. `read` gives files their hashes, where it can. */
  async update(
    listings: Listing[],
    stableIds: boolean,
    read: (fresh: Fresh[]) => Promise<void>,
  ): Promise<FolderEvent[]> {
    const [gone, come, changed]: [Seen[], Seen[], Required<Fresh>[]] = [[], [], []];
    for (const { path: folder, entries } of listings) {
      const before = this.folders.get(keyOf(folder)) ?? new Map<string, Entry>();
      const now = new Map<string, Entry>();
      for (const entry of entries) {
        const [path, old] = [joinPath(folder, entry.name), before.get(entry.name)];
        if (isSynced(entry) || (old && entry.kind === 'unknown'))
          now.set(entry.name, isSynced(entry) ? entry : (old ?? entry));
        if (!isSynced(entry) || old?.kind === entry.kind) before.delete(entry.name);
        if (!isSynced(entry)) continue;
        if (old?.kind !== entry.kind) come.push([path, entry]);
        else if (old.mode !== entry.mode || (entry.kind !== 'folder' && !sameStamps(old, entry, stableIds)))
          changed.push({ path, entry, old });
        else entry.content ??= old.content;
      }
      for (const entry of before.values()) this.drop([joinPath(folder, entry.name), entry], gone);
      this.folders.set(keyOf(folder), now);
    }
    const events = withRenames(gone, come, changed);
    await read([...changed, ...come.flatMap(([path, entry]) => (entry.content === undefined ? { path, entry } : []))]);
    return [...events, ...changed.map(changeOf)];
  }

  private drop(seen: Seen, gone: Seen[]): void {
    const [path, { kind }] = seen;
    const inner = kind === 'folder' ? this.folders.get(keyOf(path)) : undefined;
    for (const entry of inner?.values() ?? []) this.drop([joinPath(path, entry.name), entry], gone);
    if (inner) this.folders.delete(keyOf(path));
    gone.push(seen);
  }
}
