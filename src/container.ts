import 'reflect-metadata';
import { container, Lifecycle, type DependencyContainer } from 'tsyringe';
import { twinfoldHome } from './config/home.js';
import { Execution } from './engine/apply/execution.js';
import { Comparators } from './engine/run/comparators.js';
import { Passes } from './engine/run/passes.js';
import { Planning } from './engine/run/planning.js';
import { Runner } from './engine/run/runner.js';
import { Upkeep } from './engine/run/upkeep.js';
import { Verdicts } from './engine/run/verdicts.js';
import { Finder } from './engine/session/finder.js';
import { Histories } from './engine/session/histories.js';
import { Sessions } from './engine/session/sessions.js';
import type { Clock } from './model/clock.js';
import { CLOCK, HOME } from './model/tokens.js';
import { MonitorQueue } from './queue/monitor-queue.js';
import { ScanQueue } from './queue/scan-queue.js';
import { SyncQueue } from './queue/sync-queue.js';
import { Remotes } from './root/remote/remotes.js';
import { Roots } from './root/roots.js';
import { Journals } from './swap/journals.js';
import { Swapper } from './swap/swapper.js';
import { Pools } from './workers/pools.js';

type Service = new (...dependencies: never[]) => unknown;

/** Each pair gets its own of all of these. */
export const SERVICES: Service[] = [
  Pools,
  Remotes,
  Roots,
  Histories,
  Finder,
  Sessions,
  Comparators,
  Verdicts,
  ScanQueue,
  Planning,
  SyncQueue,
  MonitorQueue,
  Execution,
  Upkeep,
  Passes,
  Runner,
  Journals,
  Swapper,
];

export interface World {
  home?: string;
  clock?: Clock;
}

/** The container of one `Synchronizer`, or of one command. Its children are the pairs. */
export function createContainer({ home = twinfoldHome(), clock = Date }: World = {}): DependencyContainer {
  const own = container.createChildContainer();
  own.registerInstance(HOME, home).registerInstance(CLOCK, clock);
  for (const service of SERVICES) {
    own.register(service, { useClass: service }, { lifecycle: Lifecycle.ContainerScoped });
  }
  return own;
}

/** Runs the work with a pair's services, and ends their threads afterwards. */
export async function withServices<T>(world: World, work: (services: DependencyContainer) => Promise<T>): Promise<T> {
  const services = createContainer(world);
  try {
    return await work(services);
  } finally {
    await services.dispose();
  }
}
