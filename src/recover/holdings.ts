// A pair's folders and their trashes, opened one by one, so that the side which is there can be read while the other is away.
import { join } from 'node:path';
import { marks } from '../model/options/settings.js';
import { filesOf } from '../model/root/status.js';
import type { Version } from '../model/root/trash.js';
import { spellingsOf } from '../model/path.js';
import { onSides, SIDES, type Side, type Sides } from '../model/side.js';
import { Filters } from '../root/filters.js';
import type { Root } from '../root/root.js';
import { Roots } from '../root/roots.js';
import { withPast, type NamedPair, type Past, type Surroundings } from './past.js';

export interface Holdings extends Past {
  /** Nothing for a side that is away. */
  roots: Partial<Sides<Root>>;
  trashes: Sides<string[]>;
  filters: Filters;
  offline: Side[];
}

export type Kept = Version & { side: Side; trash: string };

/** Writes nothing, and takes no lock. */
export function withHoldings<T>(
  pair: NamedPair,
  surroundings: Surroundings,
  work: (holdings: Holdings) => Promise<T>,
): Promise<T> {
  return withPast(pair, surroundings, async (past) => {
    const { services, settings, history } = past;
    const finder = services.resolve(Roots);
    const [statuses, own] = [await finder.statusOfPair(settings), await finder.ownPaths(settings)];
    const trashDirs = new Set([own.trashDir ?? [], history?.fact<string[]>('trashDirs') ?? []].flat());
    const roots = onSides((side) => {
      const status = statuses[side];
      // An empty mount point is there, but is not the folder that was synced.
      const hasLostMarker = history && status.present && !status.marker && marks(settings.mode, side);
      return status.present && (!hasLostMarker || status.file !== undefined) ? finder.open(status) : undefined;
    });
    const trashes = onSides((side) => {
      const [root, status] = [roots[side], statuses[side]];
      if (!root || !status.present || status.file !== undefined) return [];
      const id = root.isLocal ? status.marker?.id : undefined;
      return [root.ownTrash, ...(id === undefined ? [] : [...trashDirs].map((folder) => join(folder, id)))];
    });
    const filters = Filters.of(
      settings,
      onSides((side) => roots[side] ?? statuses[side].path),
      own.all,
      filesOf(statuses.source),
    );
    return work({ ...past, roots, trashes, filters, offline: SIDES.filter((side) => !roots[side]) });
  });
}

/** The versions at or below a path, from every trash that can be reached. */
export async function keptAt({ roots, trashes }: Holdings, path: string): Promise<Kept[]> {
  const spellings = spellingsOf(path);
  const kept = new Map<string, Kept>();
  for (const side of SIDES) {
    for (const trash of trashes[side]) {
      for (const version of (await roots[side]?.askTrash('versions', spellings, trash)) ?? [])
        kept.set(`${side} ${version.place}`, { ...version, side, trash });
    }
  }
  return [...kept.values()];
}
