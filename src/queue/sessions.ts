import { inject, injectable } from 'tsyringe';
import type { History } from '../history/history.js';
import { Places } from '../history/places.js';
import type { RootHandle } from '../model/operation.js';
import { causeOf, codeOf, Halt } from '../model/problem.js';
import { marks, writes, type Settings } from '../model/settings.js';
import { onSides, onSidesAtOnce, opposite, SIDES, type Side, type Sides } from '../model/side.js';
import type { Volume } from '../model/volume.js';
import type { Present } from '../root/sighting.js';
import { trashOf } from '../root/trash.js';
import { filterRulesOf, ownPathsOf } from '../scan/filter-rules.js';
import { emptiedSource, keysOf, locationOf, offline } from '../scan/identity.js';
import { Finder } from './finder.js';
import { Histories } from './histories.js';
import { lockRoots } from './locks.js';
import { Pools } from './pools.js';
import type { Run } from './run.js';
import type { Session } from './session.js';
import { HOME } from './tokens.js';
import { openTrashDir } from './trash-dir.js';

/** Opens a pair for a run: locks its roots, opens their history, and tells how the roots stand to it. */
@injectable()
export class Sessions {
  private readonly places: Places;

  constructor(
    @inject(Finder) private readonly finder: Finder,
    @inject(Pools) private readonly pools: Pools,
    @inject(Histories) private readonly histories: Histories,
    @inject(HOME) private readonly home: string,
  ) {
    this.places = new Places(home);
  }

  /** Throws a `Halt` if a root is offline or busy. A dry run writes nothing and takes no lock. */
  async open(run: Run, { withoutHistory = false } = {}): Promise<Session> {
    const first = await this.finder.find(run.settings);
    const { settings } = first;
    const written = SIDES.filter((side) => writes(settings.mode, side)).map((side) => first.roots[side].path);
    const lock = lockRoots(this.home, settings.dryRun ? [] : written);
    try {
      // Another run may have marked the roots or advanced their counters just before the locks were taken.
      const { roots, imagined } = settings.dryRun ? first : await this.finder.find(settings);
      if (SIDES.some((side) => roots[side].path !== first.roots[side].path))
        throw offline(settings.source, 'has just moved');
      const session = await this.begin(run, settings, roots, withoutHistory);
      return { ...session, imagined, close: () => lock.release() };
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  private async begin(
    run: Run,
    settings: Settings,
    found: Sides<Present>,
    withoutHistory: boolean,
  ): Promise<Omit<Session, 'imagined' | 'close'>> {
    const marked = SIDES.filter((side) => marks(settings.mode, side));
    const copied = await this.finder.identify(found, settings, withoutHistory);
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

    // Before the probe, whose own files would be taken for leftovers.
    for (const side of settings.dryRun ? [] : marked) {
      await this.pools.files.call('sweepOwnFolder', found[side].path).catch(() => undefined);
    }
    const own = ownPathsOf(settings, this.home);
    const realOwn = await this.pools.files.call('realPaths', own);
    const volumes = await onSidesAtOnce((side) => this.volumeOf(found[side], side, settings, history));
    const trashDir = settings.trashDir && realOwn[own.indexOf(settings.trashDir)];
    const roots = onSides((side): RootHandle => {
      const { path, device, inode, marker } = found[side];
      const id = marked.includes(side) && !settings.dryRun ? marker?.id : undefined;
      return { path, id, device, inode, volume: volumes[side], trash: trashOf(path, marker?.id, trashDir), mounts: [] };
    });
    if (trashDir && !settings.dryRun) await openTrashDir(this.pools, trashDir, roots, history, settings.reset);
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
      if (codeOf(error) === 'ENOENT') throw offline(root.path, 'went away during the run');
      throw new Halt('problems', codeOf(error), `Cannot write in ${root.path}: ${causeOf(error)}.`);
    });
  }
}
