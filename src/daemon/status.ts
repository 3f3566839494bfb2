import type { PairStatus } from '../library/synchronizer.js';
import type { Mode, SavedPair } from '../model/options.js';

export interface ServiceStatus {
  running: boolean;
  pid: number | null;
  pairs: (PairStatus & { mode: Mode })[];
  /** Why config.json cannot be read. The service goes on with the last one that could. */
  configError?: string;
}

/** A saved pair that nothing is keeping in step. */
export function restingStatusOf({
  name,
  source,
  destination,
  mode = 'both',
  enabled,
}: SavedPair): ServiceStatus['pairs'][number] {
  return { name, state: enabled === false ? 'disabled' : 'idle', source, destination, mode };
}
