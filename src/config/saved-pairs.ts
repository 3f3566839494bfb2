import { isDeepStrictEqual } from 'node:util';
import { statsOf } from '../disk/paths/lookup.js';
import { refuseOverlap } from '../disk/paths/overlap.js';
import { awaitLock } from '../history/lock.js';
import { OPTION_NAMES, OPTIONS, type Pair, type SavedPair } from '../model/options/options.js';
import { advise } from '../model/report/advice.js';
import { Halt, UsageError } from '../model/report/problem.js';
import { checkOptions } from './check-options.js';
import { withOutline, withoutValue, withValue } from './config-edits.js';
import { readConfig, type Config } from './config-file.js';
import { parseConfig } from './config-format.js';
import { writeConfig } from './config-writing.js';
import { configFileIn } from './home.js';
import { withChanges } from './pair-changes.js';
import { checkName, isNumber, isSameName, nameFor } from './pair-name.js';
import { foldersKey, pairJoining } from './pair-paths.js';
import { didYouMean } from './spelling.js';

type NewPair = Pair & { name?: string };

/** A function sees the pair as it is under the lock, so that it can add to a list without losing another's update. */
type Changes = Partial<SavedPair> | ((pair: SavedPair) => Partial<SavedPair>);

interface Saving {
  /** Checks everything and returns the result, but writes nothing. */
  dryRun?: boolean;
}

const LOCK_PATIENCE_MS = 30_000;

const namesOf = (pairs: readonly SavedPair[]): string[] => pairs.map(({ name }) => name);

function pick(pairs: readonly SavedPair[], wanted: string): SavedPair {
  const pair = isNumber(wanted) ? pairs[Number(wanted) - 1] : pairs.find(({ name }) => isSameName(name, wanted));
  if (pair) return pair;
  const fact = `There is no saved pair "${wanted}".${didYouMean(wanted, namesOf(pairs))}`;
  if (pairs.length === 0) throw new UsageError(advise({ code: 'add-pair', fact: `${fact} None is saved yet.` }));
  const known = pairs.map(({ name }, index) => `${name} (${index + 1})`).join(', ');
  throw new UsageError(`${fact} The saved pairs are: ${known}.`);
}

function withoutOnceOptions<T extends object>(values: T): T {
  const once: string[] = OPTION_NAMES.filter((name) => OPTIONS[name].once);
  return Object.fromEntries(Object.entries(values).filter(([key]) => !once.includes(key))) as T;
}

function checkFolders(pair: Pair, others: readonly SavedPair[]): void {
  refuseOverlap(pair.source, pair.destination);
  const twin = pairJoining(others, pair);
  if (!twin) return;
  const fact = `${pair.source} and ${pair.destination} are already the pair "${twin.name}".`;
  throw new UsageError(advise({ code: 'edit-pair', fact }));
}

const hasFiles = ({ also = [] }: NewPair): boolean => [also].flat().length > 0;

/** Single files go one way. Saving that lets a list show it without a look at the drive. */
function goOneWay(pair: NewPair): void {
  if ((pair.mode ?? 'both') === 'both' && pair.merge === undefined) pair.mode = 'one-way';
}

/** The pairs in a twinfold home's config.json. Every call reads the file anew. */
export class SavedPairs {
  readonly file: string;

  constructor(private readonly home: string) {
    this.file = configFileIn(home);
  }

  list(): SavedPair[] {
    return readConfig(this.file).pairs;
  }

  find(nameOrNumber: string): SavedPair {
    return pick(this.list(), nameOrNumber);
  }

  async add(pair: NewPair): Promise<SavedPair> {
    const [saved] = await this.addAll([pair]);
    return saved as SavedPair;
  }

  /** Saves all of the pairs, or none. */
  addAll(additions: readonly NewPair[], saving: Saving = {}): Promise<SavedPair[]> {
    return this.update(saving, ({ text, pairs }) => {
      const all = [...pairs];
      for (const addition of additions) {
        const given = withChanges({} as NewPair, withoutOnceOptions(addition));
        checkOptions(given, this.home);
        checkFolders(given, all);
        if (hasFiles(given) || statsOf(given.source)?.isFile()) goOneWay(given);
        const { name = nameFor(given.source, namesOf(all)), source, destination, ...options } = given;
        checkName(name, namesOf(all));
        const pair = { name, source, destination, ...options };
        text = withValue(text, ['pairs', all.length], pair);
        all.push(pair);
      }
      return { text, result: all.slice(pairs.length) };
    });
  }

  /** A key set to `undefined` is removed. */
  edit(nameOrNumber: string, changes: Changes, saving: Saving = {}): Promise<SavedPair> {
    return this.update(saving, ({ text, pairs }) => {
      const old = pick(pairs, nameOrNumber);
      const others = pairs.filter((other) => other !== old);
      const pair = withChanges(old, withoutOnceOptions(typeof changes === 'function' ? changes(old) : changes));
      checkOptions(pair, this.home, old);
      if (hasFiles(pair)) goOneWay(pair);
      checkName(pair.name, namesOf(others));
      if (foldersKey(pair) !== foldersKey(old)) checkFolders(pair, others);
      // Hand-written paths may be relative to the old `cwd`, so all are spelt out when it changes.
      const respell = old.cwd !== undefined && old.cwd !== pair.cwd;
      for (const key of Object.keys({ ...old, ...pair }) as (keyof SavedPair)[]) {
        if (!respell && isDeepStrictEqual(old[key], pair[key])) continue;
        const path = ['pairs', pairs.indexOf(old), key];
        text = pair[key] === undefined ? withoutValue(text, path) : withValue(text, path, pair[key]);
      }
      return { text, result: pair };
    });
  }

  /** Forgets the pair. Its files, its trash and its history stay. */
  remove(nameOrNumber: string): Promise<SavedPair> {
    return this.update({}, ({ text, pairs }) => {
      const pair = pick(pairs, nameOrNumber);
      return { text: withoutValue(text, ['pairs', pairs.indexOf(pair)]), result: pair };
    });
  }

  private async update<T>({ dryRun }: Saving, change: (config: Config) => { text: string; result: T }): Promise<T> {
    const lock = dryRun ? undefined : await awaitLock(this.home, 'config', LOCK_PATIENCE_MS);
    if (!dryRun && !lock) throw new Halt('busy', 'BUSY', `Another twinfold is changing ${this.file}. Try again.`);
    try {
      const config = readConfig(this.file);
      const { text, result } = change({ ...config, text: withOutline(config.text) });
      // What would not read back is never written.
      const pairs = parseConfig(this.file, text);
      if (!dryRun && text !== config.text) writeConfig(this.file, { ...config, text, pairs });
      return result;
    } finally {
      lock?.release();
    }
  }
}
