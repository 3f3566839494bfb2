import { inject, injectable, type Disposable } from 'tsyringe';
import type { DiskCalls } from '../disk/calls/calls.js';
import { VolumeFlushes } from '../disk/fs/volume-flush.js';
import type { Suspicion } from '../disk/paths/hidden-overlap.js';
import { refuseNesting } from '../disk/paths/overlap.js';
import type { Settings } from '../model/options/settings.js';
import type { Present, RootStatus, StatusRequest } from '../model/root/status.js';
import { onSides, onSidesAtOnce, type Side, type Sides } from '../model/side.js';
import { HOME } from '../model/tokens.js';
import type { Pool } from '../workers/pool.js';
import { Pools } from '../workers/pools.js';
import { DiskRoot, type Machine } from './disk-root.js';
import { FileSetRoot } from './file-set-root.js';
import { localMachine } from './local.js';
import { Remotes } from './remote/remotes.js';
import { handleOf, type Root } from './root.js';

/** The monitor looks from a thread of its own, so that the file threads may end while a pair is idle. */
export type Purpose = 'files' | 'monitor';

export type Located = Pick<Settings, Side | 'mode' | 'ssh' | 'remoteNode'> & { also?: string[]; signal?: AbortSignal };

/** Finds out what is at a location, and gives the `Root` for it. */
@injectable()
export class Roots implements Disposable {
  private readonly flushes = new VolumeFlushes();

  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(Remotes) private readonly remotes: Remotes,
    @inject(HOME) private readonly home: string,
  ) {}

  /** Starts the first thread, so that it is ready by the time there is work. */
  warm(): void {
    this.pools.files.warm();
  }

  /** Takes how the pair's other machines are reached from now on. */
  use({ ssh, remoteNode, signal }: Omit<Located, Side | 'mode'>): void {
    Object.assign(this.remotes.reach, { ssh, remoteNode }, signal && { signal });
  }

  /** Someone has asked for a run, so the next dial does not wait for a pause to end. */
  dialAtOnce(): void {
    this.remotes.reach.wantedAtMs = performance.now();
  }

  isLocal(location: string): boolean {
    return !this.remotes.locate(location);
  }

  areOnOneMachine(first: string, second: string): boolean {
    return this.remotes.locate(first)?.host === this.remotes.locate(second)?.host;
  }

  statusOf(location: string, request: StatusRequest = {}, purpose: Purpose = 'files'): Promise<RootStatus> {
    const far = this.remotes.locate(location);
    return far
      ? this.remotes.statusOf(far, request, purpose === 'monitor')
      : this.machineFor(purpose).call('status', { ...request, path: location });
  }

  /** Writes nothing. For a run, it throws a `UsageError` if the paths show that one root is or holds the other. */
  async statusOfPair(pair: Located, purpose: Purpose = 'files'): Promise<Sides<RootStatus>> {
    const { source, destination, mode, also = [] } = pair;
    this.use(pair);
    if (also.length > 0) {
      return onSidesAtOnce((side) =>
        side === 'source'
          ? this.machineFor(purpose).call('statusOfFileSet', [source, ...also])
          : this.statusOf(destination, {}, purpose),
      );
    }
    const asksIfBare = mode === 'mirror';
    if (purpose === 'files' && this.isLocal(source) && this.isLocal(destination)) {
      return this.pools.files.call('statusOfPair', { source, destination, asksIfBare });
    }
    const statuses = await onSidesAtOnce((side) =>
      this.statusOf(pair[side], { asksIfBare: asksIfBare && side === 'source' }, purpose),
    );
    const isSingleFile = statuses.source.present && statuses.source.file !== undefined;
    if (purpose === 'files' && !isSingleFile) refuseNesting(pair, statuses.source.path, statuses.destination.path);
    return statuses;
  }

  open(status: Present, purpose: Purpose = 'files'): Root {
    if (status.members) return new FileSetRoot(this.machineFor(purpose), status, status.members);
    const far = this.remotes.locate(status.path);
    return far ? this.remotes.open(far, status) : new DiskRoot(this.machineFor(purpose), status);
  }

  /** Throws a `UsageError` for options that do not fit what is at the pair's paths. */
  checkOptions(settings: Settings): Promise<void> {
    return this.pools.files.call('checkOptions', { settings, home: this.home });
  }

  /** Where twinfold itself writes on this machine, with links resolved. It is never synced, even from inside a root. */
  async ownPaths(
    { trashDir, logFile }: Settings,
    purpose: Purpose = 'files',
  ): Promise<{ all: string[]; trashDir?: string }> {
    const given = [trashDir, logFile, this.home].filter((path) => path !== undefined);
    const all = await (purpose === 'files'
      ? this.pools.files.call('realPaths', given)
      : this.pools.monitor.call('realPaths', given));
    return { all, trashDir: trashDir && all[0] };
  }

  /** For two roots of this machine, whose inodes and table of mounts can be compared. */
  findOverlap(roots: Sides<Root>, suspicion: Omit<Suspicion, 'roots'>): Promise<Sides<string> | undefined> {
    return this.pools.files.call('findOverlap', { ...suspicion, roots: onSides((side) => handleOf(roots[side])) });
  }

  dispose(): Promise<void> {
    return this.flushes.close();
  }

  private machineFor(purpose: Purpose): Machine {
    return localMachine(this.pools[purpose] as Pool<DiskCalls>, this.flushes);
  }
}
