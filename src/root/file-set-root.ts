import type { FilterRules } from '../filter/rules.js';
import type { Item, Searches } from '../filter/searches.js';
import { absolutePath } from '../model/absolute-path.js';
import { unknownEntry, type Entry, type Listing } from '../model/entry.js';
import type { Checked, Expectation, Failure } from '../model/operation.js';
import { keyOf } from '../model/path.js';
import { causeOf, codeOf } from '../model/report/problem.js';
import type { Content, Part, Wanted } from '../model/root/content.js';
import type { Control } from '../model/root/control.js';
import type { Hint, Watching } from '../model/root/hint.js';
import type { Found, Hashed, HashRequest, InspectRequest, ListRequest, Surveyed } from '../model/root/scanning.js';
import type { Member, Present } from '../model/root/status.js';
import type { TrashRequests } from '../model/root/trash.js';
import { searchable } from '../model/text.js';
import { DiskRoot, type Machine } from './disk-root.js';
import type { Ask, Told, Walking } from './root.js';

interface Folder extends Member {
  /** Absent while the folder is away. */
  root?: DiskRoot;
}

/** The path is planned again, and then found to be missing. */
const STALE: Failure = { status: 'stale' };
const USUAL_MODE = 0o644;

const isWritten = (): Promise<never> => Promise.reject(new Error('A source of several files is never written.'));
const rulesFor = (rules: FilterRules, { names }: Folder): FilterRules => ({ ...rules, files: names.map(keyOf) });

function unreachable({ folder }: Folder, name: string, error?: unknown): Entry {
  const where = absolutePath(folder.path, name);
  const isMissing = error === undefined && (folder.present || folder.missing);
  const reason = error === undefined ? !folder.present && folder.reason : `cannot be read (${causeOf(error)})`;
  const fact = isMissing ? `${where} is missing, or is no file` : `${where} is out of reach: its folder ${reason}`;
  const code = isMissing ? 'SOURCE_MISSING' : error === undefined ? 'OFFLINE' : codeOf(error);
  return unknownEntry(name, code, `${fact}. Any copy of it stays, and the other files are synced.`);
}

/**
 * Single files of this machine, shown as one flat folder that is only read. Each call goes to the roots of the folders
 * that really hold them. A file that is not found is `unknown`, and so stops only itself.
 */
export class FileSetRoot extends DiskRoot {
  /** No other root can read it by its path, so its content is supplied as that of a far root is. */
  override readonly isLocal = false;
  override readonly ownPaths = [];
  private readonly folders: Folder[];
  /** By the key of each file's name. The longest come first. */
  private readonly owners: [key: string, folder: Folder][];

  constructor(machine: Machine, status: Present, members: Member[]) {
    super(machine, status, members.find(({ folder }) => folder.present)?.folder.path);
    this.folders = members.map((one) => ({
      ...one,
      root: one.folder.present ? new DiskRoot(machine, one.folder) : undefined,
    }));
    this.owners = this.folders
      .flatMap((folder) => folder.names.map((name): [string, Folder] => [keyOf(name), folder]))
      .sort(([one], [other]) => other.length - one.length);
  }

  /** A listing costs no more than a digest of these few files would. */
  override survey(): Promise<Surveyed> {
    return Promise.resolve({ differing: [''], renames: [] });
  }

  override async list(_: ListRequest, walking: Walking): Promise<Listing[]> {
    const entries: Entry[] = [];
    for (const folder of this.folders) entries.push(...(await this.entriesIn(folder, walking)));
    return [{ path: '', entries, leftovers: [] }];
  }

  override async search<K extends keyof Searches>(
    kind: K,
    request: Ask<Searches, K>,
    walking: Walking,
  ): Told<Searches, K> {
    if (kind !== 'inventory') return super.search(kind, request, walking);
    const entries = (await this.list({ closed: new Set() }, walking)).flatMap((listing) => listing.entries);
    const items = entries
      .filter(({ name }) => searchable(name).includes(searchable(request as string)))
      .map(({ name, kind, size, mtimeMs, cause }): Item => ({
        path: name,
        kind,
        size,
        mtimeMs,
        error: cause?.message,
      }));
    return items as Awaited<Told<Searches, K>>;
  }

  override inspect({ paths, ...request }: InspectRequest): Promise<Found[]> {
    return this.spread(
      paths,
      async (root, own) =>
        (await root.inspect({ ...request, paths: own })).map((found) =>
          found.entry ? { ...found, entry: this.asShown(found.entry, root) } : found,
        ),
      ({ path }, folder): Found => ({ path, entry: folder && unreachable(folder, path) }),
    );
  }

  override hash({ files, ...request }: HashRequest, control: Control): Promise<Hashed[]> {
    return this.spread(
      files,
      (root, own) => root.hash({ ...request, files: own }, control),
      ({ path }): Hashed => ({ code: 'SOURCE_MISSING', message: `${path} is missing in the source.` }),
    );
  }

