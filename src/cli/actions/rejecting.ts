import { twinfoldHome } from '../../config/home.js';
import type { Pair } from '../../model/options/options.js';
import { withPast } from '../../recover/past.js';
import type { OutputFlags } from '../arguments/flags.js';
import type { ChosenPair } from '../arguments/pair.js';
import { syncPairs } from './syncing.js';

/** Two bare folders get the options of the run that was held, so that its filters and its mode hold here too. */
function asHeld(pair: ChosenPair): Promise<ChosenPair> {
  return withPast(pair, { home: twinfoldHome() }, ({ settings: { mode, source, destination }, history }) => {
    const held = history?.heldPair();
    if (!held) return mode === 'both' ? pair : { ...pair, mode, source, destination };
    const given = Object.entries(pair).filter(([, value]) => value !== undefined);
    const joined = given.map(([name, value]): [string, unknown] => {
      const before: unknown = held[name as keyof Pair];
      return [name, Array.isArray(before) ? [...new Set([before, value].flat())] : value];
    });
    // The folders may be mounted elsewhere by now, and may have been typed in the other order.
    const folders = held.source === pair.destination ? { source: held.source, destination: pair.source } : {};
    return { ...held, ...Object.fromEntries(joined), ...folders };
  });
}

/** Puts back the files that the brake holds each pair's plan for, and syncs the rest. */
export async function rejectPairs(pairs: ChosenPair[], flags: OutputFlags): Promise<void> {
  await syncPairs(await Promise.all(pairs.map(asHeld)), { ...flags, reject: true });
}
