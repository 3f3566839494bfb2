import { filterRulesOf } from '../filter/rules.js';
import type { Listing } from '../model/entry.js';
import type { Settings } from '../model/options/settings.js';
import { joinPath, keyOf, parentOf } from '../model/path.js';
import { changedUnderWay, codeOf, messageOf, UsageError } from '../model/report/problem.js';
import { Control } from '../model/root/control.js';
import type { Watching } from '../model/root/hint.js';
import { filesOf, type RootStatus } from '../model/root/status.js';
import type { Root, Walking } from '../root/root.js';
import type { Roots } from '../root/roots.js';
import { readContents, type Fresh } from './contents.js';
import { Gatherer } from './gatherer.js';
import { POLL_MS, Schedule, TICK_MS } from './schedule.js';
import { Snapshot, type FolderEvent } from './snapshot.js';

/** Why changes go untold for now: at `path`, or everywhere if that is empty. */
export interface WatchError extends Error {
  code: string;
  path: string;
}

export type FolderNews = { events: FolderEvent[] } | { notice: string } | { error: WatchError };

/** What went between the listing of a folder and the look at its entries is the next look's news. */
const PASSING = ['ENOENT', 'ENOTDIR', changedUnderWay('').code];

const placeOf = (found: RootStatus): string => (found.present ? `${found.path} ${found.device} ${found.inode}` : '');

/** Tells what happens in one folder, the source of `settings`. It writes nothing. */
export class FolderEvents {
  private readonly snapshot = new Snapshot();
  private readonly schedule = new Schedule({ noWatch: false }, Date.now());
  private readonly gatherer: Gatherer;
  private readonly control = new Control();
  /** The paths that were told as unreadable, and still are. */
  private readonly unreadable = new Set<string>();
  private watching?: Watching;
  private current?: { root: Root; walking: Walking };
  private place?: string;
  private polls = false;
  private lastNotice?: string;
  /** Looks take turns, so that each is compared with the one before. */
  private turn: Promise<void> = Promise.resolve();
  private timer?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    private readonly roots: Roots,
    private readonly settings: Settings,
    private readonly tell: (news: FolderNews) => void,
  ) {
    roots.use(settings);
    this.gatherer = new Gatherer(settings.delay, (paths) => void this.inTurn(() => this.rescan(paths)));
  }

  /** Resolves once what is there has been seen. Whatever happens from then on is told. */
  start(): Promise<void> {
    const tick = (): void => {
      if (!this.isClosed) this.timer = setTimeout(() => void this.inTurn(() => this.tick()).then(tick), TICK_MS);
    };
    const started = this.status().then(async (found) => {
      if (!found.present) throw new UsageError(`${this.settings.source} ${found.reason}.`);
      await this.attach(found);
      await this.look();
      tick();
    });
    this.turn = started.catch(() => undefined);
    return started;
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    this.control.cancel();
    this.gatherer.close();
    this.watching?.close();
  }

  private status(): Promise<RootStatus> {
    return this.roots.statusOf(this.settings.source, {}, 'monitor');
  }

  private async tick(): Promise<void> {
    const found = await this.status();
    const hasMoved = placeOf(found) !== this.place;
    if (hasMoved) await this.attach(found);
    if (!hasMoved && !this.schedule.due(Date.now(), this.polls ? POLL_MS : undefined)) return;
    this.schedule.noteFullRun(Date.now());
    await this.rescan();
  }

  private async attach(found: RootStatus): Promise<void> {
    const { source } = this.settings;
    this.watching?.close();
    this.place = placeOf(found);
    this.current = undefined;
    if (!found.present) return this.notice(`${source} is offline: it ${found.reason}. Waiting for it.`, 'OFFLINE');
    const poll = (reason: string): void => {
      if (!this.polls) this.notice(`${source} is checked every few seconds instead of at once: ${reason}.`);
      this.polls = true;
    };
    if (found.volume.remote) poll('its volume does not report every change');
    const root = this.roots.open(found, 'monitor');
    const rules = filterRulesOf(this.settings, [root.folder], [], filesOf(found));
    if (found.file === undefined) rules.ignoreFiles.source = 'own';
    this.current = { root, walking: { rules } };
    this.watching = await root.watch(rules, (hint) => {
      if (hint.type === 'blind') poll(hint.reason);
      else if (hint.type === 'lost') this.place = undefined;
      else for (const path of hint.paths) this.gatherer.add(path);
    });
    if (this.isClosed) this.watching.close();
  }

  /** A volume that leaves during the look must not read as emptied. */
  private async look(paths?: string[]): Promise<FolderEvent[]> {
    const { current } = this;
    const isStillThere = async (): Promise<boolean> => (await current?.root.check([]))?.isOnline === true;
    if (!current || !(await isStillThere())) return [];
    const closed = this.snapshot.closedFor(paths);
    const listings = await current.root.list({ closed }, current.walking);
    if (!(await isStillThere())) return [];
    const read = (fresh: Fresh[]): Promise<void> =>
      readContents(current.root, fresh, this.settings.checksum, this.control);
    const events = await this.snapshot.update(listings, current.root.volume.stableIds, read);
    this.tellUnreadable(listings, closed);
    return events;
  }

  private tellUnreadable(listings: Listing[], closed: Set<string>): void {
    const [told, listed] = [new Set(this.unreadable), new Set(listings.map(({ path }) => path))];
    for (const path of told) if (listed.has(parentOf(path)) && !closed.has(keyOf(path))) this.unreadable.delete(path);
    for (const { path: folder, entries } of listings) {
      for (const { kind, name, cause } of entries) {
        if (kind !== 'unknown' || !cause || PASSING.includes(cause.code)) continue;
        const path = joinPath(folder, name);
        this.unreadable.add(path);
        // The rest of the message is about a sync.
        if (!told.has(path))
          this.fail(cause.message.replace(/ It is left alone on both sides\.$/, ''), cause.code, path);
      }
    }
  }

  private async rescan(paths?: string[]): Promise<void> {
    const events = await this.look(paths);
    if (events.length > 0) this.announce({ events });
    if (this.current) this.lastNotice = undefined;
  }

  /** One with a code is an error too. */
  private notice(notice: string, code?: string): void {
    if (notice === this.lastNotice) return;
    this.lastNotice = notice;
    this.announce({ notice });
    if (code !== undefined) this.fail(notice, code);
  }

  /** A turn of the event loop later, so that a listener that is added after the start hears what the start met. */
  private fail(message: string, code: string, path = ''): void {
    setImmediate(() => this.announce({ error: Object.assign(new Error(message), { code, path }) }));
  }

  /** Outside the look, so that a handler that throws is the caller's error. */
  private announce(news: FolderNews): void {
    queueMicrotask(() => !this.isClosed && this.tell(news));
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    return (this.turn = this.turn
      .then(() => (this.isClosed ? undefined : work()))
      .catch((error: unknown) => this.notice(messageOf(error), codeOf(error))));
  }
}
