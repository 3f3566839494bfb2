import { isAbsolute } from 'node:path';
import { OPTION_NAMES, OPTIONS, type Pair, type PairOptions } from '../model/options/options.js';
import { withAbsolutePaths } from './pair-paths.js';

const itemsOf = (value: unknown): string[] => (value === undefined ? [] : ([value].flat() as string[]));
const comparatorOf = (item: string): string | undefined => item.split('=')[0];

/** The hooks and npm plugins of a pair: all that still depends on a working folder once paths are absolute. */
function usersOfCwd({ before, after, plugin }: PairOptions): string[] {
  const packages = itemsOf(plugin).filter((item) => typeof item === 'string' && !isAbsolute(item));
  return Object.entries({ before, after, plugin: packages }).flatMap(([key, value]) =>
    itemsOf(value).map((item) => `${key} ${item}`),
  );
}

/**
 * A pair with changes made in the working folder. A key set to `undefined` is removed. There is one `cwd` for all
 * hooks and npm plugins, so it moves here only if none that relied on the old one is left.
 */
export function withChanges<T extends Partial<Pair>>(pair: T, changes: Partial<T>): T {
  const here = withAbsolutePaths({ cwd: changes.cwd ?? '.' }, undefined).cwd;
  const next = { ...pair, ...withAbsolutePaths(changes, here) };
  if (Array.isArray(changes.plugin)) {
    // A saved npm package stays one, even if the working folder holds something of that name.
    const absolute = itemsOf(next.plugin);
    next.plugin = changes.plugin.map((item, index) =>
      itemsOf(pair.plugin).includes(item) ? item : (absolute[index] ?? item),
    );
  }
  const [earlier, users] = [usersOfCwd(pair), usersOfCwd(next)];
  if (users.length === 0) {
    if (earlier.length > 0 || pair.cwd === undefined) next.cwd = undefined;
  } else if (!('cwd' in changes) && users.some((user) => !earlier.includes(user))) {
    if (pair.cwd === undefined || !users.some((user) => earlier.includes(user))) next.cwd = here;
  }
  return Object.fromEntries(Object.entries(next).filter(([, value]) => value !== undefined)) as T;
}

/** The changes that typed flags make to saved options: lists grow, and a flag displaces its saved opposite. */
export function changesFrom<T extends PairOptions>(saved: PairOptions, typed: T): T {
  const changes = withAbsolutePaths(typed, process.cwd()) as Record<string, unknown>;
  for (const name of OPTION_NAMES.filter((name) => OPTIONS[name].type === 'list') as (keyof PairOptions)[]) {
    const added = itemsOf(changes[name]);
    const opposite = name === 'use' ? typed.without : name === 'without' ? typed.use : undefined;
    const displaced = itemsOf(opposite).map(comparatorOf);
    const kept = itemsOf(saved[name]).filter(
      (item) => !added.includes(item) && !displaced.includes(comparatorOf(item)),
    );
    const items = [...kept, ...added];
    if (added.length > 0 || displaced.length > 0) changes[name] = items.length > 0 ? items : undefined;
  }
  if (typed.checksum && !typed.quick) changes.quick = undefined;
  if (typed.quick && !typed.checksum) changes.checksum = undefined;
  return changes as T;
}
