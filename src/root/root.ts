import type { FilterRules } from '../filter/rules.js';
import type { Searches } from '../filter/searches.js';
import type { Entry, Listing } from '../model/entry.js';
import type { Batch, Checked, Clearance, Committed, Expectation, RootHandle, Write } from '../model/operation.js';
import type { Content, Wanted } from '../model/root/content.js';
import type { Control } from '../model/root/control.js';
import type { Signature } from '../model/root/delta.js';
import type { Hint, Watching } from '../model/root/hint.js';
import type {
  Found,
  Hashed,
  HashRequest,
  InspectRequest,
  ListRequest,
  Survey,
  Surveyed,
} from '../model/root/scanning.js';
import type { Marker } from '../model/root/status.js';
import type { TrashRequests } from '../model/root/trash.js';
import type { Sides } from '../model/side.js';
import type { Space, Volume } from '../model/volume.js';

type RequestOf<Call> = Call extends (request: infer Request) => unknown ? Request : never;
type AnswerOf<Call> = Call extends (request: never) => infer Answer ? Answer : never;

export type Ask<Questions, K extends keyof Questions> = RequestOf<Questions[K]>;
export type Told<Questions, K extends keyof Questions> = Promise<AnswerOf<Questions[K]>>;

/** How a root is walked. */
export interface Walking {
  rules: FilterRules;
  control?: Control;
}

/** What readies a root to be written. */
export interface Preparation {
  /** Give it a new id, unless its volume has gone since its status was taken. */
  marks?: boolean;
  /** Remove what a run that was cut short left in its own folder, and complete the groups that it was replacing. */
  sweeps?: boolean;
  /** Remove what it keeps of copies that were cut short, to make room. */
  dropsPartials?: boolean;
  /** Make ready for `flush('volume')`, where that can be done. */
  flushesVolume?: boolean;
}

export interface Prepared {
  marker?: Marker;
  flushesVolume: boolean;
  /** After a sweep: the keys of the groups that could not be completed. */
  unfinished?: string[];
}

export interface RootLock {
  /** Throws if the lock has gone with its agent. */
  confirm(): void;
  release(): void;
}

/**
 * A synced folder, wherever it is: all that the engine can do to one. Paths are relative to its top, requests and
 * answers are plain data, and each call takes a whole batch. The fields are what the run has learned of it.
 */
export interface Root extends RootHandle {
  /** How messages and the home's files name it. */
  readonly path: string;
  /** Its path on its own machine. */
  readonly folder: string;
  /** The trash in its own folder, whichever one this run uses. */
  readonly ownTrash: string;
  /** On another machine: the folders there in which twinfold keeps files of its own. */
  readonly ownPaths?: string[];
  /** In bytes. */
  readonly longestPath: number;
  /** It is one folder of this machine. */
  readonly isLocal: boolean;
  /** How many calls it works on at once. */
  readonly threads: number;

  /** Where a file lies, if that need not be below `path`. */
  locate?(path: string): string;
  /** Keeps other computers from writing it. Nothing if one does. */
  lock(): Promise<RootLock | undefined>;
  prepare(preparation: Preparation): Promise<Prepared>;
  /** What the volume on a folder can store: tried out, or else guessed with no write. */
  probe(folder: string, tries: boolean): Promise<Volume>;
  /** With `leftovers`, as if those temporary files and folders were gone, and all partial files too. */
  space(leftovers?: string[]): Promise<Space>;

  /** The folders that differ from history. */
  survey(request: Survey, walking: Walking): Promise<Surveyed>;
  list(request: ListRequest, walking: Walking): Promise<Listing[]>;
  search<K extends keyof Searches>(kind: K, request: Ask<Searches, K>, walking: Walking): Told<Searches, K>;
  inspect(request: InspectRequest): Promise<Found[]>;
  hash(request: HashRequest, control: Control): Promise<Hashed[]>;

  /** By index, the block sums of what it already has of these writes, so that only the rest need be sent. */
  sign(writes: Pick<Write, 'path' | 'basis'>[], control: Control): Promise<Map<number, Signature>>;
  /** The content of files, as it is asked for. */
  supply(files: Wanted[], control?: Control): Content;
  /**
   * Puts a batch of writes into temporary files. `content` has the origins that are out of its reach, whose entries
   * it returns by index. `commit` must follow.
   */
  stage(batch: Batch, control: Control, content?: Content): Promise<Map<number, Entry>>;
  /** Whether it is still there, and which expectations hold. */
  check(expectations: Expectation[], control?: Control): Promise<Checked>;
  /** Makes the changes that are cleared. No temporary file of the batch is left. */
  commit(batch: Batch, control: Control, clearance: Clearance): Promise<Committed>;
  /** Puts files and folders on disk, or all that was written to its volume. */
  flush(paths: string[] | 'volume'): Promise<void>;
  /** Raises a partner's counter in its marker. False if it is no longer the root with this id. */
  checkpoint(partner: string, counter: number): Promise<boolean>;

  /** Asks its trash, or one that it had before. */
  askTrash<K extends keyof TrashRequests>(
    kind: K,
    request: Ask<TrashRequests, K>,
    trash?: string,
  ): Told<TrashRequests, K>;
  /** Resolves once every later change will be hinted at. */
  watch(rules: FilterRules, onHint: (hint: Hint) => void): Promise<Watching>;
}

/** A root as the machine that holds it knows it. */
export function handleOf(root: Root): RootHandle {
  const { folder: path, id, device, inode, volume, trash, mounts, inner, writers, carries } = root;
  return { path, id, device, inode, volume, trash, mounts, inner, writers, carries };
}

/** Two folders of this machine read each other by themselves, which saves every stream and check between them. */
export function areBothLocal({ source, destination }: Sides<Root>): boolean {
  return source.isLocal && destination.isLocal;
}
