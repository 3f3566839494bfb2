import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { unescape } from 'node:querystring';
import { codeOf, UsageError } from '../../model/report/problem.js';
import { connectByExactName } from './abstract-socket.js';

/** The sockets in a D-Bus address such as `unix:path=/run/user/1000/bus,guid=…;unix:abstract=…`. */
function socketsIn(address: string): string[] {
  return address.split(';').flatMap((one) => {
    const [, kind, name = ''] = /^unix:(?:.*,)?(path|abstract)=([^,]+)/.exec(one) ?? [];
    return kind === undefined ? [] : `${kind === 'abstract' ? '\0' : ''}${unescape(name)}`;
  });
}

/** The library's own reading of addresses knows no escapes, and needs a native addon for abstract sockets. */
export async function connectToSessionBus(): Promise<Socket> {
  const { DBUS_SESSION_BUS_ADDRESS: address, XDG_RUNTIME_DIR: runtime } = process.env;
  const paths = address ? socketsIn(address) : runtime ? [join(runtime, 'bus')] : [];
  let cause = address ? `${address} names no local socket` : 'DBUS_SESSION_BUS_ADDRESS is not set';
  for (const path of paths) {
    try {
      const socket = connect({ path });
      await once(socket, 'connect');
      return socket;
    } catch (error) {
      const isAbstract = path.startsWith('\0');
      const socket = isAbstract && connectByExactName(path);
      if (socket) return socket;
      const hint = isAbstract ? ', and an abstract socket takes Node 22 or the optional package koffi' : '';
      cause = `${path.replace('\0', '@')} gives ${codeOf(error)}${hint}`;
    }
  }
  throw new UsageError(`There is no tray without a D-Bus session bus: ${cause}. Run "twinfold tray" in a desktop.`);
}
