// Node 20 pads the name of an abstract socket with zeros, and so misses the bus of a desktop that uses one.
import { Socket } from 'node:net';
import { endianness } from 'node:os';
import { systemCalls } from '../../disk/fs/system-calls.js';

const [AF_UNIX, SOCK_STREAM, SOCK_CLOEXEC] = [1, 1, 0x80000];

const calls = systemCalls('linux', null, {
  socket: 'int socket(int, int, int)',
  connect: 'int connect(int, const void *, uint32_t)',
  close: 'int close(int)',
});

/** `name` begins with a zero. Nothing without koffi, or if nobody listens. */
export function connectByExactName(name: string): Socket | undefined {
  const system = calls();
  const descriptor = system?.socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0) ?? -1;
  if (!system || descriptor < 0) return undefined;
  const address = Buffer.concat([Buffer.alloc(2), Buffer.from(name)]);
  address[`writeUInt16${endianness()}`](AF_UNIX);
  if (system.connect(descriptor, address, address.length) === 0) return new Socket({ fd: descriptor });
  system.close(descriptor);
  return undefined;
}
