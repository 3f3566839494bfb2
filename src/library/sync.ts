import type { DependencyContainer } from 'tsyringe';
import { withServices } from '../container.js';
import type { SyncEvent } from '../model/event.js';
import type { OnceOptions, Pair } from '../model/options.js';
import type { Report, Status } from '../model/report.js';
import { toSettings, type Settings } from '../model/settings.js';
import type { BeforeChange } from '../queue/consent.js';
import { MonitorQueue } from '../queue/monitor-queue.js';
import type { Orders } from '../queue/passes.js';
import type { Observer } from '../queue/run.js';
import { Runner } from '../queue/runner.js';
import { eventLog } from './event-log.js';

export interface SyncOptions extends Pair, OnceOptions {
  /** The twinfold home. `TWINFOLD_HOME`, or the platform's usual folder, by default. */
  home?: string;
  /** Stops the run. The report then has the status `interrupted`. */
  signal?: AbortSignal;
  onEvent?: (event: SyncEvent) => void;
  /** Called for each change before the first is made. Return `false` to leave it for the next run. */
  beforeChange?: BeforeChange;
}

/** A lock gives no sign when it is freed, and a folder may turn acceptable without looking any different. */
export const PATIENCE_MS: Partial<Record<Status, number>> = { busy: 300, offline: 60_000 };

/** Hands the pair to the monitor queue for as long as its runs end with a status that is waited out. */
async function syncWhenThere(
  services: DependencyContainer,
  settings: Settings,
  orders: Orders & Observer,
): Promise<Report> {
  const [runner, monitor] = [services.resolve(Runner), services.resolve(MonitorQueue)];
  let { report } = await runner.sync(settings, orders);
  if (!orders.waitsOut?.includes(report.status)) return report;

  const stop = (): void => monitor.stop();
  orders.signal?.addEventListener('abort', stop);
  monitor.start({ ...settings, noWatch: true, every: undefined });
  try {
    for (let told: string | undefined; orders.waitsOut.includes(report.status);) {
      const reason = report.problems.at(-1)?.message;
      if (reason !== told) orders.onEvent?.({ type: 'state', state: 'offline', reason: (told = reason) });
      if (!orders.signal?.aborted) await monitor.next(PATIENCE_MS[report.status]);
      ({ report } = await runner.sync({ ...settings, before: undefined }, orders));
    }
    return report;
  } finally {
    orders.signal?.removeEventListener('abort', stop);
    stop();
  }
}

/** As `sync`, for the command, which also waits for a folder that the service is busy with. */
export async function syncPair(
  { home, signal, onEvent, beforeChange, ...pair }: SyncOptions,
  waitsWhileBusy = false,
): Promise<Report> {
  const settings = toSettings(pair);
  const log = eventLog(settings.logFile);
  const orders = { signal, beforeChange, onEvent: (event: SyncEvent) => (log(event), onEvent?.(event)) };
  const waitsOut: Status[] = settings.wait ? ['offline', 'busy'] : waitsWhileBusy ? ['busy'] : [];
  return withServices({ home }, (services) => syncWhenThere(services, settings, { ...orders, waitsOut }));
}

/** Runs once. Whatever the outcome, it is in the report: only wrong options reject, with the code `USAGE`. */
export function sync(options: SyncOptions): Promise<Report> {
  return syncPair(options);
}
