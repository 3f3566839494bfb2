import type { DiskCalls } from '../disk/calls/calls.js';
import type { VolumeFlushes } from '../disk/fs/volume-flush.js';
import type { Pool } from '../workers/pool.js';
import type { Machine } from './disk-root.js';

/** This machine: each call runs on a piscina worker of the pool, which shares the run's `Control`. */
export function localMachine(pool: Pool<DiskCalls>, flushes: VolumeFlushes): Machine {
  return {
    call: (name, input, port) => pool.call(name, input, { transferList: port && [port] }),
    flushes,
    isLocal: true,
    threads: pool.threads,
  };
}
