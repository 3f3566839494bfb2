import { OPTIONS } from '../model/options.js';
import { timeOfRun } from '../model/run-id.js';
import { dropVersions, filesIn, isLeftover, keepingTimeOf, type Version } from './trash.js';
import { spaceOf } from './volume.js';

export const USUAL_DAYS = Number(OPTIONS.trashDays.default);
export const DAY_MS = 86_400_000;

/** A path's last version is never dropped for size within this time. */
const PROTECTED_MS = 7 * DAY_MS;
const SHARE_OF_VOLUME = 0.1;

export interface Kept {
  path: string;
  bytes: number;
  /** When it went to the trash. */
  timeMs: number;
  days: number;
}

/** The versions that retention ends for. `versions` is newest first. */
export function expiredOf<T extends Kept>(versions: readonly T[], nowMs: number, volumeBytes: number): T[] {
  const dropped = new Set(versions.filter(({ timeMs, days }) => nowMs - timeMs >= days * DAY_MS));
  const oldestFirst = versions.filter((version) => !dropped.has(version)).reverse();
  const last = new Map(oldestFirst.map((version) => [version.path, version]));
  const repeated = oldestFirst.filter((version) => last.get(version.path) !== version);
  const unprotected = oldestFirst.filter((one) => last.get(one.path) === one && nowMs - one.timeMs > PROTECTED_MS);
  let excess = oldestFirst.reduce((sum, { bytes }) => sum + bytes, 0) - volumeBytes * SHARE_OF_VOLUME;
  for (const version of volumeBytes > 0 ? [...repeated, ...unprotected] : []) {
    if (excess <= 0) break;
    dropped.add(version);
    excess -= version.bytes;
  }
  return [...dropped];
}

export interface Pruning {
  trash: string;
  nowMs: number;
  days: number;
  /** Apply `days` also to versions that were put away with a longer time. */
  strict?: boolean;
  dryRun?: boolean;
}

/** Drops the versions whose retention has ended, and returns them. */
export function pruneTrash({ trash, nowMs, days, strict, dryRun }: Pruning): Version[] {
  const daysOfRun = new Map<string, number>();
  const files = filesIn(trash);
  const versions = files
    .filter((file) => !isLeftover(file))
    .map((version) => {
      const { run, entry } = version;
      if (!daysOfRun.has(run))
        daysOfRun.set(run, strict ? days : Math.max(days, keepingTimeOf(trash, run) ?? USUAL_DAYS));
      const bytes = entry.allocated ?? entry.size;
      return { ...version, bytes, timeMs: timeOfRun(run) ?? nowMs, days: daysOfRun.get(run) ?? days };
    });
  const expired = versions.length > 0 ? expiredOf(versions, nowMs, spaceOf(trash).total) : [];
  if (!dryRun) dropVersions(trash, [...expired, ...files.filter(isLeftover)]);
  return expired;
}
