import { withServices, type World } from '../container.js';
import type { Pair } from '../model/options.js';
import { toSettings } from '../model/settings.js';
import { SIDES, type Side } from '../model/side.js';
import { Pools } from '../queue/pools.js';
import { HOME } from '../queue/tokens.js';
import { filterRulesOf, ownPathsOf } from '../scan/filter-rules.js';
import { offline } from '../scan/identity.js';
import type { Census, Item, Roots } from '../scan/inventory.js';

export type { Census, ExtensionCount, FolderCount, Item } from '../scan/inventory.js';

interface Seen {
  /** The side that is not there, if one is not. Its files and its ignore files are then not counted. */
  offline: Side[];
}

/** Needs neither markers nor history, so that filters can be chosen for a pair that is new or half offline. */
function onRoots<T>(pair: Pair, world: World, look: (pools: Pools, task: Roots) => Promise<T>): Promise<T & Seen> {
  const settings = toSettings(pair);
  const { source, destination, mode } = settings;
  return withServices(world, async (services) => {
    const pools = services.resolve(Pools);
    const sightings = await pools.files.call('sightPair', { source, destination, mode });
    const file = sightings.source.present ? sightings.source.file : undefined;
    // The other modes leave alone what only the destination has.
    const sides = (mode === 'both' || mode === 'mirror') && file === undefined ? SIDES : (['source'] as const);
    const roots = sides.map((side) => sightings[side]).filter((root) => root.present);
    if (!sightings.source.present && roots.length === 0)
      throw offline(source, sightings.source.reason, 'Plug the drive in.');
    const own = await pools.files.call('realPaths', ownPathsOf(settings, services.resolve<string>(HOME)));
    const rules = filterRulesOf(settings, [sightings.source.path, sightings.destination.path], own, file);
    return { ...(await look(pools, { roots, rules })), offline: SIDES.filter((side) => !sightings[side].present) };
  });
}

/** Every path of a pair that the filters take, and with its `rule` every one at which they stop. Writes nothing. */
export function listPaths(pair: Pair, world: World = {}): Promise<{ paths: Item[] } & Seen> {
  return onRoots(pair, world, async (pools, task) => ({ paths: await pools.files.call('jointInventory', task) }));
}

/** A pair's folders and extensions, each with the count and size of its files. Writes nothing. */
export function inventoryOf(pair: Pair, world: World = {}): Promise<Census & Seen> {
  return onRoots(pair, world, (pools, task) => pools.files.call('census', task));
}
