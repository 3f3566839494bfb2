import { once } from 'node:events';
import { awaitLock } from '../history/lock.js';
import { Halt, messageOf, UsageError } from '../model/report/problem.js';
import { listenForCommands } from './control-server.js';
import { SERVICE_LOCK, type ServiceRequest } from './protocol.js';
import { Service } from './service.js';
import { ShownHolds } from './shown-holds.js';
import { withRecords } from './status.js';

/** The dashboard lies above the service, so it is handed in. */
export interface Dashboard {
  /** Called once the service runs. */
  resume(service: Service): Promise<void>;
  /** Starts to listen if it does not yet, and returns the address to open. */
  open(service: Service, port?: number): Promise<string>;
  close(): Promise<void>;
}

export interface Hosting {
  signal: AbortSignal;
  dashboard?: Dashboard;
  /** Called before any pair runs. */
  onService?: (service: Service) => void;
}

async function handle(
  request: ServiceRequest,
  service: Service,
  holds: ShownHolds,
  dashboard: Dashboard | undefined,
): Promise<unknown> {
  await service.reload();
  switch (request.command) {
    case 'status':
      holds.noteStatusShown(request.pair);
      return service.status();
    case 'overview':
      // The tray asks by the clock and shows no plan, so this is not word of a hold.
      return withRecords(service.home, service.status());
    case 'stop':
      return void service.emit('stop');
    case 'make-way':
      return service.makeWay();
    case 'pause':
      return service.pause(request.pair, request.release);
    case 'resume':
      return service.resume(request.pair);
    case 'sync':
      return service.syncNow(request.pair);
    case 'approve':
      return holds.approve(request.pair);
    default:
      if (request.command === 'ui' && dashboard) return dashboard.open(service, request.port);
      throw new UsageError('The service that is running is older than this command. Run "twinfold restart".');
  }
}

/** Runs the service until the signal comes or it is told to stop. Throws `busy` if one runs for this home already. */
export async function runService(home: string, { signal, dashboard, onService }: Hosting): Promise<void> {
  const lock = await awaitLock(home, SERVICE_LOCK, 300);
  if (!lock) throw new Halt('busy', 'BUSY', `The service for ${home} is running already.`);
  // The working folder would keep its drive from being ejected.
  process.chdir(home);
  const service = new Service(home);
  const holds = new ShownHolds(service);
  const stopping = once(service, 'stop', { signal }).catch(() => undefined);
  process.on('uncaughtExceptionMonitor', (error) => service.tell(`Crashed: ${error.stack ?? error.message}`));
  onService?.(service);
  let stopListening: (() => void) | undefined;
  try {
    service.tell(`Started, as process ${process.pid}.`);
    await service.start();
    await dashboard?.resume(service).catch((error: unknown) => service.tell(messageOf(error)));
    stopListening = await listenForCommands(home, (request) => handle(request, service, holds, dashboard));
    await stopping;
  } catch (error) {
    service.tell(messageOf(error));
    throw error;
  } finally {
    for (const ending of await Promise.allSettled([service.stop(), dashboard?.close()]))
      if (ending.status === 'rejected') service.tell(messageOf(ending.reason));
    stopListening?.();
    service.tell('Stopped.');
    lock.release();
  }
}
