import * as fs from 'node:fs';
import { join } from 'node:path';
import type { DependencyContainer } from 'tsyringe';
import { describeChange, describeEvent } from '../../../src/cli/output/describe.js';
import type { Report } from '../../../src/model/report/report.js';
import { snapshot, type Item } from '../snapshot.js';
import { Diary } from '../user.js';
import { Backups } from './backups.js';
import { HOMES, type Conditions, type Engine } from './engine.js';
import { isWorthResuming } from './large-files.js';
import { Memory } from './memory.js';
import type { Options } from './options.js';
import { TROUBLE_NAMES, type Outcome, type Side } from './outcome.js';
import { OutsideLinks } from './outside-links.js';
import { judge } from './promises.js';
import { Root } from './root.js';

export interface Setting {
  roots: number;
  homes: number;
  /** For each root that an agent serves, its host. */
  hosts?: (string | undefined)[];
  /** Which root is a share, if one is, and what it lacks at first. */
  share?: { root: number; lacks: string[] };
  /** With the file thread's clock ahead, fresh stamps are trusted, as in a folder at rest. */
  trustsStamps: boolean;
  options: Options;
}

/** Where a command is given, and for which folders. */
export interface Place {
  home: string;
  source: Root;
  destination: Root;
}

export interface Command extends Pick<Outcome, 'command' | 'paths' | 'request' | 'unreadable'> {
  options?: Options;
  isRepeat?: boolean;
  conditions?: Partial<Conditions>;
  /** Tells what a user wrote while the command ran. */
  race?: () => Outcome['race'];
  call(home: string, services: DependencyContainer): Promise<unknown>;
}

/** A command may dial again after a `status`, and do without hints on patterns, retention, or the end of a lock. */
const DISPENSABLE = ['status', 'search', 'trash', 'unlock'];

/** A command that goes on without calls which it can spare is held to every promise of an undisturbed one. */
function isStoppedBy(lostCalls: string[], ending?: object) {
  return lostCalls.some((name) => ending?.['status'] === 'offline' || !DISPENSABLE.includes(name));
}

/** The roots and homes of one story. Every command goes through here, and is judged. */
export class World {
  readonly diary = new Diary();
  readonly memory: Memory;
  readonly roots: Root[];
  readonly homes: string[];
  readonly backups = new Backups();
  readonly outsideLinks: OutsideLinks;
  /** The options and the place of the last sync. */
  options: Options;
  place: Place;
  /** The last command, until anything else happens. */
  previous?: Outcome;
  private outsideTrash: Item[] = [];

  constructor(
    readonly dir: string,
    readonly engine: Engine,
    readonly setting: Setting,
    /** Counts the commands of all stories, by what befell them. */
    private readonly tally: Map<string, number>,
  ) {
    this.memory = new Memory(setting.roots);
    this.outsideLinks = new OutsideLinks(dir);
    this.roots = [...'ABC'.slice(0, setting.roots)].map((name, index) => new Root(dir, name, setting.hosts?.[index]));
    for (const { name, host } of this.roots) if (host) this.tell(`${name} is on host ${host}`);
    this.homes = HOMES.slice(0, setting.homes);
    for (const home of this.homes) fs.mkdirSync(join(dir, home));
    this.options = setting.options;
    this.place = { home: this.homes[0], source: this.roots[0], destination: this.roots[1] };
    if (setting.share) {
      const root = this.roots[setting.share.root % setting.roots];
      root.share = { root: root.path, mount: 0, lacks: setting.share.lacks };
      this.tell(`${root.name} is a share that lacks: ${root.share.lacks.join(', ') || 'nothing'}`);
    }
    engine.begin(this.roots);
  }

  get share() {
    return this.roots.find(({ share }) => share);
  }

  /** Notes something that is no command. */
  tell(line: string) {
    this.diary.lines.push(line);
    this.previous = undefined;
  }

