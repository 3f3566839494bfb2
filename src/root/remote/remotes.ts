import { inject, injectable, type Disposable } from 'tsyringe';
import type { Settings } from '../../model/options/settings.js';
import { Halt } from '../../model/report/problem.js';
import { identityOf, type Present, type RootStatus, type StatusRequest } from '../../model/root/status.js';
import type { Root } from '../root.js';
import { Connection } from './connection.js';
import { RemoteRoot } from './remote-root.js';
import { sshLocator } from './ssh/locator.js';
import type { Wire } from './wire.js';

/** How a pair's other machines are reached. */
export interface Reach extends Pick<Settings, 'ssh' | 'remoteNode'> {
  /** Ends a dial. */
  signal?: AbortSignal;
  /** When someone last asked for a run. A pause that began before then is over. */
  wantedAtMs?: number;
}

/** Where a root on another machine is. */
export interface FarLocation {
  /** How messages name the machine. Roots on one share a connection. */
  host: string;
  /** As its own machine takes it. */
  path: string;
  /** The location of another path there. */
  locationOf(path: string): string;
  /** Starts an agent there. */
  dial(reach: Reach): Promise<Wire>;
}

/** Tells which locations are on other machines. */
export type Locator = (location: string) => FarLocation | undefined;
export const LOCATOR = Symbol('locator');

/** A pair's connections to agents. Each is made when it is first needed, and again once it has been lost. */
@injectable()
export class Remotes implements Disposable {
  private readonly dialing = new Map<string, Promise<Connection>>();
  private readonly connections = new Map<string, Connection>();

  /** For the monitor: the statuses of which an agent will tell when they change. */
  private readonly standing = new Map<string, RootStatus>();
  private readonly disposal = new AbortController();
  private readonly locator: Locator;
  reach: Reach = {};

  constructor(@inject(LOCATOR, { isOptional: true }) locator: Locator | undefined) {
    this.locator = locator ?? sshLocator();
  }

  locate(location: string): FarLocation | undefined {
    return this.locator(location);
  }

  /** A host that cannot be reached is an absent root. With `stands`, it is asked again only once it tells of a change. */
  async statusOf(far: FarLocation, request: StatusRequest, stands = false): Promise<RootStatus> {
    const location = far.locationOf(far.path);
    const known = stands ? this.standing.get(location) : undefined;
    if (known) return known;
    try {
      const connection = await this.connect(far);
      const own = connection.expect(
        'status',
        await connection.call('status', { ...request, path: far.path }),
      ) as RootStatus;
      const path = far.locationOf(own.path);
      const status = own.present
        ? { ...own, path, mountPoint: own.mountPoint && far.locationOf(own.mountPoint) }
        : { ...own, path };
      if (!stands) return status;
      const forget = (): boolean => this.standing.delete(location);
      this.standing.set(location, status);
      connection.call('statusChange', { ...request, path: far.path, identity: identityOf(own) }).then(forget, forget);
      return status;
    } catch (error) {
      if (!(error instanceof Halt) || error.status === 'interrupted') throw error;
      const { status, code, message } = error;
      return {
        present: false,
        path: location,
        missing: false,
        reason: `cannot be reached (${message})`,
        halt: { status, code, message },
      };
    }
  }

  /** For a root whose status was just taken. It stays with that connection. */
  open(far: FarLocation, status: Present): Root {
    return new RemoteRoot(this.connections.get(far.host) as Connection, status, far.path);
  }

  async dispose(): Promise<void> {
    this.disposal.abort();
    await Promise.allSettled(this.dialing.values());
    for (const connection of this.connections.values()) connection.close();
  }

  private async connect(far: FarLocation): Promise<Connection> {
    const { host } = far;
    const known = this.connections.get(host);
    if (known && !known.lost) return known;
    const dial = async (): Promise<Connection> => {
      const [stop, signals] = [new AbortController(), [this.disposal.signal, this.reach.signal]];
      const abort = (): void => stop.abort();
      for (const signal of signals) signal?.addEventListener('abort', abort);
      if (this.disposal.signal.aborted) abort();
      const wire = await far
        .dial({ ...this.reach, signal: stop.signal })
        .finally(() => signals.forEach((signal) => signal?.removeEventListener('abort', abort)));
      const connection = new Connection(wire, host);
      this.connections.set(host, connection);
      return connection;
    };
    const dialing = this.dialing.get(host) ?? dial().finally(() => this.dialing.delete(host));
    this.dialing.set(host, dialing);
    return dialing;
  }
}