  override async *supply(files: Wanted[], control?: Control): Content {
    for (const file of files) {
      const root = this.rootOf(this.ownerOf(file));
      if (!root) {
        yield [STALE];
        continue;
      }
      const shown = (part: Part): Part => {
        if ('status' in part && part.status === 'offline') return STALE;
        return 'entry' in part ? { entry: this.asShown(part.entry, root) } : part;
      };
      for await (const chunk of root.supply([file], control)) yield chunk.map(shown);
    }
  }

  /** A folder that has gone takes only its own files out of the run. */
  override async check(expectations: Expectation[], control?: Control): Promise<Checked> {
    const outcomes = await this.spread<Expectation, Failure | undefined>(
      expectations,
      async (root, own) => {
        const { isOnline, failures } = await root.check(own, control);
        return own.map((_, index) => (isOnline ? failures.get(index) : STALE));
      },
      ({ entry }, folder) => (entry || folder ? STALE : undefined),
    );
    return { isOnline: true, failures: new Map(outcomes.flatMap((one, index) => (one ? [[index, one]] : []))) };
  }

  override stage(): Promise<never> {
    return isWritten();
  }

  override commit(): Promise<never> {
    return isWritten();
  }

  /** The trash of one of the folders is another pair's. */
  override askTrash<K extends keyof TrashRequests>(
    kind: K,
    request: Ask<TrashRequests, K>,
    trash?: string,
  ): Told<TrashRequests, K> {
    return kind === 'versions' ? (Promise.resolve([]) as Told<TrashRequests, K>) : super.askTrash(kind, request, trash);
  }

  override async watch(rules: FilterRules, onHint: (hint: Hint) => void): Promise<Watching> {
    const watches: Watching[] = [];
    const close = (): void => watches.forEach((watching) => watching.close());
    try {
      for (const folder of this.folders) {
        // On Windows a watch is an open handle, which would keep a drive from being ejected.
        if (process.platform === 'win32' && folder.root?.volume.stableIds === false)
          onHint({ type: 'blind', reason: `the volume of ${folder.root.path} does not report every change` });
        else if (folder.root) watches.push(await folder.root.watch(rulesFor(rules, folder), onHint));
      }
    } catch (error) {
      close();
      throw error;
    }
    return { close };
  }

  locate(path: string): string {
    return absolutePath(this.ownerOf({ path })?.folder.path ?? this.path, path);
  }

  /** What may belong with a file, as a database's log does, comes from that file's folder. */
  private ownerOf({ path, trash }: Pick<Wanted, 'path' | 'trash'>): Folder | undefined {
    const key = keyOf(path);
    if (trash !== undefined || key.includes('/')) return undefined;
    return this.owners.find(([name]) => key === name || key.startsWith(`${name}-`))?.[1];
  }

  private rootOf(folder: Folder | undefined): DiskRoot | undefined {
    if (folder?.root) folder.root.carries = this.carries;
    return folder?.root;
  }

  /** The modes that a mount makes up must not cross along with the real ones of the other files. */
  private asShown(entry: Entry, root: DiskRoot): Entry {
    return this.volume.modes && !root.volume.modes ? { ...entry, mode: USUAL_MODE } : entry;
  }

  private async entriesIn(folder: Folder, { rules, control }: Walking): Promise<Entry[]> {
    const root = this.rootOf(folder);
    const none = (error?: unknown): Entry[] => folder.names.map((name) => unreachable(folder, name, error));
    if (!root) return none();
    try {
      const [top] = await root.list(
        { closed: new Set(), only: new Set(['']) },
        { rules: rulesFor(rules, folder), control },
      );
      if (!(await root.check([])).isOnline) return none();
      const own = (top?.entries ?? []).filter(
        ({ kind, name }) => kind !== 'ignored' && this.ownerOf({ path: name }) === folder,
      );
      const found = new Set(
        own.filter(({ kind }) => kind === 'file' || kind === 'unknown').map(({ name }) => keyOf(name)),
      );
      const missing = folder.names.filter((name) => !found.has(keyOf(name)));
      return [
        ...own.filter(({ name }) => found.has(keyOf(name))).map((entry) => this.asShown(entry, root)),
        ...missing.map((name) => unreachable(folder, name)),
      ];
    } catch (error) {
      if (control?.cancelled) throw error;
      return codeOf(error) === 'ENOENT' ? none() : none(error);
    }
  }

  /** Asks each folder about its own items, and returns the answers in the order of all. */
  private async spread<Asked extends Pick<Wanted, 'path' | 'trash'>, Answer>(
    items: Asked[],
    ask: (root: DiskRoot, own: Asked[]) => Promise<Answer[]>,
    otherwise: (item: Asked, folder?: Folder) => Answer,
  ): Promise<Answer[]> {
    const answers = new Map<Asked, Answer>();
    for (const folder of this.folders) {
      const [root, own] = [this.rootOf(folder), items.filter((item) => this.ownerOf(item) === folder)];
      const told = root && own.length > 0 ? await ask(root, own) : [];
      told.forEach((answer, index) => answers.set(own[index] as Asked, answer));
    }
    return items.map((item) =>
      answers.has(item) ? (answers.get(item) as Answer) : otherwise(item, this.ownerOf(item)),
    );
  }
}
