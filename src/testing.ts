import { fileInMemory } from './compare/answering.js';
import { ACCEPT, type Hook } from './compare/asking.js';
import { describe, matcherOf } from './compare/description.js';
import { groupContextOf, type Versions } from './compare/group-context.js';
import type {
  Answer,
  Claim,
  Comparator,
  ComparatorContext,
  ComparedFile,
  FileContent,
  Plugin,
} from './model/comparator.js';
import { foldersAbove } from './model/path.js';

/** A file in memory. What is left out is the same for both files, and `changed` is true. */
export interface TestFile extends Partial<
  Pick<ComparedFile, 'mtimeMs' | 'birthtimeMs' | 'mode' | 'changed' | 'previous'>
> {
  content?: string | Uint8Array;
}

export interface TestContext extends Partial<ComparatorContext> {
  /** The path of the files. If it is given, the plugin's `match` applies. */
  path?: string;
}

type Given = TestFile | string;

/** As much of a file as `group` sees in a run. */
const HEAD_BYTES = 64;

function fileOf(given: Given, side: string, path = 'file'): ComparedFile {
  const { content = '', ...facts } = typeof given === 'string' ? { content: given } : given;
  const usual = { absolutePath: `/${side}/${path}`, mtimeMs: 0, birthtimeMs: 0, mode: 0o644, changed: true };
  return Object.freeze({ ...usual, ...facts, ...fileInMemory(path, Buffer.from(content)) });
}

function contextOf(given: Partial<ComparatorContext>): ComparatorContext {
  return { options: {}, mode: 'both', signal: new AbortController().signal, granularityMs: 1, ...given };
}

/** The plugin's weight, or nothing if it does not match the path. Throws if it is malformed or lacks the hook. */
function weightFor(plugin: Plugin, hook: Hook, path?: string): number | undefined {
  const description = describe(plugin);
  if (!description.hooks.includes(hook)) throw new TypeError(`${description.name} has no \`${hook}\` function`);
  return path === undefined || matcherOf(description)(path) ? description.weight : undefined;
}

/**
 * What the comparator adds to the sum for two files in memory: its answer times its weight, or `'same'`. It is 0
 * for a path that it does not match. Rejects if a run would refuse the comparator or its answer.
 */
export async function score(
  comparator: Comparator,
  source: Given,
  destination: Given,
  { path, ...context }: TestContext = {},
): Promise<Answer> {
  const weight = weightFor(comparator, 'compare', path);
  if (weight === undefined) return 0;
  const files = [fileOf(source, 'source', path), fileOf(destination, 'destination', path)] as const;
  return ACCEPT.compare(await comparator.compare(...files, contextOf(context)), weight);
}

/** What the plugin adds to the sum for a file that the other side deleted. It is 0 for a path that it does not match. */
export async function keep(plugin: Plugin, file: Given, { path, ...context }: TestContext = {}): Promise<number> {
  const weight = weightFor(plugin, 'keep', path);
  if (weight === undefined) return 0;
  return ACCEPT.keep(await plugin.keep?.(fileOf(file, 'destination', path), contextOf(context)), weight);
}

/** The bytes that both sides would get. Nothing if the plugin leaves it to the sum, or does not match the path. */
export async function merge(
  plugin: Plugin,
  source: Given,
  destination: Given,
  { base, path, ...context }: TestContext & { base: FileContent },
): Promise<Buffer | undefined> {
  if (weightFor(plugin, 'merge', path) === undefined) return undefined;
  const files = [fileOf(source, 'source', path), fileOf(destination, 'destination', path)] as const;
  const more = { ...contextOf(context), base: fileInMemory(files[0].path, Buffer.from(base)) };
  const bytes = ACCEPT.merge(await plugin.merge?.(...files, more), 1);
  return bytes && Buffer.from(bytes);
}

/**
 * The plugin's claim on a path, `false`, or nothing. `files` are the contents of what lies around, by their paths.
 * The path itself is there too, as an empty file unless `files` has it.
 */
export async function group(
  plugin: Plugin,
  path: string,
  { files = {}, options = {} }: { files?: Record<string, FileContent> } & Pick<TestContext, 'options'> = {},
): Promise<Claim | false | undefined> {
  if (weightFor(plugin, 'group', path) === undefined) return undefined;
  const around = new Map<string, Versions>();
  for (const [name, content] of Object.entries({ [path]: '', ...files })) {
    const bytes = Buffer.from(content);
    for (const folder of foldersAbove(name)) around.set(folder, []);
    around.set(name, [{ size: bytes.length, head: bytes.subarray(0, HEAD_BYTES) }]);
  }
  const context = groupContextOf(options, around, () => undefined);
  return ACCEPT.group(await plugin.group?.(path, context), 1);
}

/** The fingerprint of a cache. A run asks about the plugin's own groups, so `match` does not apply. */
export async function fingerprint(
  plugin: Plugin,
  file: Given,
  { path, ...context }: TestContext = {},
): Promise<string | undefined> {
  weightFor(plugin, 'fingerprint');
  return ACCEPT.fingerprint(await plugin.fingerprint?.(fileOf(file, 'source', path), contextOf(context)), 1);
}

/** The new files that keep what only the loser had. Each version of the group is its members by their paths. */
export async function rescue(
  plugin: Plugin,
  loser: Record<string, Given>,
  winner: Record<string, Given>,
  { stamp = '20000101-000000', ...context }: Partial<ComparatorContext> & { group: string; stamp?: string },
): Promise<Record<string, Buffer> | undefined> {
  weightFor(plugin, 'rescue');
  const filesOf = (members: Record<string, Given>, side: string): ComparedFile[] =>
    Object.entries(members).map(([path, file]) => fileOf(file, side, path));
  const more = { ...contextOf(context), group: context.group, stamp };
  const files = ACCEPT.rescue(await plugin.rescue?.(filesOf(loser, 'destination'), filesOf(winner, 'source'), more), 1);
  return files && Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, Buffer.from(bytes)]));
}
