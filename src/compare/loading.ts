import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Plugin } from '../model/comparator.js';
import { codeOf, messageOf } from '../model/report/problem.js';
import type { Hook } from './asking.js';
import type { Description } from './description.js';
import { describe } from './description.js';
import { lineIn, stackOf } from './failure.js';

export interface PluginSource {
  file: string;
  /** The installed library, so that a plugin in any folder may import `twinfold`. */
  library: string;
}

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

function defaultOf(module: unknown): Plugin {
  const { default: value } = module as { default: Plugin & { __esModule?: true; default?: Plugin } };
  // A package that was compiled to CommonJS has its default export one level down.
  return value?.__esModule && value.default ? value.default : value;
}

const loaded = new Map<string, Promise<Plugin>>();

/** Imports a plugin once for each thread. */
export function loadPlugin(source: PluginSource): Promise<Plugin> {
  const plugin = loaded.get(source.file) ?? importModule(source).then(defaultOf);
  loaded.set(source.file, plugin);
  return plugin;
}

/** A plugin that did not load, with the hooks that its text seems to have. */
export interface Unloadable {
  error: string;
  stack?: string;
  hooks: Hook[];
}

/** Without these, a guard with a typing error would let every deletion through. */
function hooksNamedIn(file: string): Hook[] {
  try {
    const text = readFileSync(file, 'utf8');
    return (['keep', 'group'] as const).filter((hook) => new RegExp(`(?<![.\\w])${hook}\\s*[(:]`).test(text));
  } catch {
    return [];
  }
}

export function unloadable(file: string, cause: string, stack?: string): Unloadable {
  const line = cause.includes(`${file}:`) ? undefined : lineIn(file, stack);
  const error = cause.replace(/\s*\n\s*/g, ' ') + (line === undefined ? '' : `, at ${line}`);
  return { error, stack, hooks: ['compare', ...hooksNamedIn(file)] };
}

export async function describePlugin(source: PluginSource): Promise<Description | Unloadable> {
  try {
    return describe(await loadPlugin(source));
  } catch (error) {
    return unloadable(source.file, messageOf(error), stackOf(error));
  }
}
