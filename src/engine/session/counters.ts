import type { History } from '../../history/history.js';
import { marks, type Settings } from '../../model/options/settings.js';
import type { Present } from '../../model/root/status.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../model/side.js';

/** How the markers' counters stand to history. */
export interface Standing {
  /** The values that history goes on from. */
  recorded: Sides<number>;
  /** The sides that are older than history. */
  behind: Sides<boolean>;
  /** A root has been synced with this partner since history was written. */
  isOutdated: boolean;
  wasSynced: boolean;
  highest: number;
}

/** A source's marker, as the last run that did not write it saw it. A restore since then shows only as a new file. */
interface Seen {
  marker: string;
  file?: string;
  /** History's counter for it, if the marker was behind that. */
  stored?: number;
}

function seenOf({ marker, markerFile }: Present, stored?: number): Seen {
  return { marker: JSON.stringify(marker ?? null), file: markerFile, stored };
}

/** To be called once a run has got through without writing the source's marker. */
export function noteUnwrittenSource(source: Present, keys: Sides<string>, history: History): void {
  const stored = history.root('source')?.counter ?? 0;
  const isBehind = (source.marker?.partners[keys.destination] ?? 0) < stored;
  if (source.marker) history.setFact(`seen ${keys.source}`, seenOf(source, isBehind ? stored : undefined));
}

export function readCounters(
  found: Sides<Present>,
  keys: Sides<string>,
  history: History,
  { mode, reset }: Settings,
): Standing {
  const counters = onSides((side) => found[side].marker?.partners[keys[opposite(side)]] ?? 0);
  const stored = onSides((side) => (reset ? 0 : (history.root(side)?.counter ?? 0)));
  const isAhead = onSides((side) => counters[side] > stored[side]);
  // A killed run may have advanced a counter, and two computers may each have an unmarked source at one path.
  const announced = SIDES.some((side) => isAhead[side]) ? (history.journal.read()?.counters ?? []) : [];
  const isForeign = SIDES.some((side) => isAhead[side] && !announced.includes(counters[side]));
  const heedsCounters = mode === 'both' || mode === 'one-way';
  const isBehind = (side: Side): boolean => {
    const [seen, now] = [history.fact<Seen>(`seen ${keys[side]}`), seenOf(found[side], stored[side])];
    const isAsSeen = seen?.marker === now.marker;
    if (isAsSeen && seen.file !== now.file && found[side].volume.stableIds) return true;
    // A source that is not written stays behind, but one run makes up for that.
    const isMadeUp = !marks(mode, side) && (keys[side].startsWith('path:') || seen?.stored === stored[side]);
    return counters[side] < stored[side] && !isMadeUp;
  };
  const recorded = onSides((side) => Math.max(counters[side], stored[side]));
  return {
    recorded,
    behind: onSides((side) => heedsCounters && !reset && isBehind(side)),
    isOutdated: isForeign && !reset && !keys.source.startsWith('path:'),
    wasSynced: counters.destination > 0,
    highest: Math.max(recorded.source, recorded.destination),
  };
}
