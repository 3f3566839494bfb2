import { withServices, type World } from '../container.js';
import type { Item } from '../filter/searches.js';
import type { Pair } from '../model/options/options.js';
import { toSettings } from '../model/options/settings.js';
import { filesOf, haltFor } from '../model/root/status.js';
import { onSides, onSidesAtOnce, SIDES, type Side } from '../model/side.js';
import { Filters } from '../root/filters.js';
import { Roots } from '../root/roots.js';
import { census, jointInventory, type Census } from './census.js';

interface Seen {
  /** The side that is not there, if one is not. Its files and its ignore files are then not counted. */
  offline: Side[];
}

/**
 * Every path of a pair that the filters take, and with its `rule` every one at which they stop. Writes nothing, and
 * needs neither markers nor history, so that filters can be chosen for a pair that is new or half offline.
 */
export function listPaths(pair: Pair, world: World = {}): Promise<{ paths: Item[] } & Seen> {
  const settings = toSettings(pair);
  return withServices(world, async (services) => {
    const finder = services.resolve(Roots);
    const statuses = await finder.statusOfPair(settings);
    const files = filesOf(statuses.source);
    // The other modes leave alone what only the destination has.
    const listsBoth = (settings.mode === 'both' || settings.mode === 'mirror') && !files;
    if (!statuses.source.present && !(listsBoth && statuses.destination.present))
      throw haltFor(statuses.source, settings.source, 'plug-in');
    const roots = onSides((side) => (statuses[side].present ? finder.open(statuses[side]) : statuses[side].path));
    const walks = await Filters.of(settings, roots, (await finder.ownPaths(settings)).all, files).forWalks(
      {},
      !listsBoth,
    );
    const { source, destination } = await onSidesAtOnce(async (side) =>
      typeof roots[side] !== 'string' && (listsBoth || side === 'source')
        ? roots[side].search('inventory', '', walks[side])
        : [],
    );
    return {
      paths: jointInventory([source, destination], settings),
      offline: SIDES.filter((side) => !statuses[side].present),
    };
  });
}

/** A pair's folders and extensions, each with the count and size of its files. Writes nothing. */
export async function inventoryOf(pair: Pair, world: World = {}): Promise<Census & Seen> {
  const { paths, offline } = await listPaths(pair, world);
  return { ...census(paths), offline };
}
