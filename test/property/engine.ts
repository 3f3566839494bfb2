import { fileURLToPath } from 'node:url';
import { setEnvironmentData } from 'node:worker_threads';
import { onTestFinished, vi } from 'vitest';
import { createContainer } from '../../src/container.js';
import type { Orders } from '../../src/engine/run/orders.js';
import { Runner } from '../../src/engine/run/runner.js';
import type { Pair } from '../../src/model/options/options.js';
import { toSettings } from '../../src/model/options/settings.js';

const [WRITES_LEFT, MANNER, CLOCK_AHEAD_MS] = [0, 1, 2];
export const MANNERS = ['once', 'from then on', 'after doing it'] as const;

export interface Fault {
  /** How many writes go well first. */
  after: number;
  manner: (typeof MANNERS)[number];
}

/** One pair's services and threads, kept for the whole test. Starting them costs more than a case does. */
export function startEngine(home: string) {
  const dials = new Int32Array(new SharedArrayBuffer(12));
  setEnvironmentData('dials', dials);
  const preload = fileURLToPath(new URL('rigged-worker.cjs', import.meta.url));
  vi.stubEnv('NODE_OPTIONS', `--require ${JSON.stringify(preload)}`);
  // Far from every file's time, so that `move` waits for none, and the same in a replay, as it names conflict copies.
  let nowMs = 0;
  const services = createContainer({ home, clock: { now: () => nowMs } });
  const runner = services.resolve(Runner);
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    await services.dispose();
  });

  return {
    /** Stamps this fresh are not trusted. With the threads' clock an hour ahead they are, as in a folder at rest. */
    begin(trustsStamps: boolean) {
      nowMs = 1.5e12;
      dials[CLOCK_AHEAD_MS] = trustsStamps ? 3_600_000 : 0;
    },

    /** With no retries, so that a plan that is wrong at first shows. */
    async sync(pair: Pair, orders: Orders = {}, fault?: Fault) {
      nowMs += 400;
      dials[WRITES_LEFT] = fault?.after ?? 0;
      dials[MANNER] = fault ? MANNERS.indexOf(fault.manner) + 1 : 0;
      const { report } = await runner.sync(toSettings({ force: true, retries: 0, ...pair }), orders);
      dials[MANNER] = 0;
      return { report, failed: dials[WRITES_LEFT] < 0 };
    },
  };
}

export type Engine = ReturnType<typeof startEngine>;
