import type { History } from '../../history/history.js';
import { marks, writes, type Settings } from '../../model/options/settings.js';
import type { Side, Sides } from '../../model/side.js';
import type { Filters } from '../../root/filters.js';
import { areBothLocal, type Root } from '../../root/root.js';
import type { Unstored } from './unstored.js';

/** A pair that is online, with its locks held and its history open. */
export interface Session {
  /** With the mode that really applies: a single file always goes one way. */
  settings: Settings;
  roots: Sides<Root>;
  /** What names each root in history and in its partner's marker. */
  keys: Sides<string>;
  history: History;
  filters: Filters;
  /** The sides whose marker is older than history. */
  behind: Sides<boolean>;
  /** The highest counter that either marker or history holds. */
  counter: number;
  /** The keys of the groups that another run has replaced only in part, and that this one cannot complete. */
  unfinishedGroups: Sides<string[]>;
  /** Its roots are synced with others too, so that a change may come back round. */
  mayBeInRing: boolean;
  /** The volumes that this run has tried, each as its side, a slash, and the folder that it is mounted on. */
  probed: Set<string>;
  /** A rename was refused as one between two volumes, so this run copies and deletes instead. */
  copiesRenames?: boolean;
  /** In a dry run with `--create`: the destination is not there, and counts as empty. */
  imagined: boolean;
  /** History's digests were made under other settings, so every folder has to be looked into. */
  areDigestsStale: boolean;
  /** Absent unless the pair carries metadata. */
  unstored?: Unstored;
  /** To be called once a pass has got through. The count keeps an empty mount point from being mirrored later. */
  noteSynced(sourceFiles: number): void;
  close(): void;
}

/** Whether runs put old versions into the side's trash, which so has to be pruned. */
export function hasTrash({ settings, roots }: Pick<Session, 'settings' | 'roots'>, side: Side): boolean {
  return marks(settings.mode, side) || (writes(settings.mode, side) && !areBothLocal(roots));
}
