import { twinfoldHome } from '../../config/home.js';
import { withServices } from '../../container.js';
import { statsOf } from '../../disk/paths/lookup.js';
import { Places } from '../../history/places.js';
import { isFar } from '../../model/options/address.js';
import type { SavedPair } from '../../model/options/options.js';
import { toSettings } from '../../model/options/settings.js';
import { causeOf, codeOf } from '../../model/report/problem.js';
import { EXIT_CODES } from '../../model/report/report.js';
import { Roots } from '../../root/roots.js';
import { warn } from '../output/print.js';

async function whyNotMade(pair: SavedPair, roots: Roots): Promise<string | undefined> {
  const { source, destination } = await roots.statusOfPair(toSettings(pair));
  if (destination.present) return undefined;
  if (!destination.missing) return `it ${destination.reason}`;
  if (!source.present) return 'its source is missing';
  if (new Places(twinfoldHome()).idAt(destination.path) !== undefined) {
    return 'it was synced before, so its drive may be away. Sync with --create --reset if it is gone for good';
  }
  try {
    return void (await roots.statusOf(destination.path, { creates: true }));
  } catch (error) {
    return codeOf(error) === 'ENOENT' ? 'the folder above it is missing too' : causeOf(error);
  }
}

/** Makes the destinations that are missing, as a run with `--create` would, and syncs nothing. */
export async function makeDestinations(pairs: SavedPair[]): Promise<void> {
  warnOfMissing(pairs.map(({ source }) => source));
  for (const pair of pairs.filter(({ destination }) => !statsOf(destination))) {
    const cause = await withServices({}, (services) => whyNotMade(pair, services.resolve(Roots)));
    if (cause === undefined) continue;
    warn(`${pair.destination} was not made: ${cause}.`);
    process.exitCode = EXIT_CODES.offline;
  }
}

/** A folder may be offline when it is saved, but more often its name was mistyped. */
export function warnOfMissing(folders: string[]): void {
  for (const folder of new Set(folders)) {
    if (isFar(folder) || statsOf(folder)) continue;
    warn(`${folder} does not exist, so the pair will wait for it. Plug its drive in, make it, or check the spelling.`);
  }
}

export function warnOfMissingFiles(pairs: SavedPair[]): void {
  for (const file of new Set(pairs.flatMap(({ also = [] }) => also))) {
    if (!statsOf(file)) warn(`${file} does not exist. Each run will report that, and send the other files.`);
  }
}
