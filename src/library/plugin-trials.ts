import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Answers } from '../compare/asking.js';
import { matcherOf } from '../compare/description.js';
import { pluginsAt } from '../compare/discovery.js';
import type { FileFacts, Question } from '../compare/questions.js';
import type { Selected } from '../compare/selection.js';
import { withServices, type World } from '../container.js';
import { Comparators } from '../engine/run/comparators.js';
import type { Answer, Claim } from '../model/comparator.js';
import type { Pair } from '../model/options/options.js';
import type { Settings } from '../model/options/settings.js';
import { UsageError } from '../model/report/problem.js';
import { decodeText } from '../model/text.js';
import { HOME } from '../model/tokens.js';
import { settingsOf } from './comparators.js';
import type { MainHook } from './plugin-templates.js';
import { factsOf, readBase, surroundingsOf } from './trial-files.js';

/** One weighted answer of a plugin, or why it gave none. */
export interface Trial {
  name: string;
  weight: number;
  /** Whether a run would ask it about this path. */
  matches: boolean;
  /** Left out for `compare`. */
  hook?: Exclude<MainHook, 'compare'>;
  /** The file that `keep` or `group` was asked about, as it was given. */
  file?: string;
  score?: Answer;
  /** Null if it leaves the file to the sum. There is no `text` for other bytes. */
  merged?: { size: number; text?: string } | null;
  /** Null if it makes no claim on the file. */
  group?: Claim | false | null;
  error?: string;
}

export interface TrialOptions extends Partial<Pair> {
  path?: string;
  hook?: MainHook;
  /** The file that holds the base of a merge. */
  base?: string;
}

/** The plugin of that name, or those in that file, folder or package. */
async function chosen(plugin: string, comparators: Comparators, settings: Settings, home: string): Promise<Selected[]> {
  // By themselves, since a plugin that is being written may have the name of its installed copy.
  const alone = async (): Promise<Selected[]> =>
    comparators.selectionOf(await pluginsAt(plugin, settings.cwd, home), settings);
  const isThere = existsSync(resolve(settings.cwd, plugin));
  if (/[./\\]/.test(plugin) && isThere) return alone();
  const known = await comparators.selection({ ...settings, use: [], option: [], prefer: undefined });
  if (known.some(({ name }) => name === plugin)) {
    const named = (await comparators.selection(settings)).filter(({ name }) => name === plugin);
    // A built-in that gives no score leaves its name to a user's plugin.
    return named.filter(
      ({ origin, hooks }) => named.length === 1 || origin !== 'built-in' || hooks.includes('compare'),
    );
  }
  await pluginsAt(plugin, settings.cwd, home).catch((error: unknown) => {
    if (isThere) throw error;
    const names = known.map(({ name }) => name).join(', ');
    throw new UsageError(`${plugin} is no comparator, file, folder or npm package. The comparators are: ${names}.`);
  });
  return alone();
}

/** A comparator is only scored, unless another hook is asked for. Any other plugin shows all that it can. */
function hooksToTry({ hooks, error }: Selected, { hook, base }: TrialOptions): MainHook[] {
  if (error !== undefined) return ['compare'];
  if (hook !== undefined || base !== undefined) return [hook ?? 'merge'];
  if (hooks.includes('compare')) return ['compare'];
  const forOneFile = (['keep', 'group'] as const).filter((one) => hooks.includes(one));
  return forOneFile.length > 0 ? forOneFile : ['merge'];
}

function obstacleOf({ name, file, hooks, error }: Selected, hook: MainHook, { base }: Question): string | undefined {
  if (error !== undefined) return `Cannot load ${file}: ${error}.`;
  if (!hooks.includes(hook)) return `${name} has no \`${hook}\` function. It has: ${hooks.join(', ')}.`;
  if (hook === 'merge' && !base) return `${name} merges: name the version that both sides had with --base FILE.`;
  return undefined;
}

function resultOf(hook: MainHook, answer: Answers[MainHook]): Partial<Trial> {
  if (hook === 'group') return { group: (answer as Answers['group']) ?? null };
  if (hook !== 'merge') return { score: answer as Answer };
  const bytes = answer as Answers['merge'];
  return { merged: bytes ? { size: bytes.length, text: decodeText(bytes)?.text } : null };
}

/**
 * Asks a plugin about files, as in a first run. `compare` and `merge` get both under `path`, or else under the name of
 * the first. `keep` and `group` are asked about each, under `path` or its own name.
 */
export async function tryPlugin(
  plugin: string,
  files: [source: string, ...destination: string[]],
  { path, hook: wanted, base: baseFile, ...options }: TrialOptions = {},
  world: World = {},
): Promise<Trial[]> {
  const settings = settingsOf(options);
  const factsAs = (file: string, named: string): FileFacts =>
    factsOf(resolve(settings.cwd, file), path ?? basename(named));
  const base = baseFile === undefined ? undefined : readBase(resolve(settings.cwd, baseFile));
  const both = { path: path ?? basename(files[0]), files: files.map((file) => factsAs(file, files[0])), base };
  const terms = { mode: settings.mode, granularityMs: 1, timeoutMs: settings.pluginTimeout };

  async function ask(comparators: Comparators, selected: Selected, hook: MainHook, file?: string): Promise<Trial> {
    const alone = file === undefined ? undefined : factsAs(file, file);
    const question = alone ? { path: alone.path, files: [alone] } : both;
    const { name, weight } = selected;
    const trial = {
      name,
      weight,
      matches: matcherOf(selected)(question.path),
      ...(hook !== 'compare' && { hook, file }),
    };
    const error = obstacleOf(selected, hook, question);
    if (error !== undefined) return { ...trial, error };
    if (!alone && files.length < 2) throw new UsageError(`The \`${hook}\` of ${name} needs two files. Name fileB too.`);
    const surroundings = alone && hook === 'group' ? surroundingsOf(alone) : undefined;
    const [reply] = await comparators.ask(hook, [question], [{ ...selected, match: [] }], { ...terms, surroundings });
    if (reply?.kind === 'failed') return { ...trial, error: reply.message };
    return { ...trial, ...resultOf(hook, reply?.kind === 'answered' ? reply.answers[0]?.[1] : undefined) };
  }

  return withServices(world, async (services) => {
    const comparators = services.resolve(Comparators);
    const trials: Trial[] = [];
    for (const selected of await chosen(plugin, comparators, settings, services.resolve<string>(HOME))) {
      for (const hook of hooksToTry(selected, { hook: wanted, base: baseFile })) {
        for (const file of hook === 'keep' || hook === 'group' ? files : [undefined])
          trials.push(await ask(comparators, selected, hook, file));
      }
    }
    return trials;
  });
}
