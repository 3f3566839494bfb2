import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { pluginsAt } from '../compare/discovery.js';
import type { Member } from '../compare/lineup.js';
import type { FileFacts } from '../compare/scoring.js';
import { withServices, type World } from '../container.js';
import type { Answer } from '../model/comparator.js';
import type { Pair } from '../model/options.js';
import { Patterns } from '../model/patterns.js';
import { causeOf, UsageError } from '../model/problem.js';
import { toSettings, type Settings } from '../model/settings.js';
import { onSides, type Sides } from '../model/side.js';
import { Comparators } from '../queue/comparators.js';
import { HOME } from '../queue/tokens.js';

/** A comparator as a run with these options would have it. One that did not load has an `error`. */
export type ComparatorInfo = Omit<Member, 'optIn'>;

/** One comparator's weighted answer, or why it gave none. */
export interface Trial {
  name: string;
  weight: number;
  /** Whether a run would ask it about this path. */
  matches: boolean;
  score?: Answer;
  error?: string;
}

const settingsOf = (options: Partial<Pair>): Settings => toSettings({ source: '.', destination: '.', ...options });

/** Loads every comparator. The options may be a whole pair. Rejects two of one name, and an unknown name. */
export async function listComparators(options: Partial<Pair> = {}, world: World = {}): Promise<ComparatorInfo[]> {
  const settings = settingsOf(options);
  const members = await withServices(world, (services) => services.resolve(Comparators).members(settings));
  return members.map(({ name, description, origin, file, active, weight, match, options, error }) => {
    return { name, description, origin, file, active, weight, match, options, error };
  });
}

function factsOf(file: string, path: string): FileFacts {
  try {
    const absolutePath = realpathSync(file);
    const stats = statSync(absolutePath);
    if (!stats.isFile()) throw new Error('it is not a file');
    return { path, absolutePath, size: stats.size, mtimeMs: stats.mtimeMs, mode: stats.mode & 0o777, changed: true };
  } catch (error) {
    throw new UsageError(`Cannot compare ${file}: ${causeOf(error)}.`);
  }
}

/** The comparator of that name, or those in that file, folder or package. */
async function chosen(plugin: string, comparators: Comparators, settings: Settings, home: string): Promise<Member[]> {
  // By themselves, since a plugin that is being written may have the name of its installed copy.
  const alone = async (): Promise<Member[]> =>
    comparators.membersOf(await pluginsAt(plugin, settings.cwd, home), settings);
  const isThere = existsSync(resolve(settings.cwd, plugin));
  if (/[./\\]/.test(plugin) && isThere) return alone();
  const known = await comparators.members({ ...settings, use: [], option: [], prefer: undefined });
  if (known.some(({ name }) => name === plugin))
    return (await comparators.members(settings)).filter(({ name }) => name === plugin);
  await pluginsAt(plugin, settings.cwd, home).catch((error: unknown) => {
    if (isThere) throw error;
    const names = known.map(({ name }) => name).join(', ');
    throw new UsageError(`${plugin} is no comparator, file, folder or npm package. The comparators are: ${names}.`);
  });
  return alone();
}

/** Asks a plugin about two files, as in a first run. Both go by `path`, or else by the name of the first. */
export async function tryComparator(
  plugin: string,
  files: Sides<string>,
  { path = basename(files.source), ...options }: Partial<Pair> & { path?: string } = {},
  world: World = {},
): Promise<Trial[]> {
  const settings = settingsOf(options);
  const contest = onSides((side) => factsOf(resolve(settings.cwd, files[side]), path));
  const terms = { mode: settings.mode, granularityMs: 1, timeoutMs: settings.pluginTimeout };
  return withServices(world, async (services) => {
    const comparators = services.resolve(Comparators);
    const trials: Trial[] = [];
    for (const member of await chosen(plugin, comparators, settings, services.resolve<string>(HOME))) {
      const { name, weight, match, file, error } = member;
      const trial = { name, weight, matches: match.length === 0 || Patterns.of(match).match(path) !== undefined };
      if (error !== undefined) {
        trials.push({ ...trial, error: `Cannot load ${file}: ${error}.` });
        continue;
      }
      const [verdict] = await comparators.score([contest], [{ ...member, active: true, match: [] }], terms);
      if (verdict?.kind === 'failed') trials.push({ ...trial, error: verdict.message });
      else trials.push({ ...trial, score: verdict?.kind === 'scored' ? verdict.sum : 'same' });
    }
    return trials;
  });
}
