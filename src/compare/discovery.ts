import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { packageFile } from '../model/package.js';
import { causeOf, UsageError } from '../model/report/problem.js';
import { decodeText } from '../model/text.js';

export interface PluginFile {
  file: string;
  origin: 'built-in' | 'home' | 'option';
  /** What it is called until it has loaded and told its own name. */
  label: string;
  /** Changes when the file does. */
  revision: string;
}

export function pluginFolderOf(home: string): string {
  return join(home, 'plugins', 'comparators');
}

export function hasHomePlugins(home: string): boolean {
  return existsSync(pluginFolderOf(home)) && readdirSync(pluginFolderOf(home)).length > 0;
}

async function filesIn(folder: string): Promise<string[]> {
  const { globby } = await import('globby');
  // Links that lead nowhere are kept, so that they fail to load instead of silently dropping out of the sum.
  const options = { cwd: folder, onlyFiles: false, ignore: ['_*', '*.test.*', '*.d.*'] };
  const names = await globby('*.{js,mjs,cjs,ts,mts}', options);
  return names.sort().map((name) => join(folder, name));
}

async function entryOfPackage(name: string, from: string[]): Promise<string | undefined> {
  const { createJiti } = await import('jiti');
  for (const folder of from) {
    const found = createJiti(pathToFileURL(join(folder, 'package.json')).href).esmResolve(name, { try: true });
    if (found?.startsWith('file:')) return fileURLToPath(found);
  }
  return undefined;
}

function readManifest(file: string): Record<string, string | undefined> {
  try {
    return { ...(JSON.parse(decodeText(readFileSync(file))?.text ?? '') as Record<string, string>) };
  } catch (error) {
    throw new UsageError(`Cannot read the plugin's ${file}: ${causeOf(error)}.`, 'plugin');
  }
}

async function entryOfPackageFolder(folder: string): Promise<string | undefined> {
  if (!existsSync(join(folder, 'package.json'))) return undefined;
  const { name, main, exports } = readManifest(join(folder, 'package.json'));
  // A package can import itself by name only if it has `exports`.
  return entryOfPackage(exports && name ? name : `./${main ?? 'index'}`, [folder]);
}

/** A package goes by its own name, since its file is likely to be called `index`. */
async function filesOf(given: string, cwd: string, home: string): Promise<{ files: string[]; label?: string }> {
  const path = resolve(cwd, given);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isFile()) return { files: [path] };
  const isPackageName = !stats && !isAbsolute(given) && !given.startsWith('.');
  const entry = isPackageName ? await entryOfPackage(given, [cwd, home]) : await entryOfPackageFolder(path);
  if (entry) return { files: [entry], label: basename(path) };
  const files = stats?.isDirectory() ? await filesIn(path) : [];
  if (files.length > 0) return { files };
  const cause = stats ? 'holds no .js, .mjs or .ts file' : 'is neither a file, a folder nor an installed npm package';
  throw new UsageError(`The plugin ${given} ${cause}.`, 'plugin');
}

function stampsOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.size}:${stats?.mtimeMs}:${stats?.ctimeMs}`;
}

function pluginAt(path: string, origin: PluginFile['origin']): PluginFile {
  const file = existsSync(path) ? realpathSync(path) : path;
  // Code that plugins share lies beside them, under names that start with `_`.
  const shared = readdirSync(dirname(file)).filter((name) => name.startsWith('_'));
  const revision = [file, ...shared.map((name) => join(dirname(file), name))].map(stampsOf).join();
  return { file, origin, label: basename(path, extname(path)), revision };
}

/** The plugins in one file, folder or npm package. */
export async function pluginsAt(given: string, cwd: string, home: string): Promise<PluginFile[]> {
  const { files, label } = await filesOf(given, cwd, home);
  return files.map((file) => ({ ...pluginAt(file, 'option'), ...(label !== undefined && { label }) }));
}

/** Every plugin file: the built-in ones, those in the home, and those that were named. Never a synced folder's. */
export async function discoverPlugins(home: string, given: readonly string[], cwd: string): Promise<PluginFile[]> {
  const found = [
    ...(await filesIn(packageFile('plugins/comparators'))).map((file) => pluginAt(file, 'built-in')),
    ...(hasHomePlugins(home) ? await filesIn(pluginFolderOf(home)) : []).map((file) => pluginAt(file, 'home')),
    ...(await Promise.all(given.map((one) => pluginsAt(one, cwd, home)))).flat(),
  ];
  return found.filter(({ file }, index) => found.findIndex((other) => other.file === file) === index);
}
