import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { Dashboard } from '../daemon/daemon.js';
import type { Service } from '../daemon/service.js';
import { readHomeFile, writeHomeFile } from '../history/home-file.js';
import { causeOf, codeOf, messageOf, UsageError } from '../model/report/problem.js';
import type { Site } from './site.js';

/** Kept across starts, so that a page that is open finds the service again. */
interface Address {
  version: 1;
  port: number;
  token: string;
}

const HOST = '127.0.0.1';
const newToken = (): string => randomBytes(32).toString('base64url');
const fileOf = ({ home }: Service): string => join(home, 'dashboard.json');

function savedAddress(service: Service): Address | undefined {
  const saved = readHomeFile<Partial<Address>>(fileOf(service));
  const isWhole = saved?.version === 1 && Number.isInteger(saved.port) && /^[\w-]{32,}$/.test(saved.token ?? '');
  return isWhole ? (saved as Address) : undefined;
}

/** Listens once `ui` has asked for it, and loads the site only when a request comes, to keep an idle service small. */
export class LoopbackDashboard implements Dashboard {
  private listening?: { server: Server; address: Address };
  private site?: Promise<Site>;
  private turn: Promise<unknown> = Promise.resolve();

  async resume(service: Service): Promise<void> {
    if (savedAddress(service)) await this.open(service);
  }

  open(service: Service, port?: number): Promise<string> {
    const opened = this.turn.then(async () => {
      const current = this.listening?.address;
      const address = current && (port ?? current.port) === current.port ? current : await this.move(service, port);
      return `http://${HOST}:${address.port}/#token=${address.token}`;
    });
    this.turn = opened.catch(() => undefined);
    return opened;
  }

  async close(): Promise<void> {
    await this.turn;
    this.hangUp();
    await (await this.site)?.close();
  }

  private async move(service: Service, wanted: number | undefined): Promise<Address> {
    const saved = savedAddress(service);
    const server = await this.listen(service, wanted ?? saved?.port ?? 0).catch((error: unknown) => {
      if (wanted === undefined) return this.listen(service, 0);
      const cause = codeOf(error) === 'EADDRINUSE' ? 'another program uses it' : causeOf(error);
      throw new UsageError(`The dashboard cannot listen on port ${wanted}: ${cause}.`, 'port');
    });
    const { port } = server.address() as AddressInfo;
    // Whoever has the old port could learn the old token from a tab that still points there.
    const address: Address = { version: 1, port, token: saved?.port === port ? saved.token : newToken() };
    this.hangUp();
    this.listening = { server, address };
    writeHomeFile(fileOf(service), address);
    return address;
  }

  private async listen(service: Service, port: number): Promise<Server> {
    const { createServer } = await import('node:http');
    const server = createServer((request, response) => {
      this.site ??= import('./site.js').then(({ createSite }) => createSite(service, () => this.listening?.address));
      this.site
        .then((site) => site.answer(request, response))
        .catch((error: unknown) => {
          this.site = undefined;
          service.tell(`The dashboard cannot be loaded: ${messageOf(error)}`);
          response.writeHead(500).end('The dashboard cannot be loaded. After an upgrade, run "twinfold restart".');
        });
    });
    await once(server.listen(port, HOST), 'listening');
    return server;
  }

  private hangUp(): void {
    this.listening?.server.close();
    this.listening?.server.closeAllConnections();
    this.listening = undefined;
  }
}
