import { hasLimits } from '../../model/options/limits.js';
import { onSides } from '../../model/side.js';
import { pathOn, type Node } from '../../model/tree.js';
import { inspectPlaces } from '../../root/places.js';
import { moversOf } from '../plan/rules.js';
import type { Run } from '../run/run.js';
import type { Session } from '../session/session.js';
import { SAVE_MS, spareBeingSaved } from './being-saved.js';
import { goneFrom, renamedToLeftOut, spareRenamed, type Renamed } from './left-out.js';
import { spareOutside } from './outside-limits.js';
import { sparePlaceholders } from './placeholders.js';

/** A new file may get the inode of a deleted one. Then it was born after that one was last seen to change. */
async function withoutNewborn(renamed: Renamed[], { roots }: Session): Promise<Renamed[]> {
  const places = renamed.map(({ side, to }) => ({ side, path: pathOn(to.node, side) }));
  const found = await inspectPlaces(roots, places, { inodes: true });
  return renamed.filter(
    ({ side, recorded }, at) => !roots[side].volume.stableIds || (found[at]?.bornMs ?? 0) <= recorded.ctimeMs,
  );
}

/**
 * Marks the files that this run leaves alone although no pattern matches them. False if that takes a look at
 * everything and the tree is partial: a file that is gone may be anywhere, under a name that is left out.
 */
export async function spareFiles(tree: Node, isPartial: boolean, session: Session, run: Run): Promise<boolean> {
  const { settings, roots, behind } = session;
  const { nowMs, revisits } = run;
  for (const path of spareBeingSaved(tree, nowMs)) revisits.set(path, nowMs + SAVE_MS);
  const volumes = onSides((side) => roots[side].volume);
  const leftOut = [
    ...(hasLimits(settings) ? spareOutside(tree, settings, nowMs) : []),
    ...sparePlaceholders(tree, volumes, settings.checksum || settings.mode === 'move'),
  ];
  if (!hasLimits(settings) && leftOut.length === 0) return true;

  const gone = goneFrom(tree, moversOf({ mode: settings.mode, behind }));
  if (isPartial && gone.length > 0) return false;
  for (const { node, dueMs } of leftOut) if (dueMs !== undefined) revisits.set(node.key, dueMs);
  for (const renamed of await withoutNewborn(renamedToLeftOut(gone, leftOut, volumes), session)) {
    spareRenamed(renamed);
    if (renamed.to.dueMs !== undefined) revisits.set(renamed.node.key, renamed.to.dueMs);
  }
  return true;
}
