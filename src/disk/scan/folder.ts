import { lstatSync } from 'node:fs';
import { sep } from 'node:path';
import type { Filter, Ruling } from '../../filter/filter.js';
import { absolutePath, LONGEST_PATH } from '../../model/absolute-path.js';
import { unknownEntry, type Entry } from '../../model/entry.js';
import { isAsideFolder, isTemporary, joinPath, nameBehindStub } from '../../model/path.js';
import { changedUnderWay } from '../../model/report/problem.js';
import { LONG_WALK } from '../../model/root/capacity.js';
import { FolderDigest } from '../../model/root/folder-digest.js';
import type { Volume } from '../../model/volume.js';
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
    const absolute = absolutePath(reader.root, path);
    this.prefix = absolute.endsWith(sep) ? absolute : absolute + sep;
    try {
      // Through an open folder, a name is found even where its path is too long for any other call.
      const open = (): QuickFolder | undefined =>
        reader.names >= LONG_WALK && absolute.length < LONGEST_QUICK_PATH
          ? QuickFolder.open(encodeName(absolute))
          : undefined;
      const names = (this.quick = open())?.names() ?? readNames(encodeName(absolute));
      reader.names += names.length;
      this.quick ??= open();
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

  /**
   * The digest of the entries that the filter takes, found without making them, and the subfolders among them. Nothing
   * unless the calls are native and every entry is an ordinary one.
   */
  skim(names: string[], filter: Filter, volume: Volume): { digest: string; folders: [string, Ruling][] } | undefined {
    const { quick } = this;
    if (!quick || this.leftovers.length > 0) return undefined;
    const [digest, folders] = [new FolderDigest(names.length, volume), [] as [string, Ruling][]];
    for (const name of names.sort()) {
      const stamps = quick.stamps(name);
      const isFolder = stamps?.kind === 'folder';
      if (!stamps || (isFolder && this.hasOwnDevice(name, quick.device))) return undefined;
      if (isHidden(name) && nameBehindStub(name) !== undefined) return undefined;
      const ruling = filter.judge(name, isFolder);
      if (ruling.ignored) continue;
      digest.add(name, stamps);
      if (isFolder) folders.push([name, ruling]);
    }
    return { digest: digest.finish(), folders };
  }

  close(): void {
    this.quick?.close();
  }

  private take(names: string[]): void {
    for (const name of names)
      (isHidden(name) && (isTemporary(name) || isAsideFolder(name)) ? this.leftovers : this.names).push(name);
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
    const { mounts } = this.reader;
    return device !== this.device || (mounts.size > 0 && mounts.has(this.prefix + name));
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
}
