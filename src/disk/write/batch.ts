import type { Entry } from '../../model/entry.js';
import type { Batch, RootHandle, Write } from '../../model/operation.js';

/** A batch, on the machine of its root. */
export interface DiskBatch extends Batch {
  root: RootHandle;
  control: SharedArrayBuffer;
}

/** A path under some folder of this machine, and what is expected there. */
export interface DiskPlace {
  root: string;
  path: string;
  entry?: Entry;
}

/** The roots that must still be there, as far as this machine can tell. The source comes first. */
export function rootsOf({ side, root, other }: DiskBatch): RootHandle[] {
  return !other ? [root] : side === 'source' ? [root, other] : [other, root];
}

/** Nothing for a place that is out of reach. */
export function locate(batch: DiskBatch, place: Write['origin'] | undefined): DiskPlace | undefined {
  if (!place || 'data' in place) return undefined;
  const root = place.side === batch.side ? batch.root : batch.other;
  return root && { root: place.trash ?? root.path, path: place.path, entry: place.entry };
}
