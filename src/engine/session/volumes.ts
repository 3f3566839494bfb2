// What the volumes of a pair can store. A run with nothing to do goes by what was found before, and writes nothing.
import { isDeepStrictEqual } from 'node:util';
import type { History } from '../../history/history.js';
import { marks, type Settings } from '../../model/options/settings.js';
import { keyOf } from '../../model/path.js';
import { causeOf, codeOf, Halt, offline } from '../../model/report/problem.js';
import { SIDES, type Side } from '../../model/side.js';
import type { Node } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';
import type { Root } from '../../root/root.js';
import { mountsIn } from '../tree/build.js';
import type { Session } from './session.js';

/** What was found on an earlier mount holds only as far as this one seems to bear it out. */
function recalled(known: Partial<Volume> | undefined, guess: Volume): Volume {
  if (known?.type !== guess.type) return guess;
  const { mountedAs = '?' } = known;
  const volume = { ...guess, ...known, mountedAs, shared: guess.shared && known.remote !== false };
  if (known.mountedAs === undefined || mountedAs === guess.mountedAs) return volume;
  return { ...volume, mountedAs: '?', links: volume.links && guess.links, modes: volume.modes && guess.modes };
}

/** A source without a marker is never written, so what it can do on this mount stays unknown. */
function untried(volume: Volume, guess: Volume): Volume {
  if (isSure(volume)) return volume;
  return { ...volume, modes: volume.modes && guess.modes, links: volume.links && guess.links && !volume.shared };
}

/** Only a native volume that is mounted as it was is sure to do what it did. */
const isSure = ({ stableIds, mountedAs }: Volume): boolean => stableIds && mountedAs !== '?';

/** The volume of a root as a run begins. One that is new is probed at once. */
export async function volumeOfRoot(
  root: Root,
  side: Side,
  settings: Settings,
  history: History,
): Promise<{ volume: Volume; isProbed: boolean }> {
  const known = settings.reset ? undefined : history.root(side)?.volume;
  if (known?.type === root.volume.type || settings.dryRun || !marks(settings.mode, side)) {
    const volume = recalled(known, root.volume);
    return { volume: marks(settings.mode, side) ? volume : untried(volume, root.volume), isProbed: false };
  }
  const volume = await root.probe('', true).catch((error: unknown) => {
    if (error instanceof Halt) throw error;
    if (codeOf(error) === 'ENOENT') throw offline(root.path, 'went away during the run');
    throw new Halt('problems', codeOf(error), `Cannot write in ${root.path}: ${causeOf(error)}.`);
  });
  return { volume, isProbed: true };
}

/** Takes the volumes that a scan found mounted inside the roots. */
export async function noteInnerVolumes({ roots, history, probed }: Session): Promise<void> {
  for (const side of SIDES) {
    const root = roots[side];
    const inner = new Map<string, Volume>();
    for (const path of root.mounts) {
      const guess = await root.probe(path, false).catch(() => root.volume);
      const known = history.innerVolume(side, keyOf(path));
      const isKnown = known?.type === guess.type;
      const volume = probed.has(`${side}/${path}`) ? root.inner?.get(path) : undefined;
      inner.set(path, volume ?? (isKnown ? recalled(known, guess) : { ...guess, mountedAs: '?' }));
    }
    root.inner = inner;
  }
}

/** Before a run makes changes: tries what may differ from mount to mount. Returns whether the plan must be made anew. */
export async function confirmVolumes(session: Session): Promise<boolean> {
  const { settings, roots, probed } = session;
  let hasNews = false;
  for (const side of SIDES.filter((one) => !settings.dryRun && marks(settings.mode, one))) {
    const root = roots[side];
    for (const [path, believed] of [['', root.volume] as const, ...(root.inner ?? [])]) {
      // Where nothing can be removed, each probe would stay for good.
      const isKept = !believed.removes && believed.mountedAs !== '?';
      if (isSure(believed) || isKept || probed.has(`${side}/${path}`)) continue;
      probed.add(`${side}/${path}`);
      // A volume that is full or read-only can still be read, and deleted from.
      const found = await root.probe(path, true).catch(() => undefined);
      if (!found) continue;
      if (path === '') root.volume = found;
      else root.inner = new Map(root.inner).set(path, found);
      session.history.database.transaction(() => session.history.setVolume(side, keyOf(path), found));
      hasNews ||= !isDeepStrictEqual({ ...believed, mountedAs: found.mountedAs }, found);
    }
  }
  if (hasNews) session.areDigestsStale = true;
  return hasNews;
}

/** Takes the mount points in a tree, and their volumes. */
export function noteMounts(tree: Node, session: Session): Promise<void> {
  for (const side of SIDES) session.roots[side].mounts = mountsIn(tree, side);
  return noteInnerVolumes(session);
}
