import { randomUUID } from 'node:crypto';
import { inject, injectable } from 'tsyringe';
import type { History } from '../history/history.js';
import { Places } from '../history/places.js';
import type { RootHandle } from '../model/operation.js';
import { causeOf, codeOf, Halt, UsageError } from '../model/problem.js';
import { marks, writes, type Settings } from '../model/settings.js';
import { onSides, onSidesAtOnce, opposite, SIDES, type Side, type Sides } from '../model/side.js';
import type { Volume } from '../model/volume.js';
import { MARKER_FORMAT } from '../root/marker.js';
import type { Present, Sighting } from '../root/sighting.js';
import { trashOf } from '../root/trash.js';
import { filterRulesOf, ownPathsOf } from '../scan/filter-rules.js';
import { emptiedSource, keysOf, locationOf, offline, refuseStrangers, requirePresent } from '../scan/identity.js';
import { Histories } from './histories.js';
import { lockRoots, refuseClaimed } from './locks.js';
import { Pools } from './pools.js';
import type { Run } from './run.js';
import type { Session } from './session.js';
import { HOME } from './tokens.js';

/** Opens a pair for a run: finds both roots, locks them, marks them if they are new, and opens their history. */
@injectable()
export class Sessions {
  private readonly places: Places;

  constructor(
    @inject(Pools) private readonly pools: Pools,
    @inject(Histories) private readonly histories: Histories,
    @inject(HOME) private readonly home: string,
  ) {
    this.places = new Places(home);
  }

