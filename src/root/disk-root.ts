import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { PackedCommit } from '../disk/calls/batch.js';
import type { DiskCalls } from '../disk/calls/calls.js';
import type { FromStager, FromSupplier, ToStager } from '../disk/calls/messages.js';
import { packBatch, unpackListings, unpackOutcomes } from '../disk/calls/packing.js';
import type { VolumeFlushes } from '../disk/fs/volume-flush.js';
import type { FilterRules } from '../filter/rules.js';
import type { Searches } from '../filter/searches.js';
import type { Entry, Listing } from '../model/entry.js';
import type { Batch, Checked, Clearance, Committed, Expectation, RootHandle, Write } from '../model/operation.js';
import { Channel, ChannelClosed, WINDOW } from '../model/root/channel.js';
import type { Content, Wanted } from '../model/root/content.js';
import { Control } from '../model/root/control.js';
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
import type { Present } from '../model/root/status.js';
import type { TrashRequests } from '../model/root/trash.js';
import type { Space, Volume } from '../model/volume.js';
import {
  handleOf,
  type Ask,
  type Preparation,
  type Prepared,
  type Root,
  type RootLock,
  type Told,
  type Walking,
} from './root.js';

/** The way to the code in `disk` on the machine that holds a root. */
export interface Machine {
  call<K extends keyof DiskCalls>(
    name: K,
    input: Parameters<DiskCalls[K]>[0],
    port?: MessagePort,
  ): Promise<Awaited<ReturnType<DiskCalls[K]>>>;
  flushes: Pick<VolumeFlushes, 'open' | 'flush'>;
  isLocal: boolean;
  threads: number;
}

interface Staging {
  stager: Channel<FromStager, ToStager>;
  committed: Promise<PackedCommit>;
}

/** A channel that closes tells nothing of why. The call that it went with does. */
async function causeOfEnd(error: unknown, call: Promise<unknown>): Promise<unknown> {
  return call.then(
    () => error,
    (own: unknown) => (error instanceof ChannelClosed ? own : error),
  );
}

/** Sends content to a stager as fast as it is taken, until the stager says that it has staged all. */
async function feed(stager: Staging['stager'], content: Content | undefined): Promise<Map<number, Entry>> {
  let sent = 0;
  for await (const chunk of content ?? []) {
    const said = sent++ >= WINDOW ? await stager.receive() : 'more';
    if (said !== 'more') return said.origins;
    stager.send(chunk);
  }
  if (content) stager.send(null);
  for (;;) {
    const said = await stager.receive();
    if (said !== 'more') return said.origins;
  }
}

/** A root that the code in `disk` serves, on this machine or another. */
export class DiskRoot implements Root {
  readonly path: string;
  readonly ownTrash: string;
  readonly ownPaths?: string[];
  readonly longestPath: number;
  readonly isLocal: boolean;
  readonly threads: number;
  id?: string;
  device: number;
  inode: number;
  volume: Volume;
  trash: string;
  mounts: string[] = [];
  inner?: ReadonlyMap<string, Volume>;
  writers?: string[];
  carries?: RootHandle['carries'];
  private readonly stagings = new WeakMap<Batch, Staging>();

  constructor(
    private readonly machine: Machine,
    status: Present,
    readonly folder = status.path,
  ) {
    ({
      path: this.path,
      device: this.device,
      inode: this.inode,
      volume: this.volume,
      longestPath: this.longestPath,
    } = status);
    ({ isLocal: this.isLocal, threads: this.threads } = machine);
    this.trash = this.ownTrash = status.trash;
    this.ownPaths = status.ownPaths;
  }

  /** On this machine, the lock in the home is all there is. */
  lock(): Promise<RootLock | undefined> {
    return Promise.resolve({ confirm: () => undefined, release: () => undefined });
  }

  async prepare({ marks, sweeps, dropsPartials = false, flushesVolume = false }: Preparation): Promise<Prepared> {
    const marker = marks ? await this.machine.call('mark', this.on({})) : undefined;
    const unfinished = sweeps ? await this.machine.call('sweep', this.on({ dropsPartials })) : undefined;
    return { marker, unfinished, flushesVolume: flushesVolume && (await this.machine.flushes.open(handleOf(this))) };
  }

  probe(folder: string, tries: boolean): Promise<Volume> {
    return this.machine.call('probe', this.on({ folder, tries }));
  }

