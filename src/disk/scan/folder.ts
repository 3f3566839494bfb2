import { lstatSync } from 'node:fs';
import { sep } from 'node:path';
import { absolutePath, LONGEST_PATH } from '../../model/absolute-path.js';
import { unknownEntry, type Entry } from '../../model/entry.js';
import { isAsideFolder, isTemporary, joinPath, nameBehindStub } from '../../model/path.js';
import { changedUnderWay } from '../../model/report/problem.js';
import { LONG_WALK } from '../../model/root/capacity.js';
import { entryAt, unreadableEntry } from '../fs/look.js';
import { mountsBelow } from '../fs/mounts.js';
import { encodeName, readNames } from '../fs/native.js';
import { QuickFolder } from '../fs/quick-folder.js';
import { isBtrfs } from '../fs/volume.js';
import { replaceStubs } from './placeholders.js';

/** A name has at most 255 letters, and a letter of a path at most three bytes. */
const LONGEST_QUICK_PATH = LONGEST_PATH / 3 - 255;

/** Every name that needs a second look begins with a dot. */
const isHidden = (name: string): boolean => name.charCodeAt(0) === 0x2e;

const prefixOf = (folder: string): string => (folder.endsWith(sep) ? folder : folder + sep);

export const isLeftover = (name: string): boolean => isHidden(name) && (isTemporary(name) || isAsideFolder(name));

/** The name under which an entry is synced. */
export const syncedNameOf = (name: string): string => (isHidden(name) ? (nameBehindStub(name) ?? name) : name);

/** The complete list of one folder's names. Their entries are read when they are asked for, with one `stat` each. */
export class Folder {
  readonly names: string[] = [];
  readonly leftovers: string[] = [];
  /** The device of each subfolder that has its own. */
  readonly devices = new Map<string, number>();
  /** What a killed run had set aside is not deleted. */
  private readonly setAside = new Set<string>();
  private readonly prefix: string;
  private quick?: QuickFolder;

  constructor(
    private readonly reader: FolderReader,
    private readonly path: string,
    private readonly device: number,
  ) {
    const absolute = reader.pathOf(path);
    this.prefix = prefixOf(absolute);
    try {
      const names = (this.quick = reader.openQuickly(absolute))?.names() ?? readNames(encodeName(absolute));
      reader.names += names.length;
      this.quick ??= reader.openQuickly(absolute);
      this.take(names);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  entries(names: readonly string[]): Entry[] {
    // Node's own listing comes sorted.
    const entries = (this.quick ? names.toSorted() : names).map((name) => this.entryOf(name));
    replaceStubs(entries);
    return entries;
  }

  close(): void {
    this.quick?.close();
  }

  private take(names: string[]): void {
    for (const name of names) (isLeftover(name) ? this.leftovers : this.names).push(name);
    for (const aside of this.leftovers.filter(isAsideFolder))
      for (const name of readNames(encodeName(this.prefix + aside))) if (!names.includes(name)) this.setAside.add(name);
    this.names.push(...this.setAside);
  }

  private entryOf(name: string): Entry {
    const { root, mounts } = this.reader;
    if (this.setAside.size > 0 && this.setAside.has(name)) {
      const message = `${joinPath(this.path, name)} was set aside by a run that was cut short. The next one that writes ${root} puts it back.`;
      return unknownEntry(name, changedUnderWay(name).code, message);
    }
    const stamps = this.quick?.stamps(name);
    if (this.quick && stamps && !(stamps.kind === 'folder' && this.hasOwnDevice(name, this.quick.device)))
      return this.quick.entry(name);
    try {
      const at = encodeName(this.prefix + name);
      const stats = lstatSync(at);
      const entry = entryAt(at, name, stats);
      if (entry.kind === 'folder' && this.hasOwnDevice(name, stats.dev)) {
        if (!mounts.has(this.prefix + name) && isBtrfs(at)) entry.subvolume = true;
        else Object.assign(entry, { mount: true, bornMs: Math.floor(stats.birthtimeMs) || undefined });
        this.devices.set(name, stats.dev);
      }
      return entry;
    } catch (error) {
      // A name that is listed but cannot be found is unknown too: some volumes list names that they cannot open.
      return unreadableEntry(name, this.prefix + name, error);
    }
  }

  private hasOwnDevice(name: string, device: number): boolean {
    return device !== this.device || this.reader.isMount(this.prefix, name);
  }
}

/** What the folders of one walk share. */
export class FolderReader {
  /** The absolute paths that the system lists as mount points. */
  readonly mounts: ReadonlySet<string>;
  /** How many it has met, or is sure to meet. */
  names: number;

  constructor(
    readonly root: string,
    isLong = false,
  ) {
    this.names = isLong ? LONG_WALK : 0;
    this.mounts = new Set(mountsBelow(root).map(({ path }) => path));
  }

  pathOf(path: string): string {
    return absolutePath(this.root, path);
  }

  /** Whether the system lists a mount point by this name in the folder, which is given by its absolute path. */
  isMount(folder: string, name: string): boolean {
    return this.mounts.size > 0 && this.mounts.has(prefixOf(folder) + name);
  }

  /** Nothing before the walk is worth the native calls, or without them. */
  openQuickly(absolute: string): QuickFolder | undefined {
    // Through an open folder, a name is found even where its path is too long for any other call.
    return this.names >= LONG_WALK && absolute.length < LONGEST_QUICK_PATH
      ? QuickFolder.open(encodeName(absolute))
      : undefined;
  }
}
