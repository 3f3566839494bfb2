import { randomUUID } from 'node:crypto';
import { inject, injectable } from 'tsyringe';
import { Places } from '../history/places.js';
import { causeOf, codeOf, Halt, UsageError } from '../model/problem.js';
import { marks, type Settings } from '../model/settings.js';
import { SIDES, type Side, type Sides } from '../model/side.js';
import { MARKER_FORMAT } from '../root/marker.js';
import type { Present, Sighting } from '../root/sighting.js';
import { keysOf, offline, refuseStrangers, requirePresent } from '../scan/identity.js';
import { Histories } from './histories.js';
import { refuseSwapping } from './locks.js';
import { Pools } from './pools.js';
import { HOME } from './tokens.js';

/** Finds out which two roots are at a pair's paths, and gives those that are new or copied an id. */
@injectable()
export class Finder {
  private readonly places: Places;

  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(Histories) private readonly histories: Histories,
    @inject(HOME) private readonly home: string,
  ) {
    this.places = new Places(home);
  }

  /** Throws a `Halt` if a root is offline or half swapped. The settings come back with the mode that really applies. */
  async find(given: Settings): Promise<{ settings: Settings; roots: Sides<Present>; imagined: boolean }> {
    const pair = { source: given.source, destination: given.destination, mode: given.mode };
    const sightings = await this.pools.files.call('sightPair', pair);
    refuseSwapping(this.home, Object.values(sightings));
    const source = requirePresent(sightings.source, 'source', given, this.places);
    if (source.file !== undefined && given.mode === 'mirror') {
      throw new UsageError(`${given.source} is a file, and --mode mirror needs a folder.`, 'mode');
    }
    const settings: Settings =
      source.file !== undefined && given.mode === 'both' ? { ...given, mode: 'one-way' } : given;
    const created = await this.create(sightings.destination, settings, source);
    const roots = {
      source,
      destination: requirePresent(created ?? sightings.destination, 'destination', settings, this.places),
    };
    refuseStrangers(roots, settings, this.home, this.places);
    return { settings, roots, imagined: settings.dryRun && created !== undefined };
  }

  /** Marks the roots that need it. Returns the side that was a copy of another root, if one was. */
  async identify(roots: Sides<Present>, settings: Settings, withoutHistory: boolean): Promise<Side | undefined> {
    const copied = withoutHistory ? undefined : await this.copiedSide(roots, settings);
    for (const side of SIDES.filter((one) => marks(settings.mode, one))) {
      if (!roots[side].marker || side === copied) await this.mark(roots[side], settings);
    }
    return copied;
  }

  private async create(sighting: Sighting, settings: Settings, source: Present): Promise<Sighting | undefined> {
    const { path } = sighting;
    if (sighting.present || !sighting.missing || !settings.create) return undefined;
    if (this.places.idAt(path) !== undefined && !settings.reset) return undefined;
    if (settings.dryRun) return { present: true, path, device: 0, inode: 0, volume: source.volume };
    await this.pools.files.call('makeFolder', path).catch((error: unknown) => {
      if (codeOf(error) === 'EEXIST') return;
      const cause = codeOf(error) === 'ENOENT' ? 'the folder above it is missing too' : causeOf(error);
      throw offline(settings.destination, `cannot be made: ${cause}`);
    });
    return this.pools.files.call('sight', path);
  }

  private async mark(root: Present, settings: Settings): Promise<void> {
    if (settings.dryRun) root.marker = { version: MARKER_FORMAT, id: randomUUID(), partners: {} };
    else {
      root.marker = await this.pools.files.call('markIfThere', root).catch((error: unknown) => {
        throw new Halt('problems', codeOf(error), `Cannot write twinfold's marker in ${root.path}: ${causeOf(error)}.`);
      });
      if (!root.marker) throw offline(root.path, 'went away during the run');
    }
  }

  /** The side that is a copy of a root that is still there. Two roots must not share an id. */
  private async copiedSide(roots: Sides<Present>, settings: Settings): Promise<Side | undefined> {
    const id = roots.source.marker?.id;
    if (id !== undefined && id === roots.destination.marker?.id) {
      const isOriginal = (side: Side): boolean => this.places.idAt(roots[side].path) === id;
      return marks(settings.mode, 'source') && isOriginal('destination') && !isOriginal('source')
        ? 'source'
        : 'destination';
    }
    const keys = keysOf(roots, settings, this.home) as Sides<string>;
    if (!keys.source || !keys.destination || !this.histories.exists(keys)) return undefined;
    for (const side of SIDES.filter((one) => marks(settings.mode, one))) {
      const [path, other] = [this.histories.stored(keys).root(side)?.path, roots[side].path];
      if (path === undefined || path === other) continue;
      if (await this.pools.files.call('holdsId', { path, id: keys[side], other })) return side;
    }
    return undefined;
  }
}