  async perform({ call, conditions, race, options = {}, isRepeat = false, ...given }: Command): Promise<Outcome> {
    const { home, source, destination } = this.place;
    const homePath = join(this.dir, home);
    const isFirst = !fs.existsSync(join(homePath, 'history'));
    const looks = [source, destination].map((root) => this.watch(root));
    const changedOutside = this.outsideLinks.watch();
    // `move` would wait for a file that a share has given the present time.
    const clockAheadMs = this.setting.trustsStamps || options.mode === 'move' ? 600_000 : 0;
    const all = { clockAheadMs, share: this.share?.share, ...conditions };
    const { result, error, fault, lostCalls, killed } = await this.engine.perform(homePath, all, (services) =>
      call(homePath, services),
    );

    if (fs.existsSync(join(this.dir, 'trash'))) this.outsideTrash = snapshot(join(this.dir, 'trash'));
    const report = (result as Report)?.changes ? (result as Report) : undefined;
    const lostAgent = isStoppedBy(lostCalls, report ?? error);
    const troubles = {
      killed,
      lostAgent,
      stale: all.stale,
      raced: race?.(),
      unreadable: given.unreadable !== undefined,
    };
    const outcome: Outcome = {
      ...given,
      ...{ home, options, isFirst, isRepeat, report, error, memory: this.memory, previous: this.previous },
      source: looks[0](),
      destination: looks[1](),
      trouble: TROUBLE_NAMES.find((trouble) => troubles[trouble]),
      race: race?.(),
      changedOutside: changedOutside(),
      summary: report && describeEvent({ type: 'report', report }),
    };
    this.record(outcome, all, fault);
    if (lostCalls.length > 0) this.diary.lines.push(`  Lost with the agent: ${lostCalls.join(', ')}`);
    this.memory.learnWhatWasAsked(outcome);
    judge(outcome);
    this.memory.learnWhatWasDone(outcome);
    for (const root of [source, destination]) root.cached.set(home, root.items);
    if (!isRepeat) this.backups.take([homePath, source.path, destination.path], this.memory.commands);
    return (this.previous = outcome);
  }

  private watch(root: Root): () => Side {
    const { name, items: before, ownStamps } = root;
    const trash = () => [...root.trash, ...(root.host ? [] : this.outsideTrash)];
    const trashBefore = trash();
    return () => {
      root.lookAtAll();
      return {
        ...{ name, before, trashBefore, isShare: !!root.share, lacks: root.share?.lacks ?? [] },
        after: root.items,
        isFar: !!root.host,
        trashAfter: trash(),
        ownFolderChanged: root.ownStamps !== ownStamps,
      };
    };
  }

  private record(outcome: Outcome, { killAt, killAgentAt, link, stale }: Conditions, fault?: string) {
    const { command, home, source, destination, options, paths, request, unreadable, trouble, report, error } = outcome;
    const keys = [command, trouble ?? 'undisturbed', ...(outcome.race?.isBeforeWrite ? ['raced before a write'] : [])];
    if (fault) keys.push(fault);
    if (command === 'sync' && [source, destination].some(({ before }) => before.some(isWorthResuming)))
      keys.push('resuming');
    if (request?.choices) keys.push('reversed');
    for (const key of error ? [] : keys) this.tally.set(key, (this.tally.get(key) ?? 0) + 1);
    const details = {
      ...options,
      ...request,
      paths,
      unreadable,
      killAgentAt,
      link,
      stale: stale && Object.keys(stale),
    };
    const listing = ({ name, after }: Side) =>
      `  ${name} holds ${after.map(({ path, content }) => (content === undefined ? `${path}/` : `${path}="${content}"`)).join(' ')}`;
    this.diary.lines.push(
      `${command} ${source.name} ${destination.name} from ${home} ${JSON.stringify(details)}`,
      ...(report?.changes ?? []).map((change) => `  ${describeChange(change, true)}`),
      ...[...(report?.problems ?? []), ...(report?.notes ?? [])].map(({ code, message }) => `  ${code}: ${message}`),
      `  ${trouble === 'killed' ? `Killed at ${link ? `byte ${link.atByte}` : `instant ${killAt}`}.` : (outcome.summary ?? error?.message ?? 'Done.')}`,
      ...(trouble ? [source, destination].map(listing) : []),
    );
  }
}
