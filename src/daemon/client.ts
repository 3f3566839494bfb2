import { connect } from 'node:net';
import { codeOf, UsageError } from '../model/report/problem.js';
import { readContact, type ServiceReply, type ServiceRequest } from './protocol.js';

const PATIENCE_MS = 30_000;
const NOBODY_THERE = ['ENOENT', 'ECONNREFUSED', 'ECONNRESET', 'EPIPE', 'ENOTSOCK'];

/** The service's answer, or nothing if none listens for this home. That to `stop` comes once its process has ended. */
export async function askService<T>(home: string, request: ServiceRequest): Promise<{ result: T } | undefined> {
  const contact = readContact(home);
  if (!contact) return undefined;
  const text = await new Promise<string>((resolve, reject) => {
    let received = '';
    const socket = connect(contact.address).setEncoding('utf8');
    socket.setTimeout(PATIENCE_MS, () => {
      const state = received.endsWith('\n') ? 'was told to stop, but is still running' : 'does not answer';
      socket.destroy(new Error(`The service (process ${contact.pid}) ${state}.`));
    });
    socket.on('data', (piece: string) => (received += piece));
    socket.on('error', (error) => (NOBODY_THERE.includes(codeOf(error)) ? resolve(received) : reject(error)));
    socket.on('close', () => resolve(received));
    socket.write(`${JSON.stringify({ ...request, secret: contact.secret })}\n`);
  });
  if (!text.endsWith('\n')) return undefined;
  const reply = JSON.parse(text) as ServiceReply;
  if ('result' in reply) return reply as { result: T };
  // The contact was that of a service that was killed, and its successor listens at the same address.
  if (reply.code === 'REFUSED')
    return readContact(home)?.secret === contact.secret ? undefined : askService(home, request);
  throw reply.code === 'USAGE' ? new UsageError(reply.error) : new Error(reply.error);
}

/** For requests that are a courtesy. Returns whether a service took it. */
export async function tellService(home: string, request: ServiceRequest): Promise<boolean> {
  return (await askService(home, request).catch(() => undefined)) !== undefined;
}
