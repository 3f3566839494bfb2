import { realpathSync, statSync, type BigIntStats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isFar } from '../../model/options/address.js';
import { UsageError } from '../../model/report/problem.js';
import type { Sides } from '../../model/side.js';

/** The path with its links resolved, as far as it exists. A location on another machine stays as it is. */
export function realPathOf(path: string): string {
  if (isFar(path)) return path;
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path));
  }
}

function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

/** Compares inodes too, which sees through a bind mount. */
export function isSameFolder(a: string, b: string): boolean {
  if (a === b) return true;
  const [first, second] = [statOf(a), statOf(b)];
  return first !== undefined && first.ino !== 0n && first.ino === second?.ino && first.dev === second.dev;
}

export function isInside(inner: string, outer: string): boolean {
  const parent = dirname(inner);
  return parent !== inner && (isSameFolder(parent, outer) || isInside(parent, outer));
}

const refuse = (fact: string): UsageError => new UsageError(`${fact}. Choose two separate folders.`, 'destination');

/** As `refuseOverlap`, for locations that cannot be looked at from here and so go by their spelling. */
export function refuseNesting({ source, destination }: Sides<string>, from: string, to: string): void {
  const holds = (outer: string, inner: string): boolean => inner.startsWith(outer.endsWith('/') ? outer : `${outer}/`);
  if (from === to) throw refuse(`${source} and ${destination} are the same folder`);
  if (holds(from, to)) throw refuse(`${destination} lies inside ${source}`);
  if (holds(to, from)) throw refuse(`${source} lies inside ${destination}`);
}

/** Throws a `UsageError` for the same folder twice, or one inside the other. Either may be missing. */
export function refuseOverlap(source: string, destination: string): void {
  const [from, to] = [realPathOf(source), realPathOf(destination)];
  if (isFar(from) || isFar(to)) return refuseNesting({ source, destination }, from, to);
  if (statOf(from)?.isFile()) {
    if (!isSameFolder(dirname(from), to)) return;
    throw new UsageError(`${source} already lies in ${destination}. Choose another destination.`, 'destination');
  }
  if (isSameFolder(from, to)) throw refuse(`${source} and ${destination} are the same folder`);
  if (isInside(to, from)) throw refuse(`${destination} lies inside ${source}`);
  if (isInside(from, to)) throw refuse(`${source} lies inside ${destination}`);
}
