import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { historyFile } from '../../history/file.js';
import type { Places } from '../../history/places.js';
import { digestOf } from '../../model/hash.js';
import { marks, type Settings } from '../../model/options/settings.js';
import { Halt, offline, UsageError } from '../../model/report/problem.js';
import { haltFor, MARKER_FORMAT, markerFile, type Present, type RootStatus } from '../../model/root/status.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';

/** What names a root in history while it has no marker. */
export function keyOfPath(path: string): string {
  return `path:${digestOf(path)}`;
}

/** The folder, or the single file in it. */
export function locationOf({ path, file }: Present): string {
  return file === undefined ? path : join(path, file);
}

/** Throws unless the root is there and is fit for its side. */
export function requirePresent(status: RootStatus, side: Side, settings: Settings, places: Places): Present {
  const given = settings[side];
  const wasMarked = marks(settings.mode, side) && !settings.reset && places.idAt(status.path) !== undefined;
  if (!status.present) {
    const create = wasMarked ? 'create-anew' : 'create';
    throw haltFor(status, given, status.missing && side === 'destination' ? create : 'wait');
  }
  if (status.file !== undefined && side === 'destination') {
    throw new UsageError(`${given} is a file, and a destination must be a folder.`, side);
  }
  if (status.marker && status.marker.version > MARKER_FORMAT) {
    const formats = `has format ${status.marker.version}, and this twinfold reads format ${MARKER_FORMAT}`;
    throw new UsageError(`${markerFile(status.path)} ${formats}. It is left untouched. Upgrade twinfold.`);
  }
  if (!status.marker && status.file === undefined && wasMarked) {
    throw offline(given, 'had a twinfold marker and has none now', 'replace');
  }
  return status;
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
      throw offline(
        settings[side],
        `is not the folder that was synced with ${settings[opposite(side)]} before`,
        'replace',
      );
    }
  }
}

export function emptiedSource({ source }: Settings): Halt {
  return offline(source, 'had files and is empty now', 'mirror-empty');
}
