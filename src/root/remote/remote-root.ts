import type { FilterRules } from '../../filter/rules.js';
import type { Searches } from '../../filter/searches.js';
import type { Entry, Listing } from '../../model/entry.js';
import type { Batch, Checked, Clearance, Committed, Expectation, Write } from '../../model/operation.js';
import { tooManyPaths } from '../../model/root/capacity.js';
import type { Content, Wanted } from '../../model/root/content.js';
import type { Control } from '../../model/root/control.js';
import type { Signature } from '../../model/root/delta.js';
import { bucketsOf } from '../../model/root/digest-buckets.js';
import type { Hint, Watching } from '../../model/root/hint.js';
import type {
  Found,
  Hashed,
  HashRequest,
  InspectRequest,
  ListRequest,
  Survey,
  Surveyed,
} from '../../model/root/scanning.js';
import type { Present } from '../../model/root/status.js';
import type { TrashRequests } from '../../model/root/trash.js';
import type { Space, Volume } from '../../model/volume.js';
import { DiskRoot, type Machine } from '../disk-root.js';
import { AGENT_THREADS } from '../protocol/peer.js';
import type { Ask, Preparation, Root, RootLock, Told, Walking } from '../root.js';
import { isAnswer } from './answers.js';
import type { Connection } from './connection.js';

/** The machine of an agent: each call crosses the wire, and nothing is shared. */
function machineOf(connection: Connection): Machine {
  let opened: Promise<unknown> | undefined;
  return {
    call: ((name, input) => connection.call(name, input)) as Machine['call'],
    flushes: {
      open: async (root) => (await (opened ??= connection.call('openVolumeFlush', { root }))) === true,
      flush: async (root) => void (await connection.call('flushVolume', { root })),
    },
    isLocal: false,
    threads: AGENT_THREADS,
  };
}

/** With more folders than this, their digests are sent only where the agent does not have them. */
const WORTH_CACHING = 100;

/** A root that an agent serves. Every answer is checked before it is believed. */
export class RemoteRoot extends DiskRoot {
  constructor(
    private readonly connection: Connection,
    status: Present,
    folder: string,
  ) {
    super(machineOf(connection), status, folder);
  }

  override async lock(): Promise<RootLock | undefined> {
    const { connection } = this;
    const lock = await connection.call('lock', this.on({}));
    if (lock === undefined) return undefined;
    return {
      confirm() {
        if (connection.lost) throw connection.lost;
      },
      release: () => void connection.call('unlock', { lock }).catch(() => undefined),
    };
  }

  override async prepare(preparation: Preparation): ReturnType<Root['prepare']> {
    return this.connection.expect('prepare', await super.prepare(preparation));
  }

  override async probe(folder: string, tries: boolean): Promise<Volume> {
    return this.connection.expect('volume', await super.probe(folder, tries));
  }

  override async space(leftovers?: string[]): Promise<Space> {
    return this.connection.expect('space', await super.space(leftovers));
  }

  override async survey(request: Survey, walking: Walking): Promise<Surveyed> {
    if (request.digests.size < WORTH_CACHING)
      return this.connection.expect('survey', await super.survey(request, walking));
    const buckets = bucketsOf(request.digests);
    const task = this.on({
      ...walking,
      control: walking.control?.buffer,
      seeksRenames: request.seeksRenames,
      names: [...buckets.keys()],
    });
    let answer = await this.connection.call('cachedSurvey', { ...task, given: [] });
    // Another run may have changed the cache between the two calls. Then it gets them all.
    for (const isLast of [false, true]) {
      if (!Array.isArray(answer)) break;
      const lacking = new Set<unknown>(answer);
      const given = [...buckets].flatMap(([name, text]) => (isLast || lacking.has(name) ? text : []));
      answer = await this.connection.call('cachedSurvey', { ...task, given });
    }
    return this.connection.expect('survey', answer as Surveyed);
  }

  override async list(request: ListRequest, walking: Walking): Promise<Listing[]> {
    const listings = this.connection.expect('list', await super.list(request, walking));
    const count = listings.reduce(
      (sum, { entries }) => sum + entries.filter(({ kind }) => kind !== 'ignored').length,
      0,
    );
    if (count > (request.most ?? Infinity)) throw tooManyPaths(this.path, request.most ?? 0);
    for (const { entries } of listings) for (const { cause } of entries) this.named(cause);
    return listings;
  }

  override async search<K extends keyof Searches>(
    kind: K,
    request: Ask<Searches, K>,
    walking: Walking,
  ): Told<Searches, K> {
    return this.connection.expect(kind, await super.search(kind, request, walking));
  }

  override async inspect(request: InspectRequest): Promise<Found[]> {
    const found = await super.inspect(request);
    return this.connection.expect('inspect', found.length === request.paths.length ? found : undefined) as Found[];
  }

  override async hash(request: HashRequest, control: Control): Promise<Hashed[]> {
    return this.connection.expect('hash', await super.hash(request, control)).map((one) => this.named(one));
  }

  override async sign(writes: Pick<Write, 'path' | 'basis'>[], control: Control): Promise<Map<number, Signature>> {
    return this.connection.expect('sign', await super.sign(writes, control));
  }

  override async *supply(files: Wanted[], control?: Control): Content {
    for await (const chunk of super.supply(files, control))
      yield this.connection.expect('chunk', chunk).map((part) => this.named(part));
  }

  override async stage(batch: Batch, control: Control, content?: Content): Promise<Map<number, Entry>> {
    return this.connection.expect('stage', await super.stage(batch, control, content));
  }

  override async check(expectations: Expectation[], control?: Control): Promise<Checked> {
    try {
      const checked = this.connection.expect('check', await super.check(expectations, control));
      for (const failure of checked.failures.values()) this.named(failure);
      return checked;
    } catch (error) {
      if (this.connection.lost?.status === 'offline') return { isOnline: false, failures: new Map() };
      throw error;
    }
  }

  override async commit(batch: Batch, control: Control, clearance: Clearance): Promise<Committed> {
    const committed = this.connection.expect('commit', await super.commit(batch, control, clearance));
    // A refusal came from here, and may name the other root.
    for (const outcome of clearance.refusal ? [] : committed.outcomes) this.named(outcome);
    return committed;
  }

  override async askTrash<K extends keyof TrashRequests>(
    kind: K,
    request: Ask<TrashRequests, K>,
    trash?: string,
  ): Told<TrashRequests, K> {
    return this.connection.expect(kind, await super.askTrash(kind, request, trash));
  }

  override watch(rules: FilterRules, onHint: (hint: Hint) => void): Promise<Watching> {
    return super.watch(rules, (hint) => onHint(isAnswer('hint', hint) ? hint : { type: 'lost' }));
  }

  /** The agent knows the root by its path alone. Here it is called by its host too. */
  private named<T extends object | undefined>(told: T): T {
    const { message, root } = (told ?? {}) as { message?: unknown; root?: unknown };
    if (typeof message === 'string' && this.folder !== '/')
      Object.assign(told as object, { message: message.replaceAll(` ${this.folder}/`, () => ` ${this.path}/`) });
    if (root === this.folder) Object.assign(told as object, { root: this.path });
    return told;
  }
}
