import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, extname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { packageFile } from '../model/package.js';
import { UsageError } from '../model/problem.js';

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

async function entryOfPackageFolder(folder: string): Promise<string | undefined> {
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest)) return undefined;
  const { name, main, exports } = JSON.parse(readFileSync(manifest, 'utf8')) as Record<string, string | undefined>;
  // A package can import itself by name only if it has `exports`.
  return entryOfPackage(exports && name ? name : `./${main ?? 'index'}`, [folder]);
}

async function filesOf(given: string, cwd: string, home: string): Promise<string[]> {
  const path = resolve(cwd, given);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isFile()) return [path];
  const isPackageName = !stats && !isAbsolute(given) && !given.startsWith('.');
  const entry = isPackageName ? await entryOfPackage(given, [cwd, home]) : await entryOfPackageFolder(path);
  const found = entry ? [entry] : stats ? await filesIn(path) : [];
  if (found.length > 0) return found;
  const cause = stats ? 'holds no .js, .mjs or .ts file' : 'is neither a file, a folder nor an installed npm package';
  throw new UsageError(`--plugin ${given} ${cause}.`, 'plugin');
}

/** Every plugin file: the built-in ones, those in the home, and those that were named. Never a synced folder's. */
export async function discoverPlugins(home: string, given: readonly string[], cwd: string): Promise<PluginFile[]> {
  const groups: [PluginFile['origin'], string[]][] = [
    ['built-in', await filesIn(packageFile('plugins/comparators'))],
    ['home', hasHomePlugins(home) ? await filesIn(pluginFolderOf(home)) : []],
    ['option', (await Promise.all(given.map((one) => filesOf(one, cwd, home)))).flat()],
  ];
  const plugins = new Map<string, PluginFile>();
  for (const [origin, files] of groups) {
    for (const path of files) {
      const stats = statSync(path, { throwIfNoEntry: false });
      const file = stats ? realpathSync(path) : path;
      const revision = `${stats?.size}:${stats?.mtimeMs}:${stats?.ctimeMs}`;
      if (!plugins.has(file)) plugins.set(file, { file, origin, label: basename(path, extname(path)), revision });
    }
  }
  return [...plugins.values()];
}