  space(leftovers?: string[]): Promise<Space> {
    return this.machine.call('space', this.on({ leftovers }));
  }

  survey(request: Survey, { rules, control }: Walking): Promise<Surveyed> {
    return this.machine.call('survey', this.on({ ...request, rules, control: control?.buffer }));
  }

  async list(request: ListRequest, { rules, control }: Walking): Promise<Listing[]> {
    return unpackListings(await this.machine.call('list', this.on({ ...request, rules, control: control?.buffer })));
  }

  search<K extends keyof Searches>(kind: K, request: Ask<Searches, K>, { rules, control }: Walking): Told<Searches, K> {
    return this.machine.call('search', this.on({ kind, request, rules, control: control?.buffer })) as Told<
      Searches,
      K
    >;
  }

  inspect(request: InspectRequest): Promise<Found[]> {
    return this.machine.call('inspect', this.on(request));
  }

  hash(request: HashRequest, control: Control): Promise<Hashed[]> {
    return this.machine.call('hash', this.on({ ...request, control: control.buffer }));
  }

  sign(writes: Pick<Write, 'path' | 'basis'>[], control: Control): Promise<Map<number, Signature>> {
    return this.machine.call('sign', this.on({ writes, control: control.buffer }));
  }

  async *supply(files: Wanted[], control = new Control()): Content {
    const [supplier, port] = this.channel<FromSupplier, 'more'>();
    const supplied = this.machine.call('supply', this.on({ files, control: control.buffer, port }), port);
    supplied.catch(() => supplier.close());
    try {
      for (let chunk; (chunk = await supplier.receive());) {
        supplier.send('more');
        yield chunk;
      }
    } catch (error) {
      throw await causeOfEnd(error, supplied);
    } finally {
      supplier.close();
    }
  }

  async stage(batch: Batch, control: Control, content?: Content): Promise<Map<number, Entry>> {
    const [stager, port] = this.channel<FromStager, ToStager>();
    const committed = this.machine.call(
      'stage',
      this.on({ batch: packBatch(batch), control: control.buffer, port }),
      port,
    );
    committed.catch(() => stager.close());
    this.stagings.set(batch, { stager, committed });
    try {
      return await feed(stager, content);
    } catch (error) {
      stager.close();
      throw await causeOfEnd(error, committed);
    }
  }

  check(expectations: Expectation[], control?: Control): Promise<Checked> {
    return this.machine.call('check', this.on({ expectations, control: control?.buffer }));
  }

  async commit(batch: Batch, control: Control, clearance: Clearance): Promise<Committed> {
    const staging = this.stagings.get(batch);
    staging?.stager.send(clearance);
    const { outcomes, unflushed } = await (staging
      ? staging.committed.finally(() => staging.stager.close())
      : this.machine.call('commit', this.on({ batch: packBatch(batch), control: control.buffer, clearance })));
    return { outcomes: unpackOutcomes(outcomes, batch.operations), unflushed };
  }

  flush(paths: string[] | 'volume'): Promise<void> {
    return paths === 'volume'
      ? this.machine.flushes.flush(handleOf(this))
      : this.machine.call('flush', this.on({ paths }));
  }

  checkpoint(partner: string, counter: number): Promise<boolean> {
    return this.machine.call('checkpoint', this.on({ partner, counter }));
  }

  askTrash<K extends keyof TrashRequests>(
    kind: K,
    request: Ask<TrashRequests, K>,
    trash = this.trash,
  ): Told<TrashRequests, K> {
    return this.machine.call('trash', { trash, kind, request }) as Told<TrashRequests, K>;
  }

  async watch(rules: FilterRules, onHint: (hint: Hint) => void): Promise<Watching> {
    const { port1: hints, port2: port } = new MessageChannel();
    const lost = (): void => onHint({ type: 'lost' });
    hints.on('message', onHint).on('close', lost);
    const close = (): void => hints.off('close', lost).close();
    await this.machine.call('watch', this.on({ rules, port }), port).catch((error: unknown) => {
      close();
      throw error;
    });
    return { close };
  }

  protected on<T extends object>(request: T): T & { root: RootHandle } {
    return { ...request, root: handleOf(this) };
  }

  private channel<In, Out>(): [Channel<In, Out>, MessagePort] {
    const { port1, port2 } = new MessageChannel();
    return [new Channel(port1), port2];
  }
}