  /** Throws a `Halt` if a root is offline or busy. A dry run writes nothing and takes no lock. */
  async open(run: Run, { withoutHistory = false } = {}): Promise<Session> {
    const first = await this.find(run.settings);
    const { settings } = first;
    const paths = SIDES.map((side) => first.roots[side].path);
    const written = SIDES.filter((side) => writes(settings.mode, side)).map((side) => first.roots[side].path);
    refuseClaimed(this.home, paths);
    const lock = lockRoots(this.home, settings.dryRun ? [] : written);
    try {
      // Another run may have marked the roots or advanced their counters just before the locks were taken.
      const { roots, imagined } = settings.dryRun ? first : await this.find(settings);
      if (SIDES.some((side) => roots[side].path !== first.roots[side].path))
        throw offline(settings.source, 'has just moved');
      const session = await this.begin(run, settings, roots, withoutHistory);
      return { ...session, imagined, close: () => lock.release() };
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  private async find(given: Settings): Promise<{ settings: Settings; roots: Sides<Present>; imagined: boolean }> {
    const pair = { source: given.source, destination: given.destination, mode: given.mode };
    const sightings = await this.pools.files.call('sightPair', pair);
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
      root.marker = await this.pools.files.call('markAnew', root.path).catch((error: unknown) => {
        throw new Halt('problems', codeOf(error), `Cannot write twinfold's marker in ${root.path}: ${causeOf(error)}.`);
      });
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

  private async begin(
    run: Run,
    settings: Settings,
    found: Sides<Present>,
    withoutHistory: boolean,
  ): Promise<Omit<Session, 'imagined' | 'close'>> {
    const marked = SIDES.filter((side) => marks(settings.mode, side));
    const copied = withoutHistory ? undefined : await this.copiedSide(found, settings);
    for (const side of marked) if (!found[side].marker || side === copied) await this.mark(found[side], settings);
    if (copied) {
      const message = `${settings[copied]} is a copy of another synced folder. It gets an id of its own, and starts anew.`;
      run.notes.push({ path: '', code: 'COPIED_ROOT', message });
    }
    const keys = keysOf(found, settings, this.home) as Sides<string>;
    const isBlank = settings.dryRun && (withoutHistory || settings.reset || !this.histories.exists(keys));
    const history = isBlank ? this.histories.blank(keys) : this.histories.stored(keys);
    const counters = onSides((side) => found[side].marker?.partners[keys[opposite(side)]] ?? 0);
    if (!history.root('source') && counters.destination > 0 && !settings.reset && !withoutHistory) {
      const message = 'These folders were synced before, but their history is missing. This is a first run again.';
      run.notes.push({ path: '', code: 'HISTORY_MISSING', message });
    }
    if (found.source.bare && !settings.reset && history.tally().files > 0) throw emptiedSource(settings);

    const own = ownPathsOf(settings, this.home);
    const [realOwn, volumes] = await Promise.all([
      this.pools.files.call('realPaths', own),
      onSidesAtOnce((side) => this.volumeOf(found[side], side, settings, history)),
    ]);
    const trashDir = settings.trashDir && realOwn[own.indexOf(settings.trashDir)];
    await this.requireTrashDir(trashDir, settings, history);
    const roots = onSides((side): RootHandle => {
      const { path, device, inode, marker } = found[side];
      const id = marked.includes(side) && !settings.dryRun ? marker?.id : undefined;
      return { path, id, device, inode, volume: volumes[side], trash: trashOf(path, marker?.id, trashDir), mounts: [] };
    });
    const recorded = onSides((side) => (settings.reset ? 0 : (history.root(side)?.counter ?? 0)));
    const heedsCounters = settings.mode === 'both' || settings.mode === 'one-way';
    const behind = onSides((side) => heedsCounters && marked.includes(side) && counters[side] < recorded[side]);
    const outlook = JSON.stringify([
      settings.mode === 'mirror',
      settings.merge,
      [volumes.source, volumes.destination].map((volume) => `${volume.stableIds} ${volume.modes}`).sort(),
    ]);
    const unsealed = history.fact('outlook') !== outlook;

    const locations = { source: locationOf(found.source), destination: found.destination.path };
    const noteSourceFiles = (count: number): void => {
      if (!settings.dryRun) this.places.setMeeting(locations, { keys, sourceHadFiles: count > 0 });
    };
    if (!settings.dryRun) {
      history.database.transaction(() => {
        if (settings.reset) history.forgetAll();
        if (unsealed) history.breakSeals();
        history.setFact('outlook', outlook);
        for (const side of SIDES) {
          const volume = marked.includes(side) ? volumes[side] : history.root(side)?.volume;
          history.setRoot(side, { path: roots[side].path, counter: recorded[side], volume });
        }
      });
      for (const side of marked) this.places.setIdAt(roots[side].path, keys[side]);
      noteSourceFiles(Number(this.places.meeting(locations)?.sourceHadFiles ?? false));
    }
    const filter = filterRulesOf(settings, [roots.source.path, roots.destination.path], realOwn, found.source.file);
    const counter = Math.max(...SIDES.flatMap((side) => [counters[side], recorded[side]]));
    return { settings, roots, keys, history, filter, behind, counter, unsealed, noteSourceFiles };
  }

  /** Probed once and remembered, so that a run with nothing to do writes nothing. */
  private async volumeOf(root: Present, side: Side, settings: Settings, history: History): Promise<Volume> {
    const known = history.root(side)?.volume;
    if (known?.type === root.volume.type && !settings.reset) return known;
    if (settings.dryRun || !marks(settings.mode, side)) return root.volume;
    return this.pools.files.call('probe', root.path).catch((error: unknown) => {
      throw new Halt('problems', codeOf(error), `Cannot write in ${root.path}: ${causeOf(error)}.`);
    });
  }

  /** A trash folder is made once. If it is missing later, its drive is away. */
  private async requireTrashDir(
    trashDir: string | undefined,
    { dryRun, reset }: Settings,
    history: History,
  ): Promise<void> {
    if (trashDir === undefined || dryRun) return;
    const used = history.fact<string[]>('trashDirs') ?? [];
    if (reset || !used.includes(trashDir)) await this.pools.files.call('makeFolder', trashDir).catch(() => undefined);
    const found = await this.pools.files.call('sight', trashDir);
    if (!found.present || found.file !== undefined) {
      throw offline(
        `The trash folder ${trashDir}`,
        found.present ? 'is a file' : found.reason,
        'Plug its drive in, or make it.',
      );
    }
    history.setFact('trashDirs', [...new Set([...used, trashDir])]);
  }
}
