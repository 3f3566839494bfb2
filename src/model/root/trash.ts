import { createHash } from 'node:crypto';
import type { Entry } from '../entry.js';
import { OPTIONS } from '../options/options.js';
import type { Space } from '../volume.js';

/** One old version in a trash. */
export interface Version {
  run: string;
  /** Where it was in the root. */
  path: string;
  /** Where it is, relative to the trash. */
  place: string;
  entry: Entry;
}

export interface Pruning {
  nowMs: number;
  days: number;
  /** Apply `days` also to versions that were put away with a longer time. */
  strict?: boolean;
  dryRun?: boolean;
}

/** What can be asked of a trash, and what each request answers. */
export interface TrashRequests {
  /** The versions at or below these paths, newest run first. */
  versions(paths: string[]): Version[];
  /** Drops the versions whose retention has ended. */
  prune(pruning: Pruning): Version[];
  /** Notes how long a run's versions are kept. */
  keepFor(promise: { run: string; days: number }): void;
  /** The bytes that it takes. */
  size(nothing: null): number;
  space(nothing: null): Space;
}

/** For each version, the room that it takes. Names that are one file share its bytes. */
export function sharesOf(
  versions: readonly Version[],
  bytesOf = ({ allocated, size }: Entry): number => allocated ?? size,
): number[] {
  const ids = versions.map(({ entry: { inode, ctimeMs, size } }, index) =>
    inode === 0 ? index : `${inode} ${ctimeMs} ${size}`,
  );
  const names = new Map<string | number | undefined, number>();
  for (const id of ids) names.set(id, (names.get(id) ?? 0) + 1);
  return versions.map(({ entry }, index) => Math.round(bytesOf(entry) / (names.get(ids[index]) ?? 1)));
}

export const roomOf = (versions: readonly Version[]): number =>
  sharesOf(versions).reduce((sum, bytes) => sum + bytes, 0);

export const USUAL_DAYS = Number(OPTIONS.trashDays.default);
export const DAY_MS = 86_400_000;

export const SHARE_OF_VOLUME = 0.1;
/** Of the room that the synced files leave: the free space and the trash itself. */
export const SHARE_OF_ROOM = 0.5;
export type Room = Pick<Space, 'total' | 'free'>;

/** Whether so much has gone to the trash since it was last pruned that the hourly turn is too far off. */
export function isWorthPruning(addedBytes: number, { total, free }: Room): boolean {
  return total > 0 && addedBytes > Math.min(total * SHARE_OF_VOLUME, free * SHARE_OF_ROOM) / 10;
}

export const LONG_SUFFIX = '.long';

/** Where a version lies if its path is too long for the trash. A note beside it holds that path. */
export function shortPlaceOf(runFolder: string, path: string): string {
  return `${runFolder}${LONG_SUFFIX}/${createHash('sha256').update(path, 'utf16le').digest('hex').slice(0, 16)}`;
}
