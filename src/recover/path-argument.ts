import { basename, isAbsolute, normalize, relative, sep } from 'node:path';
import { OWN_FOLDER } from '../model/path.js';
import { UsageError } from '../model/report/problem.js';
import type { Sides } from '../model/side.js';

/** A path as the user typed it, relative to the roots or absolute inside one, as a path inside the pair. */
export function pathInPair(
  typed: string,
  { source, destination, also = [] }: Sides<string> & { also?: string[] },
): string {
  if (also.length > 0 && [source, ...also].includes(normalize(typed))) return basename(typed);
  const candidates = isAbsolute(typed) ? [relative(source, typed), relative(destination, typed)] : [normalize(typed)];
  for (const candidate of candidates.filter((one) => !isAbsolute(one) && !one.includes('\0'))) {
    const names = candidate.split(sep).filter((name) => name !== '' && name !== '.');
    if (!names.includes('..') && !names.includes(OWN_FOLDER)) return names.join('/');
  }
  throw new UsageError(`${typed} is not a path inside ${source} or ${destination}.`, 'path');
}
