import 'reflect-metadata';
import { container, Lifecycle, type DependencyContainer } from 'tsyringe';
import { twinfoldHome } from './config/home.js';
import type { Clock } from './model/clock.js';
import { Comparators } from './queue/comparators.js';
import { Execution } from './queue/execution.js';
import { Finder } from './queue/finder.js';
import { Histories } from './queue/histories.js';
import { MonitorQueue } from './queue/monitor-queue.js';
import { Passes } from './queue/passes.js';
import { Pools } from './queue/pools.js';
import { Runner } from './queue/runner.js';
import { ScanQueue } from './queue/scan-queue.js';
import { Sessions } from './queue/sessions.js';
import { SyncQueue } from './queue/sync-queue.js';
import { CLOCK, HOME } from './queue/tokens.js';
import { Upkeep } from './queue/upkeep.js';
import { Verdicts } from './queue/verdicts.js';
import { Journals } from './swap/journals.js';
import { Swapper } from './swap/swapper.js';

type Service = new (...dependencies: never[]) => unknown;

/** Each pair gets its own of all of these. */
export const SERVICES: Service[] = [
  Pools,
  Histories,
  Finder,
  Sessions,
  Comparators,
  Verdicts,
  ScanQueue,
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
