import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pluginFolderOf } from '../compare/discovery.js';
import { causeOf, UsageError } from '../model/report/problem.js';
import { listComparators } from './comparators.js';
import { templateOf, type MainHook } from './plugin-templates.js';

/** Writes a working plugin into the home, where it is active at once. Returns its file. Overwrites nothing. */
export async function createPlugin(
  name: string,
  home: string,
  { hook, typescript = false }: { hook: MainHook; typescript?: boolean },
): Promise<string> {
  if (!/^[\p{L}\p{N}][\p{L}\p{N}_-]*$/u.test(name)) {
    throw new UsageError(`A plugin cannot be named ${JSON.stringify(name)}: use letters, digits and hyphens.`);
  }
  const twin = (await listComparators({}, { home })).find((comparator) => comparator.name === name);
  if (twin?.origin === 'built-in')
    throw new UsageError(`The name ${name} is taken by a built-in plugin. Choose another.`);
  if (twin) throw new UsageError(`The name ${name} is taken by ${twin.file}. Choose another.`);
  const file = join(pluginFolderOf(home), `${name}.${typescript ? 'ts' : 'mjs'}`);
  try {
    mkdirSync(pluginFolderOf(home), { recursive: true, mode: 0o700 });
    writeFileSync(file, templateOf(name, hook, typescript), { flag: 'wx' });
  } catch (error) {
    throw new UsageError(`Cannot write ${file}: ${causeOf(error)}.`);
  }
  return file;
}
