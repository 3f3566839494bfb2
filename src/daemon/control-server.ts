import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { writeHomeFile } from '../history/home-file.js';
import { codeOf, messageOf } from '../model/report/problem.js';
import { contactFile, type Contact, type ServiceReply, type ServiceRequest } from './protocol.js';

/** macOS has the shortest limit, and Node 20 cuts a longer path without a word. */
const LONGEST_SOCKET_PATH = 103;
const LONGEST_REQUEST = 64 * 1024;

type Handler = (request: ServiceRequest) => Promise<unknown>;

function addressFor(home: string): string {
  if (process.platform === 'win32') return `\\\\.\\pipe\\twinfold-${randomBytes(16).toString('hex')}`;
  const fits = (path: string): boolean => Buffer.byteLength(path) <= LONGEST_SOCKET_PATH;
  if (fits(join(home, 'service.sock'))) return join(home, 'service.sock');
  const temporary = fits(join(tmpdir(), 'twinfold-XXXXXX', 'service.sock')) ? tmpdir() : '/tmp';
  return join(mkdtempSync(join(temporary, 'twinfold-')), 'service.sock');
}

export function isSecret(offered: unknown, secret: string): boolean {
  const [one, other] = [Buffer.from(typeof offered === 'string' ? offered : ''), Buffer.from(secret)];
  return one.length === other.length && timingSafeEqual(one, other);
}

async function replyTo(line: string, secret: string, handle: Handler): Promise<ServiceReply & { isLast?: boolean }> {
  try {
    const request = JSON.parse(line) as ServiceRequest & { secret?: unknown };
    if (!isSecret(request.secret, secret))
      return { error: 'This service answers only to its own user.', code: 'REFUSED' };
    return { result: (await handle(request)) ?? null, isLast: request.command === 'stop' };
  } catch (error) {
    return { error: messageOf(error), code: codeOf(error) };
  }
}

function converse(socket: Socket, secret: string, handle: Handler): void {
  let received = '';
  socket.setEncoding('utf8').setTimeout(30_000, () => socket.destroy());
  socket.on('error', () => undefined);
  socket.on('data', (piece: string) => {
    received += piece;
    if (received.length > LONGEST_REQUEST) socket.destroy();
    else if (received.includes('\n')) {
      socket.removeAllListeners('data').unref();
      void replyTo(received, secret, handle).then(({ isLast, ...reply }) => {
        // The system closes this connection when the process has ended, and so the command sees that it has.
        if (isLast) socket.setTimeout(0).write(`${JSON.stringify(reply)}\n`);
        else socket.end(`${JSON.stringify(reply)}\n`);
      });
    }
  });
}

/** Listens for the command line, and returns a function that stops. The caller holds the service's lock. */
export async function listenForCommands(home: string, handle: Handler): Promise<() => void> {
  const contact: Contact = {
    pid: process.pid,
    address: addressFor(home),
    secret: randomBytes(24).toString('base64url'),
  };
  const isFile = process.platform !== 'win32';
  // A service that was killed leaves its socket behind.
  if (isFile) rmSync(contact.address, { force: true });
  const server = createServer((socket) => converse(socket, contact.secret, handle)).listen(contact.address);
  await once(server, 'listening');
  if (isFile) chmodSync(contact.address, 0o600);
  writeHomeFile(contactFile(home), contact);
  return () => {
    server.close();
    rmSync(contactFile(home), { force: true });
    if (isFile && dirname(contact.address) !== home) rmSync(dirname(contact.address), { recursive: true, force: true });
  };
}
