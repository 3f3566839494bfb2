import { messageOf, UsageError } from '../model/problem.js';
import type { Settings } from '../model/settings.js';
import { sight, type Present, type Sighting } from '../root/sighting.js';
import { filterRulesOf, type FilterRules } from '../scan/filter-rules.js';
import { Gatherer } from './gatherer.js';
import { watchRoot, type Watching } from './root-watch.js';
import { POLL_MS, Schedule, TICK_MS } from './schedule.js';
import { Snapshot, type FolderEvent } from './snapshot.js';

export type FolderNews = { events: FolderEvent[] } | { notice: string };

const placeOf = (found: Sighting): string => (found.present ? `${found.path} ${found.device} ${found.inode}` : '');

/** Tells what happens in one folder, the source of `settings`. It writes nothing. Made to run on a worker. */
export class FolderEvents {
  private readonly snapshot = new Snapshot();
  private readonly schedule = new Schedule({ noWatch: false }, Date.now());
  private readonly gatherer: Gatherer;
  private watching?: Watching;
  private current?: { root: Present; rules: FilterRules };
  private place?: string;
  private polls = false;
  private lastNotice?: string;

  constructor(
    private readonly settings: Settings,
    private readonly tell: (news: FolderNews) => void,
  ) {
    this.gatherer = new Gatherer(settings.delay, (paths) => this.tolerantly(() => this.rescan(paths)));
  }

  /** Returns once what is there has been seen. Whatever happens from then on is told. */
  start(): void {
    const found = sight(this.settings.source);
    if (!found.present) throw new UsageError(`${this.settings.source} ${found.reason}.`);
    this.attach(found);
    this.look();
    setInterval(() => this.tolerantly(() => this.tick()), TICK_MS);
  }

  private tick(): void {
    const found = sight(this.settings.source);
    const hasMoved = placeOf(found) !== this.place;
    if (hasMoved) this.attach(found);
    if (!hasMoved && !this.schedule.due(Date.now(), this.polls ? POLL_MS : undefined)) return;
    this.schedule.noteFullRun(Date.now());
    this.rescan();
  }

  private attach(found: Sighting): void {
    const { source } = this.settings;
    this.watching?.close();
    this.place = placeOf(found);
    this.current = undefined;
    if (!found.present) return this.notice(`${source} is offline: it ${found.reason}. Waiting for it.`);
    const poll = (reason: string): void => {
      if (!this.polls) this.notice(`${source} is checked every few seconds instead of at once: ${reason}.`);
      this.polls = true;
    };
    if (found.volume.remote) poll('its volume does not report every change');
    this.current = { root: found, rules: filterRulesOf(this.settings, [found.path], [], found.file) };
    this.watching = watchRoot(found.path, this.current.rules, (hint) => {
      if (hint.type === 'blind') poll(hint.reason);
      else if (hint.type === 'lost') this.place = undefined;
      else for (const path of hint.paths) this.gatherer.add(path);
    });
  }

  private look(paths?: string[]): FolderEvent[] {
    const { current } = this;
    const isStillThere = (): boolean =>
      current !== undefined && placeOf(sight(this.settings.source)) === placeOf(current.root);
    return current && isStillThere()
      ? this.snapshot.update(current, current.root.volume.stableIds, isStillThere, paths)
      : [];
  }

  private rescan(paths?: string[]): void {
    const events = this.look(paths);
    if (events.length > 0) this.tell({ events });
    if (this.current) this.lastNotice = undefined;
  }

  private notice(notice: string): void {
    if (notice !== this.lastNotice) this.tell({ notice });
    this.lastNotice = notice;
  }

  private tolerantly(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.notice(messageOf(error));
    }
  }
}
