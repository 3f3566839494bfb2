import type { Selected } from '../compare/selection.js';
import { withServices, type World } from '../container.js';
import { Comparators } from '../engine/run/comparators.js';
import type { Pair } from '../model/options/options.js';
import { toSettings, type Settings } from '../model/options/settings.js';

/** A comparator as a run with these options would have it. One that did not load has an `error`. */
export type ComparatorInfo = Omit<Selected, 'optIn' | 'readsFiles' | 'scoresGroups' | 'isNamed' | 'stack'>;

export const settingsOf = (options: Partial<Pair>): Settings =>
  toSettings({ source: '.', destination: '.', ...options });

/** Loads every comparator. The options may be a whole pair. Rejects two of one name, and an unknown name. */
export async function listComparators(options: Partial<Pair> = {}, world: World = {}): Promise<ComparatorInfo[]> {
  const settings = settingsOf(options);
  const selection = await withServices(world, (services) => services.resolve(Comparators).selection(settings));
  return selection.map(({ name, description, origin, file, active, weight, match, hooks, options, error }) => {
    return { name, description, origin, file, active, weight, match, hooks, options, error };
  });
}
