import { lstatSync, watch, type FSWatcher } from 'node:fs';
import { basename } from 'node:path';
import type { Filter } from '../../filter/filter.js';
import { isTemporary, joinPath, nameOf } from '../../model/path.js';
import { codeOf } from '../../model/report/problem.js';
import { statIfThere } from '../fs/look.js';
import { decodeName, nativePath, readFolderNames } from '../fs/native.js';

interface Watched {
  path: string;
  filter: Filter;
  identity: string;
  watcher?: FSWatcher;
  inner: Map<string, Watched>;
}

type Hear = (path: string | undefined, isIgnored: (path: string) => boolean) => void;

/** A folder that is gone or unreadable is the scan's to report. Its parent's watch tells when that changes. */
const NOT_OURS = ['ENOENT', 'ENOTDIR', 'EACCES', 'ENAMETOOLONG'];

/** One plain watch a folder. On Linux the recursive ones lose events. */
export class FolderWatches {
  private readonly top?: Watched;
  private isBlind = false;

  constructor(
    private readonly root: string,
    filter: Filter,
    private readonly hear: Hear,
    private readonly blind: (error: unknown) => void,
  ) {
    this.top = this.add('', () => filter);
  }

  close(): void {
    this.remove(this.top);
  }

  private identityOf(path: string): string | undefined {
    const stats = path === '' ? lstatSync(this.root) : statIfThere(nativePath(this.root, path));
    return stats?.isDirectory() ? `${stats.dev} ${stats.ino} ${stats.birthtimeMs} ${stats.mode}` : undefined;
  }

  /** Watches first and lists then, so that no subfolder can appear unseen in between. */
  private add(path: string, filterOf: () => Filter): Watched | undefined {
    let folder: Watched | undefined;
    this.guarded(() => {
      const identity = this.isBlind ? undefined : this.identityOf(path);
      if (identity === undefined) return;
      const added: Watched = (folder = { path, filter: filterOf(), identity, inner: new Map() });
      const native = nativePath(this.root, path);
      added.watcher = watch(native, 'buffer', (type, name) => this.onEvent(added, type, name ? decodeName(name) : ''));
      added.watcher.on('error', () => this.hear(undefined, () => false));
      for (const name of readFolderNames(native)) this.addInner(added, name);
    });
    return folder;
  }

  private addInner(folder: Watched, name: string): void {
    const ruling = folder.filter.judge(name, true);
    const path = joinPath(folder.path, name);
    const inner =
      ruling.ignored || isTemporary(name) ? undefined : this.add(path, () => folder.filter.inside(path, ruling));
    if (inner) folder.inner.set(name, inner);
  }

  private remove(folder: Watched | undefined): void {
    folder?.watcher?.close();
    folder?.inner.forEach((inner) => this.remove(inner));
  }

  private onEvent(folder: Watched, type: string, name: string): void {
    const path = joinPath(folder.path, name);
    const ignoredAs = (isFolder: boolean): boolean => folder.filter.judge(name, isFolder).ignored === true;
    let isFolder = folder.inner.has(name);
    this.guarded(() => {
      if (type !== 'rename') return;
      // An event about the watched folder itself, such as an unmount, comes under the folder's own name.
      const isAboutItself = name === (nameOf(folder.path) || basename(this.root));
      if (isAboutItself && folder === this.top) this.hear(undefined, () => false);
      const identity = this.identityOf(path);
      isFolder ||= identity !== undefined;
      if (identity === folder.inner.get(name)?.identity) return;
      this.remove(folder.inner.get(name));
      folder.inner.delete(name);
      this.addInner(folder, name);
    });
    this.hear(path, () => ignoredAs(isFolder));
  }

  private guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (NOT_OURS.includes(codeOf(error)) || this.isBlind) return;
      this.isBlind = true;
      this.blind(error);
    }
  }
}
