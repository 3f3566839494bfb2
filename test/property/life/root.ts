import * as fs from 'node:fs';
import { join, posix } from 'node:path';
import { isFolder, trashOf, type Item } from '../snapshot.js';
import type { Conditions } from './engine.js';
import { isIgnoreFile } from './filters.js';
import { isLink, isUsers, stampsOf } from './items.js';
import { snapshotWithMetadata } from './metadata.js';

/** What a share may lack. `worker/share.cjs` has the behaviour of each. */
export const LACKS = [
  'modes',
  'links',
  'hard links',
  'renames onto a name',
  'setting times and modes',
  'seeking',
  'renames between folders',
];

/** One synced folder, as it really is on disk. */
export class Root {
  readonly path: string;
  items: Item[] = [];
  trash: Item[] = [];
  /** Changes with any write to `.twinfold` or directly in it. */
  ownStamps = '';
  /** The files that users deleted, renamed or overwrote here. */
  readonly past: Item[] = [];
  share?: Conditions['share'];
  /** What each home's mount last saw. */
  readonly cached = new Map<string, Item[]>();

  constructor(
    private readonly dir: string,
    readonly name: string,
    /** Set if an agent serves it. */
    readonly host?: string,
  ) {
    fs.mkdirSync((this.path = join(dir, name)));
  }

  lookAtAll() {
    const own = join(this.path, '.twinfold');
    const names = fs.existsSync(own) ? ['', ...fs.readdirSync(own)] : [];
    this.ownStamps = names.map((name) => `${name} ${fs.lstatSync(join(own, name)).ctimeMs}`).join();
    this.items = snapshotWithMetadata(this.path);
    this.trash = trashOf(this.path);
  }

  /** The files and links that changed since this home last looked, in folders that were there then and still are. */
  staleFor(home: string, isHidden: (item: Item) => boolean): Conditions['stale'] {
    const byPath = (items: Item[]) => new Map(items.map((item) => [item.path, item]));
    const [then, now] = [byPath(this.cached.get(home) ?? this.items), byPath(this.items)];
    const hasFolder = (items: Map<string, Item>, path: string) =>
      path === '.' || (items.has(path) && isFolder(items.get(path)));
    const stale: Conditions['stale'] = {};
    for (const path of new Set([...then.keys(), ...now.keys()])) {
      const [old, real] = [then.get(path), now.get(path)];
      // No filter can protect a file that the mount does not show, or obey a pattern that it does not show.
      const mayLag = (item?: Item) =>
        !item || (!isFolder(item) && isUsers(item) && !isIgnoreFile(item) && !isHidden(item));
      if (old?.content === real?.content || !mayLag(old) || !mayLag(real)) continue;
      if (this.share.lacks.includes('links') && [old, real].some((item) => item && isLink(item))) continue;
      if (![then, now].every((items) => hasFolder(items, posix.dirname(path)))) continue;
      stale[join(this.path, path)] = old ? { copy: this.copyOf(old), stamps: stampsOf(old) } : null;
    }
    return Object.keys(stale).length > 0 ? stale : undefined;
  }

  private copyOf(item: Item) {
    const copy = join(fs.mkdtempSync(join(this.dir, 'cache-')), 'old');
    if (isLink(item)) fs.symlinkSync(item.content.slice('-> '.length), copy);
    else fs.writeFileSync(copy, item.content, { mode: item.mode });
    return copy;
  }
}
