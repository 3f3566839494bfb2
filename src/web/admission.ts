import { createHmac, randomBytes } from 'node:crypto';
import type { MiddlewareHandler } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import { isSecret } from '../daemon/control-server.js';

/** Where the dashboard listens now, if it does. */
export type Door = () => { port: number; token: string } | undefined;

const TICKET_MS = 120_000;
const NONE = ["'none'"];
const SELF = ["'self'"];

export const strictHeaders = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    connectSrc: SELF,
    imgSrc: [...SELF, 'data:'],
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
    requireTrustedTypesFor: ["'script'"],
  },
  strictTransportSecurity: false,
  xFrameOptions: 'DENY',
});

/** Decides who gets in. */
export class Admission {
  private readonly tickets = new Set<string>();
  private readonly salt = randomBytes(32);

  constructor(private readonly door: Door) {}

  /** Another site's page can reach loopback too, directly or through a name of its own that it points here. */
  readonly ownOriginOnly: MiddlewareHandler = async (context, next) => {
    const port = this.door()?.port;
    const [host = '', origin] = [context.req.header('host'), context.req.header('origin')];
    const hosts = ['127.0.0.1', 'localhost'].map((name) => (port === 80 ? name : `${name}:${port}`));
    if (hosts.includes(host) && (origin === undefined || origin === `http://${host}`)) return next();
    return context.json({ error: 'The dashboard answers only to its own page.' }, 403);
  };

  readonly ownerOnly: MiddlewareHandler = async (context, next) => {
    const token = this.door()?.token;
    if (token && isSecret(context.req.header('authorization'), `Bearer ${token}`)) return next();
    return context.json({ error: 'This needs the token that "twinfold ui" prints.' }, 401);
  };

  /** Shows a page that this is its service, so that it never sends the token to whatever took the port meanwhile. */
  proof(challenge: string): string | undefined {
    const door = this.door();
    return door && createHmac('sha256', door.token).update(challenge).digest('hex');
  }

  /** Stands in for the token on a browser's command line, which other users can read. It works once. */
  issueTicket(): string {
    const ticket = randomBytes(24).toString('base64url');
    this.tickets.add(ticket);
    setTimeout(() => this.tickets.delete(ticket), TICKET_MS).unref();
    return ticket;
  }

  redeem(ticket: string): string | undefined {
    const pass = this.pass();
    return this.tickets.delete(ticket) || (pass && isSecret(ticket, pass)) ? this.door()?.token : undefined;
  }

  /**
   * A ticket for the browser's other tabs. It lasts as long as this process listens on this port, so it is worthless
   * to a program that takes the port later and reads what the page has stored.
   */
  pass(): string | undefined {
    const door = this.door();
    return door && createHmac('sha256', this.salt).update(door.token).digest('base64url');
  }
}
