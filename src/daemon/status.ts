import { readRecord, type PairRecord } from '../library/pair-record.js';
import type { PairStatus } from '../library/synchronizer.js';
import type { Mode, SavedPair } from '../model/options/options.js';

export interface ServiceStatus {
  running: boolean;
  pid: number | null;
  pairs: (PairStatus & { mode: Mode; also?: string[] })[];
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
  also,
}: SavedPair): ServiceStatus['pairs'][number] {
  return {
    name,
    state: enabled === false ? 'disabled' : 'idle',
    source,
    destination,
    mode,
    also: also === undefined ? undefined : [also].flat(),
  };
}

export type FullStatus = ServiceStatus['pairs'][number] & Omit<PairRecord, 'copies'> & { conflicts: number };

/** The status with what each pair's runs have left, whoever made them. */
export function withRecords(
  home: string,
  status: ServiceStatus,
): Omit<ServiceStatus, 'pairs'> & { pairs: FullStatus[] } {
  const pairs = status.pairs.map((pair): FullStatus => {
    const { copies, lastRun, ...record } = readRecord(home, pair);
    const isHeld = !status.running && pair.state === 'idle' && record.hold !== undefined;
    return {
      ...pair,
      ...(isHeld && { state: 'held', reason: record.hold }),
      ...record,
      lastRun: (pair.lastRun?.time ?? '') > (lastRun?.time ?? '') ? pair.lastRun : lastRun,
      conflicts: copies.length,
    };
  });
  return { ...status, pairs };
}
