import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { receiveNodeScript } from './far-scripts.js';
import type { Reply, SetupDialog } from './setup-dialog.js';

const pack = promisify(gzip);

/** Node's names for what `uname -m` prints, where they differ. */
const ARCHITECTURES = new Map([
  ['x86_64', 'x64'],
  ['amd64', 'x64'],
  ['aarch64', 'arm64'],
  ['armv7l', 'arm'],
  ['i686', 'ia32'],
  ['ppc64le', 'ppc64'],
]);

export const sha256Of = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');

/** Sends the far side what it lacks, each at most once. Gives its last reply, which is `ready` if the agent runs. */
export async function install(dialog: SetupDialog, agent: Buffer, maySendNode: boolean): Promise<Reply> {
  let reply = await dialog.next();
  if (reply.word === 'no-node' && maySendNode) reply = await sendNode(dialog, reply);
  return reply.word === 'no-agent' ? sendAgent(dialog, agent) : reply;
}

async function sendAgent(dialog: SetupDialog, agent: Buffer): Promise<Reply> {
  const packed = await pack(agent, { level: 9 });
  const size = Buffer.alloc(4);
  size.writeUInt32BE(packed.length);
  return dialog.ask(Buffer.concat([size, packed]));
}

async function sendNode(dialog: SetupDialog, request: Reply): Promise<Reply> {
  const [system = '', machine = '', farGzip] = request.detail.split(' ');
  if (system.toLowerCase() !== process.platform || (ARCHITECTURES.get(machine) ?? machine) !== process.arch) {
    return request;
  }
  dialog.pause();
  const node = await readFile(process.execPath).catch(() => undefined);
  if (!node) return request;
  const isPacked = Boolean(farGzip);
  // Higher levels take seconds more to save a tenth.
  const bytes = isPacked ? await pack(node, { level: 2, chunkSize: 1 << 20 }) : node;
  const reply = await dialog.ask(Buffer.from(receiveNodeScript(sha256Of(node), bytes.length, isPacked)));
  return reply.word === 'send-node' ? dialog.ask(bytes) : reply;
}
