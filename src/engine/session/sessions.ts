import { join } from 'node:path';
import { inject, injectable } from 'tsyringe';
import type { History } from '../../history/history.js';
import { Places } from '../../history/places.js';
import { within } from '../../model/absolute-path.js';
import { CARRIED } from '../../model/metadata.js';
import { keepsModes } from '../../model/modes.js';
import { isFar } from '../../model/options/address.js';
import { marks, writes, type Settings } from '../../model/options/settings.js';
import { offline } from '../../model/report/problem.js';
import { filesOf, type Present } from '../../model/root/status.js';
import { onSides, onSidesAtOnce, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import { HOME } from '../../model/tokens.js';
import { Filters } from '../../root/filters.js';
import type { Root } from '../../root/root.js';
import { Roots } from '../../root/roots.js';
import type { Run } from '../run/run.js';
import { noteUnwrittenSource, readCounters, type Standing } from './counters.js';
import { Finder } from './finder.js';
import { Histories } from './histories.js';
import { emptiedSource, keyOfPath, keysOf, locationOf } from './identity.js';
import { lockWritten } from './locks.js';
import { hasTrash, type Session } from './session.js';
import { openTrashDir } from './trash-dir.js';
import { accountFor } from './unfinished.js';
import { Unstored } from './unstored.js';
import { volumeOfRoot } from './volumes.js';
import { writerIn } from './writer.js';

/**
 * Where the volume of a source without a marker belongs. A sync finds nothing to take from a bare mount point, but
 * undo would write into it.
 */
function sourceMountPoint(
  source: Present,
  before: string | undefined,
  run: Run,
  settings: Settings,
): string | undefined {
  const now = source.mountPoint ?? source.path;
  if (before === undefined || settings.reset || marks(settings.mode, 'source')) return now;
  const isBare =
    within(now, before) !== undefined && (before === source.path || within(before, source.path) !== undefined);
  if (!isBare) return now;
  if (run.kind === 'sync' || !writes(settings.mode, 'source')) return before;
  throw offline(settings.source, `had a volume mounted on ${before} and has none now`, 'plug-in');
}

interface Opening {
  run: Run;
  settings: Settings;
  found: Sides<Present>;
  withoutHistory: boolean;
}

/** What history's digests depend on, beside the folders. It is stored as the fact `outlook`. */
function fingerprintOf({ mode, merge }: Settings, roots: Sides<Root>): string {
  const abilities = SIDES.map((side) => `${roots[side].volume.stableIds} ${keepsModes(roots[side].volume)}`);
  return JSON.stringify([mode === 'mirror', merge, abilities.sort()]);
}

function mayBeInRing({ found, settings }: Opening, keys: Sides<string>): boolean {
  const hasOthers = onSides((side) =>
    Object.keys(found[side].marker?.partners ?? {}).some((key) => key !== keys[opposite(side)]),
  );
  return hasOthers.source && (hasOthers.destination || settings.mode !== 'both');
}

/** Opens a pair for a run: locks its roots, opens their history, and tells how the roots stand to it. */
@injectable()
export class Sessions {
  private readonly places: Places;

  constructor(
    @inject(Finder) private readonly finder: Finder,
    @inject(Roots) private readonly roots: Roots,
    @inject(Histories) private readonly histories: Histories,
    @inject(HOME) private readonly home: string,
  ) {
    this.places = new Places(home);
  }

  /** Throws a `Halt` if a root is offline or busy. A dry run writes nothing and takes no lock. */
  async open(run: Run, { withoutHistory = false } = {}): Promise<Session> {
    const first = await this.finder.find(run.settings, run.kind === 'sync', run.signal);
    const { settings } = first;
    const written = SIDES.filter((side) => writes(settings.mode, side) && !settings.dryRun);
    const lock = await lockWritten(
      this.home,
      written.map((side) => this.roots.open(first.roots[side])),
    );
    try {
      // Another run may have marked the roots or advanced their counters just before the locks were taken.
      const { roots, imagined } = settings.dryRun ? first : await this.finder.find(settings, run.kind === 'sync');
      // That look dials again if a link has broken, and the new agent holds no lock.
      lock.confirm();
      if (SIDES.some((side) => roots[side].path !== first.roots[side].path))
        throw offline(settings.source, 'has just moved');
      const begun = await this.begin({ run, settings, found: roots, withoutHistory });
      const session = { ...begun, imagined, close: () => lock.release() };
      if (!settings.dryRun) await this.finishJournal(session);
      return session;
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  private async finishJournal(session: Session): Promise<void> {
    const unfinished = session.history.journal.read();
    if (unfinished) await accountFor(unfinished, session);
    session.history.journal.remove();
  }

  private async begin(opening: Opening): Promise<Omit<Session, 'imagined' | 'close'>> {
    const { run, settings, found } = opening;
    const keys = await this.identify(opening);
    const { history: stored, standing } = this.openHistory(opening, keys);
    const mountPoint = sourceMountPoint(found.source, stored.root('source')?.mountPoint, run, settings);
    const own = await this.roots.ownPaths(settings);
    const { roots, probed } = await this.openRoots(opening, stored, own.trashDir);
    const history = standing.isOutdated && settings.dryRun && run.kind === 'sync' ? this.histories.blank(keys) : stored;
    const fingerprint = fingerprintOf(settings, roots);
    // Undo, restore and resolve of two bare folders are given no options, so they go by what the pair has ever carried.
    const earlier = history.fact<string[]>('carried');
    const carried = CARRIED.filter((kind) => settings[kind] || earlier?.includes(kind));
    const carries = carried.filter((kind) => settings[kind] || run.kind !== 'sync');
    if (carries.length > 0) for (const side of SIDES) roots[side].carries = carries;
    const areDigestsStale = history.fact('outlook') !== fingerprint;

    if (!settings.dryRun) {
      history.database.transaction(() => {
        if (settings.reset || standing.isOutdated) history.forgetAll();
        if (areDigestsStale) history.clearDigests();
        history.setFact('outlook', fingerprint);
        if (carried.length > 0) history.setFact('carried', carried);
        for (const side of SIDES) {
          const [{ path }, { volume } = {}] = [roots[side], history.root(side)];
          history.setRoot(side, {
            path,
            counter: standing.recorded[side],
            volume,
            ...(side === 'source' && { mountPoint }),
          });
        }
        for (const side of probed) history.setVolume(side, '', roots[side].volume);
      });
      for (const side of SIDES) if (marks(settings.mode, side)) this.places.setIdAt(roots[side].path, keys[side]);
      this.noteMeeting(opening, keys);
    }
    return {
      ...{ settings, roots, keys, history, areDigestsStale, behind: standing.behind, counter: standing.highest },
      filters: Filters.of(settings, roots, own.all, filesOf(found.source), run.control),
      unfinishedGroups: onSides((side) => found[side].unfinished ?? []),
      mayBeInRing: mayBeInRing(opening, keys),
      probed: new Set(probed.map((side) => `${side}/`)),
      unstored:
        carries.length > 0
          ? new Unstored({ settings, keys, history, carries }, (note) => run.notes.push(note))
          : undefined,
      noteSynced: (sourceFiles) => {
        if (!settings.dryRun) this.noteMeeting(opening, keys, sourceFiles > 0);
        if (!marks(settings.mode, 'source')) noteUnwrittenSource(found.source, keys, history);
      },
    };
  }

  /** Marks the roots that need it, and returns the keys of their history. */
  private async identify({ run, settings, found, withoutHistory }: Opening): Promise<Sides<string>> {
    const copied = await this.finder.identify(found, settings, withoutHistory);
    if (copied) {
      const message = `${settings[copied]} is a copy of another synced folder. It gets an id of its own, and starts anew.`;
      run.notes.push({ path: '', code: 'COPIED_ROOT', message });
    }
    return keysOf(found, settings, this.home) as Sides<string>;
  }

  private openHistory(
    { run, settings, found, withoutHistory }: Opening,
    keys: Sides<string>,
  ): { history: History; standing: Standing } {
    const marked = SIDES.filter((side) => marks(settings.mode, side));
    const isBlank = settings.dryRun && (withoutHistory || settings.reset || !this.histories.exists(keys));
    const history = isBlank ? this.histories.blank(keys) : this.histories.stored(keys);
    const standing = readCounters(found, keys, history, settings);
    const { isOutdated, wasSynced } = standing;
    if (!history.root('source') && wasSynced && !settings.reset && !withoutHistory) {
      const message = 'These folders were synced before, but their history is missing. This is a first run again.';
      run.notes.push({ path: '', code: 'HISTORY_MISSING', message });
    } else if (isOutdated && history.root('source')) {
      const cause =
        'These folders were synced since this history was written: from another home, or before this one was restored.';
      run.notes.push({ path: '', code: 'HISTORY_BEHIND', message: `${cause} This is a first run again.` });
    }
    for (const side of settings.dryRun || withoutHistory || history.root('source') ? [] : marked) {
      this.histories.inheritRuns(history, { ...keys, [side]: keyOfPath(found[side].path) });
    }
    if (found.source.bare && !settings.reset && history.tally().files > 0) throw emptiedSource(settings);
    return { history, standing };
  }

  /** Returns the roots, each with its volume and its trash, and the sides whose volume was tried. */
  private async openRoots(
    { settings, found }: Opening,
    history: History,
    trashDir?: string,
  ): Promise<{ roots: Sides<Root>; probed: Side[] }> {
    const roots = onSides((side) => {
      const [root, { path, marker }] = [this.roots.open(found[side]), found[side]];
      if (marks(settings.mode, side) && !settings.dryRun) root.id = marker?.id;
      if (trashDir && marker && root.isLocal) root.trash = join(trashDir, marker.id);
      root.writers = [marker?.id ?? path, path].map((name) => writerIn(this.home, name));
      return root;
    });
    // Before the probe, whose own files would be taken for leftovers.
    const isWritten = (side: Side): boolean => !settings.dryRun && writes(settings.mode, side) && !!found[side].marker;
    for (const side of SIDES.filter((one) => isWritten(one) && !found[one].isTidy)) {
      const swept = await roots[side].prepare({ sweeps: true }).catch(() => undefined);
      if (swept) found[side].unfinished = swept.unfinished;
    }
    const tried = await onSidesAtOnce((side) => volumeOfRoot(roots[side], side, settings, history));
    for (const side of SIDES) roots[side].volume = tried[side].volume;
    const withTrash = SIDES.filter((side) => hasTrash({ settings, roots }, side)).map((side) => roots[side]);
    if (trashDir && !settings.dryRun) await openTrashDir(this.roots, trashDir, withTrash, history, settings.reset);
    return { roots, probed: SIDES.filter((side) => tried[side].isProbed) };
  }

  private noteMeeting({ found, settings }: Opening, keys: Sides<string>, sourceHadFiles?: boolean): void {
    const locations = { source: locationOf(found.source), destination: found.destination.path };
    sourceHadFiles ??= this.places.meeting(locations)?.sourceHadFiles ?? false;
    this.places.setMeeting(locations, { keys, sourceHadFiles });
    // While a host is away, nothing tells where `host:folder` leads, and the pair's past must still be found.
    const given = onSides((side) => (isFar(settings[side]) ? settings[side] : locations[side]));
    if (SIDES.some((side) => given[side] !== locations[side])) this.places.setMeeting(given, { keys, sourceHadFiles });
  }
}
