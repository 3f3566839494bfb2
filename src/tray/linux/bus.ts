import dbus from '@homebridge/dbus-native';
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { messageOf } from '../../model/report/problem.js';
import { answer, BusError, type BusObject, type Call } from './objects.js';

interface Message extends Call {
  type: number;
  serial?: number;
  replySerial?: number;
  flags?: number;
  sender?: string;
  destination?: string;
  errorName?: string;
}

interface Connection extends EventEmitter {
  message(message: Message): void;
}

/** The library signs in, and encodes and decodes messages. Its own types leave this function out. */
const { createConnection } = dbus as unknown as {
  createConnection: (options: { stream: Socket; authMethods: string[] }) => Connection;
};

const [CALL, RETURN, ERROR, SIGNAL] = [1, 2, 3, 4];
const NO_REPLY_EXPECTED = 1;
const PATIENCE_MS = 25_000;

export interface Target {
  destination: string;
  path: string;
  interface: string;
}

export const BUS_ITSELF: Target = {
  destination: 'org.freedesktop.DBus',
  path: '/org/freedesktop/DBus',
  interface: 'org.freedesktop.DBus',
};

/** A connection to the session bus, which offers some objects. */
export class Bus {
  private readonly connection: Connection;
  private readonly waiting = new Map<number | undefined, (reply: Message | Error) => void>();
  private serial = 0;

  constructor(
    private readonly socket: Socket,
    private readonly objects: readonly BusObject[],
  ) {
    this.connection = createConnection({ stream: socket, authMethods: ['EXTERNAL'] });
    this.connection.on('message', (message: Message) => {
      if (message.type === CALL) this.reply(message);
      else if (message.type !== SIGNAL) this.waiting.get(message.replySerial)?.(message);
    });
    this.connection.on('error', (error: Error) => this.close(error));
    socket.on('close', () => this.close());
  }

  call(target: Target, member: string, signature?: string, ...body: unknown[]): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      if (this.socket.destroyed) return reject(new Error('the connection has closed'));
      const serial = this.send({ type: CALL, ...target, member, signature, body });
      const settle = (reply: Message | Error): void => {
        clearTimeout(deadline);
        this.waiting.delete(serial);
        if (reply instanceof Error) reject(reply);
        else if (reply.type === RETURN) resolve(reply.body ?? []);
        else reject(new Error(typeof reply.body?.[0] === 'string' ? reply.body[0] : reply.errorName));
      };
      const deadline = setTimeout(() => settle(new Error(`${target.destination} does not answer`)), PATIENCE_MS);
      this.waiting.set(serial, settle);
    });
  }

  emit(object: BusObject, member: string, ...body: unknown[]): void {
    const signature = object.signals[member]?.join('');
    this.send({ type: SIGNAL, path: object.path, interface: object.interface, member, signature, body });
  }

  /** Tells whenever a name gets an owner or loses it. */
  async followOwner(name: string, onOwner: (isOwned: boolean) => void): Promise<void> {
    const [sender, member] = [BUS_ITSELF.destination, 'NameOwnerChanged'];
    this.connection.on('message', (message: Message) => {
      if (message.sender === sender && message.member === member && message.body?.[0] === name)
        onOwner(message.body[2] !== '');
    });
    await this.call(BUS_ITSELF, 'AddMatch', 's', `type='signal',sender='${sender}',member='${member}',arg0='${name}'`);
  }

  close(cause = new Error('the connection has closed')): void {
    for (const settle of this.waiting.values()) settle(cause);
    this.socket.destroy();
  }

  private send({ signature, body, ...message }: Message): number {
    const serial = ++this.serial;
    if (this.socket.writable) this.connection.message({ ...message, serial, ...(signature && { signature, body }) });
    return serial;
  }

  private reply(call: Message): void {
    let reply: Message;
    try {
      reply = { type: RETURN, ...answer(this.objects, call) };
    } catch (error) {
      const { errorName, message } = error instanceof BusError ? error : new BusError('Failed', messageOf(error));
      reply = { type: ERROR, errorName, signature: 's', body: [message] };
    }
    if (!((call.flags ?? 0) & NO_REPLY_EXPECTED))
      this.send({ ...reply, destination: call.sender, replySerial: call.serial });
  }
}
