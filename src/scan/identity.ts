import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { historyFile } from '../history/file.js';
import { digestOf } from '../history/digest.js';
import type { Places } from '../history/places.js';
import { Halt, UsageError } from '../model/problem.js';
import { marks, type Settings } from '../model/settings.js';
import { opposite, SIDES, type Side, type Sides } from '../model/side.js';
import { MARKER_FORMAT, markerFile } from '../root/marker.js';
import { isBare, sight, type Present, type Sighting } from '../root/sighting.js';
import { isLitter } from './litter.js';

const WAIT = 'Plug the drive in, or run with --wait to wait for it';
const RESET =
  'Plug the right drive in, run with --wait to wait for it, or run with --reset if this folder replaces it.';

export function offline(path: string, reason: string, way = `${WAIT}.`): Halt {
  return new Halt('offline', 'OFFLINE', `${path} is offline: it ${reason}. ${way}`);
}

/** Looks at both roots, and writes nothing. */
export function sightPair({ source, destination, mode }: Pick<Settings, Side | 'mode'>): Sides<Sighting> {
  const sightings = { source: sight(source), destination: sight(destination) };
  if (mode === 'mirror' && sightings.source.present) sightings.source.bare = isBare(sightings.source.path, isLitter);
  return sightings;
}

/** What names a root in history while it has no marker. */
export function keyOfPath(path: string): string {
  return `path:${digestOf(path)}`;
}

/** The folder, or the single file in it. */
export function locationOf({ path, file }: Present): string {
  return file === undefined ? path : join(path, file);
}

/** Throws unless the root is there and is fit for its side. */
export function requirePresent(sighting: Sighting, side: Side, settings: Settings, places: Places): Present {
  const given = settings[side];
  const wasMarked = marks(settings.mode, side) && !settings.reset && places.idAt(sighting.path) !== undefined;
  if (!sighting.present) {
    const create = `, or with --create${wasMarked ? ' --reset' : ''} to make it`;
    throw offline(given, sighting.reason, `${WAIT}${sighting.missing && side === 'destination' ? create : ''}.`);
  }
  if (sighting.file !== undefined && side === 'destination') {
    throw new UsageError(`${given} is a file, and a destination must be a folder.`, side);
  }
  if (sighting.marker && sighting.marker.version > MARKER_FORMAT) {
    const formats = `has format ${sighting.marker.version}, and this twinfold reads format ${MARKER_FORMAT}`;
    throw new UsageError(`${markerFile(sighting.path)} ${formats}. It is left untouched. Upgrade twinfold.`);
  }
  if (!sighting.marker && sighting.file === undefined && wasMarked) {
    throw offline(given, 'had a twinfold marker and has none now', RESET);
  }
  return sighting;
}

/** The keys of the pair's history. A root that is still to be marked has none. */
export function keysOf(roots: Sides<Present>, settings: Settings, home: string): Partial<Sides<string>> {
  const [source, destination] = [roots.source.marker?.id, roots.destination.marker?.id];
  if (marks(settings.mode, 'source')) return { source, destination };
  const byPath = keyOfPath(locationOf(roots.source));
  if (source === undefined || destination === undefined) return { source: source ?? byPath, destination };
  // Another pair may have marked this source since, which must not cost this pair its history.
  const has = (key: string): boolean => existsSync(historyFile(home, { source: key, destination }));
  return { source: !has(source) && has(byPath) ? byPath : source, destination };
}

/** Throws if a root is not the one that these two paths were synced with, and has no history with its partner. */
export function refuseStrangers(roots: Sides<Present>, settings: Settings, home: string, places: Places): void {
  if (settings.reset) return;
  const [source, destination] = [locationOf(roots.source), roots.destination.path];
  const meeting = places.meeting({ source, destination });
  if (roots.source.bare && meeting?.sourceHadFiles) throw emptiedSource(settings);

  const keys = keysOf(roots, settings, home);
  if (keys.source && keys.destination && existsSync(historyFile(home, keys as Sides<string>))) return;
  const reversed = places.meeting({ source: destination, destination: source });
  for (const side of SIDES.filter((one) => marks(settings.mode, one))) {
    const before = meeting?.keys[side] ?? reversed?.keys[opposite(side)];
    if (before !== undefined && !before.startsWith('path:') && before !== keys[side]) {
      throw offline(settings[side], `is not the folder that was synced with ${settings[opposite(side)]} before`, RESET);
    }
  }
}

export function emptiedSource({ source }: Settings): Halt {
  return offline(source, 'had files and is empty now', `${WAIT}, or with --reset to mirror it as it is.`);
}
