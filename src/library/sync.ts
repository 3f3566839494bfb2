import type { DependencyContainer } from 'tsyringe';
import { twinfoldHome } from '../config/home.js';
import { withLocalPaths } from '../config/pair-paths.js';
import { destinationFolderOf } from '../config/single-file.js';
import { withServices } from '../container.js';
import type { BeforeChange } from '../engine/run/consent.js';
import type { Orders } from '../engine/run/orders.js';
import type { Observer } from '../engine/run/run.js';
import { Runner } from '../engine/run/runner.js';
import { refuseContradictions } from '../model/options/contradictions.js';
import type { OnceOptions, Pair } from '../model/options/options.js';
import { toSettings, type Settings } from '../model/options/settings.js';
import type { SyncEvent } from '../model/report/event.js';
import { UsageError } from '../model/report/problem.js';
import type { Report, Status } from '../model/report/report.js';
import { MonitorQueue } from '../queue/monitor-queue.js';
import { eventLog } from './event-log.js';
import { recordSync } from './pair-record.js';

export interface SyncOptions extends Pair, OnceOptions {
  /** The twinfold home. `TWINFOLD_HOME`, or the platform's usual folder, by default. */
  home?: string;
  /** Stops the run. The report then has the status `interrupted`. */
  signal?: AbortSignal;
  onEvent?: (event: SyncEvent) => void;
  /** Called for each change before the first is made. Return `false` to leave it for the next run. */
  beforeChange?: BeforeChange;
  /** Puts back the files that the brake holds the plan for, and lets the rest of it go on. */
  reject?: boolean;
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
      const { message: reason, advice } = report.problems.at(-1) ?? {};
      if (reason !== told) orders.onEvent?.({ type: 'state', state: 'offline', reason: (told = reason), advice });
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
  { home = twinfoldHome(), signal, onEvent, beforeChange, reject: rejects, ...pair }: SyncOptions,
  waitsWhileBusy = false,
): Promise<Report> {
  // With `force` the brake would hold nothing, and with `reset` history would not know what is missing.
  const settings = toSettings(rejects ? { ...pair, force: false, reset: false, create: false } : pair);
  refuseContradictions(settings);
  if (rejects && settings.dryRun) throw new UsageError('Putting files back cannot be a dry run.', 'dryRun');
  const log = eventLog(settings.logFile);
  const orders = { signal, beforeChange, rejects, onEvent: (event: SyncEvent) => (log(event), onEvent?.(event)) };
  const waitsOut: Status[] = settings.wait ? ['offline', 'busy'] : waitsWhileBusy ? ['busy'] : [];
  const report = await withServices({ home }, (services) => syncWhenThere(services, settings, { ...orders, waitsOut }));
  recordSync(home, report);
  return report;
}

/** Runs once. Whatever the outcome, it is in the report: only wrong options reject, with the code `USAGE`. */
export async function sync({
  home = twinfoldHome(),
  signal,
  onEvent,
  beforeChange,
  reject,
  ...pair
}: SyncOptions): Promise<Report> {
  const local = withLocalPaths(pair);
  const destination = destinationFolderOf(toSettings(local), pair.destination, home);
  return syncPair({ ...local, destination, home, signal, onEvent, beforeChange, reject });
}
