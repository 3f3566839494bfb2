import { pathToFileURL } from 'node:url';
import type { Comparator } from '../model/comparator.js';
import { Patterns } from '../model/patterns.js';
import { codeOf, messageOf } from '../model/problem.js';

export interface PluginSource {
  file: string;
  /** The installed library, so that a plugin in any folder may import `twinfold`. */
  library: string;
}

export interface Description {
  name: string;
  description?: string;
  match: string[];
  weight: number;
  optIn: boolean;
}

const COMPARATOR_NAME = /^[\p{L}\p{N}_@][\p{L}\p{N}_@/-]*$/u;

async function transpiled({ file, library }: PluginSource): Promise<unknown> {
  const { createJiti } = await import('jiti');
  return createJiti(pathToFileURL(file).href, { fsCache: false, alias: { twinfold: library } }).import(file);
}

async function importModule(source: PluginSource): Promise<unknown> {
  if (/\.m?ts$/.test(source.file)) return transpiled(source);
  try {
    return await import(pathToFileURL(source.file).href);
  } catch (error) {
    // Node alone reads `export` only inside a package of type module, and finds `twinfold` only beside the plugin.
    const lacksLibrary = codeOf(error) === 'ERR_MODULE_NOT_FOUND' && messageOf(error).includes("'twinfold'");
    if (lacksLibrary || error instanceof SyntaxError) return transpiled(source);
    throw error;
  }
}

/** Checks a comparator's shape. Throws an error that says what is wrong with it. */
export function describe(value: unknown): Description {
  if (value === undefined) throw new Error('it has no default export');
  if (typeof value !== 'object' || value === null) throw new Error('its default export is not an object');
  const { name, description, match = [], weight = 1, optIn, compare } = value as Record<string, unknown>;
  const patterns = [match].flat();
  if (typeof name !== 'string' || !COMPARATOR_NAME.test(name)) {
    throw new Error('its default export needs a `name` of letters, digits and hyphens');
  }
  if (typeof compare !== 'function') throw new Error('its default export needs a `compare` function');
  if (typeof weight !== 'number' || !Number.isFinite(weight)) throw new Error('its `weight` is not a finite number');
  if (!patterns.every((pattern) => typeof pattern === 'string'))
    throw new Error('its `match` is not a pattern or a list of them');
  Patterns.of(patterns);
  return {
    name,
    description: typeof description === 'string' ? description : undefined,
    match: patterns,
    weight,
    optIn: optIn === true,
  };
}

function defaultOf(module: unknown): Comparator {
  const { default: value } = module as { default: Comparator & { __esModule?: true; default?: Comparator } };
  // A package that was compiled to CommonJS has its default export one level down.
  return value?.__esModule && value.default ? value.default : value;
}

const loaded = new Map<string, Promise<Comparator>>();

/** Imports a plugin once for each thread. */
export function loadComparator(source: PluginSource): Promise<Comparator> {
  const comparator = loaded.get(source.file) ?? importModule(source).then(defaultOf);
  loaded.set(source.file, comparator);
  return comparator;
}

export async function describePlugin(source: PluginSource): Promise<Description | { error: string }> {
  try {
    return describe(await loadComparator(source));
  } catch (error) {
    return { error: messageOf(error).replace(/\s*\n\s*/g, ' ') };
  }
}
