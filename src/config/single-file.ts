import { basename, dirname, extname, posix } from 'node:path';
import { statsOf } from '../disk/paths/lookup.js';
import { realPathOf } from '../disk/paths/overlap.js';
import { Places } from '../history/places.js';
import { isFar } from '../model/options/address.js';
import { formatSshAddress, parseSshAddress } from '../model/options/ssh-address.js';
import { keyOf } from '../model/path.js';
import { UsageError } from '../model/report/problem.js';
import type { Sides } from '../model/side.js';

/**
 * The folder that a pair writes into. A single file's destination may name the copy, as for cp, unless it was `typed`
 * with a slash at its end. The pair's paths are absolute.
 */
export function destinationFolderOf({ source, destination }: Sides<string>, typed: string, home: string): string {
  const isSameName = keyOf(basename(source)) === keyOf(basename(destination));
  const isSameType = extname(source) !== '' && extname(source) === extname(destination);
  if (!(isSameName || isSameType) || /[/\\]$/.test(typed)) return destination;
  // What is on another machine cannot be looked at here, so the local one of the two tells.
  if (isFar(source))
    return isSameName && !isFar(destination) && statsOf(destination)?.isFile() ? dirname(destination) : destination;
  if (!statsOf(source)?.isFile()) return destination;
  const far = isFar(destination) ? parseSshAddress(destination) : undefined;
  if (far) return isSameName && isSameType ? formatSshAddress({ ...far, path: posix.dirname(far.path) }) : destination;
  // A folder of that name may be on a drive that is away.
  if (statsOf(destination)?.isDirectory() || new Places(home).idAt(realPathOf(destination))) return destination;
  if (isSameName) return dirname(destination);
  const other = statsOf(destination)?.isFile() ? ` To send both files, write --also ${typed}.` : '';
  throw new UsageError(
    `A file keeps its name, so ${source} cannot become ${destination}. Give a folder, with a / at its end.${other}`,
    'destination',
  );
}
