import type { Pruning, Room, Version } from '../../model/root/trash.js';
import { DAY_MS, roomOf, SHARE_OF_ROOM, SHARE_OF_VOLUME, sharesOf, USUAL_DAYS } from '../../model/root/trash.js';
import { timeOfRun } from '../../model/run-id.js';
import { spaceOf } from '../fs/volume.js';
import { dropVersions, filesIn, isLeftover, keepingTimeOf } from './trash.js';

/** A path's last version is never dropped for size within this time. */
const PROTECTED_MS = 7 * DAY_MS;
/** Versions that together take no more than this share of the budget stay, since dropping them frees too little. */
const SPARED_SHARE = 0.25;

export interface Kept {
  path: string;
  bytes: number;
  /** When it went to the trash. */
  timeMs: number;
  days: number;
}

const bytesIn = (versions: readonly Pick<Kept, 'bytes'>[]): number =>
  versions.reduce((sum, { bytes }) => sum + bytes, 0);

/** In the order in which they go: always the oldest version of the path that then takes the most room. */
function byRoom<T extends Kept>(newestFirst: readonly T[]): T[] {
  const taken = new Map<string, number>();
  const ranked = newestFirst.map((version) => {
    const room = (taken.get(version.path) ?? 0) + version.bytes;
    taken.set(version.path, room);
    return { version, room };
  });
  return ranked
    .reverse()
    .sort((a, b) => b.room - a.room)
    .map(({ version }) => version);
}

/** The versions that retention ends for. `versions` is newest first. */
export function expiredOf<T extends Kept>(versions: readonly T[], nowMs: number, { total, free }: Room): T[] {
  const dropped = new Set(versions.filter(({ timeMs, days }) => nowMs - timeMs >= days * DAY_MS));
  const young = versions.filter((version) => !dropped.has(version));
  const last = new Map(young.toReversed().map((version) => [version.path, version]));
  const repeated = young.filter((version) => last.get(version.path) !== version);
  const unprotected = young.filter((one) => last.get(one.path) === one && nowMs - one.timeMs > PROTECTED_MS);
  const budget = Math.min(total * SHARE_OF_VOLUME, (free + bytesIn(versions)) * SHARE_OF_ROOM);
  let excess = bytesIn(young) - budget;
  for (const group of total > 0 ? [repeated, unprotected] : []) {
    let left = bytesIn(group);
    for (const version of byRoom(group)) {
      if (excess <= 0 || left <= budget * SPARED_SHARE) break;
      dropped.add(version);
      excess -= version.bytes;
      left -= version.bytes;
    }
  }
  return [...dropped];
}

export function bytesInTrash(trash: string): number {
  return roomOf(filesIn(trash));
}

/** Drops the versions whose retention has ended, and returns them. */
export function pruneTrash(trash: string, { nowMs, days, strict, dryRun }: Pruning): Version[] {
  const daysOfRun = new Map<string, number>();
  const files = filesIn(trash);
  const whole = files.filter((file) => !isLeftover(file));
  const shares = sharesOf(whole);
  const versions = whole.map((version, index) => {
    const { run } = version;
    if (!daysOfRun.has(run))
      daysOfRun.set(run, strict ? days : Math.max(days, keepingTimeOf(trash, run) ?? USUAL_DAYS));
    return { ...version, bytes: shares[index] ?? 0, timeMs: timeOfRun(run) ?? nowMs, days: daysOfRun.get(run) ?? days };
  });
  const expired = versions.length > 0 ? expiredOf(versions, nowMs, spaceOf(trash)) : [];
  if (!dryRun) dropVersions(trash, [...expired, ...files.filter(isLeftover)]);
  return expired;
}
