// Node has no calls for extended attributes. Without koffi, as in an agent, a Linux machine's own Python makes them.
import { spawn } from 'node:child_process';
import { readlinkSync, readSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { codeOf } from '../../model/report/problem.js';
import type { NativePath } from './native.js';
import { systemError } from './system-calls.js';

const VERBS = ['list', 'get', 'set', 'remove'] as const;
export type Verb = (typeof VERBS)[number];

// A request is a verb, whether to follow a link, three lengths, and then a path, a name and a value. A reply is a
// length and its bytes, or a negative error number. Both cross one socket. The first reply says that all is set.
const SCRIPT = `
import os, struct, sys
calls = [os.listxattr, os.getxattr, os.setxattr, os.removexattr]
os.listdir(sys.argv[1])
requests, replies, reply = open(0, 'rb'), open(0, 'wb', closefd=False), bytes(4)
while True:
    replies.write(reply)
    replies.flush()
    verb, follows, *lengths = struct.unpack('<5I', requests.read(20))
    parts = [requests.read(length) for length in lengths]
    if [len(part) for part in parts] != lengths: break
    try:
        found = calls[verb](*parts[:(1, 2, 3, 2)[verb]], follow_symlinks=bool(follows)) or b''
        if isinstance(found, list): found = b''.join(os.fsencode(name) + bytes(1) for name in found)
        reply = struct.pack('<i', len(found)) + found
    except OSError as error:
        reply = struct.pack('<i', -error.errno)
`;

/** Well within the time that an idle thread lives, since only its own thread can collect a process that has ended. */
const IDLE_MS = 3000;
const START_MS = 10_000;

type Handled = Socket & { _handle?: { fd: number; setBlocking(blocks: boolean): number } | null };

class Python {
  /** Where it finds the files that this process has open. The number need not be `process.pid` in a container. */
  private readonly openFiles = `/proc/${readlinkSync('/proc/self')}/fd`;
  private readonly socket: Handled;
  private readonly idle: NodeJS.Timeout;

  /** Throws if there is no Python that will do. */
  constructor() {
    // Detached, so that Ctrl-C on a terminal does not end it before the run has tidied up.
    const child = spawn('python3', ['-I', '-S', '-c', SCRIPT, this.openFiles], {
      cwd: '/',
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    });
    child.on('error', () => undefined).unref();
    this.socket = (child.stdin as Handled).on('error', () => undefined).unref();
    this.idle = setTimeout(() => this.close(), IDLE_MS).unref();
    // To kill a child that never started is to kill this process's whole group.
    if (child.pid === undefined) throw new Error('There is no Python');
    if (this.hasStarted() && this.socket._handle?.setBlocking(true) === 0) return;
    child.kill('SIGKILL');
    throw new Error('Python does not answer');
  }

  get isOpen(): boolean {
    return !this.socket.destroyed;
  }

  /** The bytes of the result, or an error number. */
  ask(verb: Verb, holder: number | NativePath, name: Buffer, value: Buffer): Buffer | number {
    const isOpenFile = typeof holder === 'number';
    const parts = [Buffer.from((isOpenFile ? `${this.openFiles}/${holder}` : holder) as string), name, value];
    const head = Buffer.alloc(20);
    [VERBS.indexOf(verb), Number(isOpenFile), ...parts.map(({ length }) => length)].forEach((number, index) =>
      head.writeUInt32LE(number, 4 * index),
    );
    const request = Buffer.concat([head, ...parts]);
    for (let at = 0; at < request.length;) at += writeSync(this.descriptor, request, at);
    this.idle.refresh();
    return this.reply();
  }

  close(): void {
    this.socket.destroy();
  }

  /** Never kept: Node closes it once Python has ended, and the number then goes to some file. */
  private get descriptor(): number {
    return this.socket._handle?.fd ?? -1;
  }

  /** A read that blocks could not give up on a program that never answers. */
  private hasStarted(): boolean {
    const [until, never] = [performance.now() + START_MS, new Int32Array(new SharedArrayBuffer(4))];
    while (performance.now() < until) {
      try {
        return this.read(4).readInt32LE() === 0;
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN') break;
        Atomics.wait(never, 0, 0, 1);
      }
    }
    return false;
  }

  private reply(): Buffer | number {
    const length = this.read(4).readInt32LE();
    return length < 0 ? -length : this.read(length);
  }

  private read(length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    for (let at = 0, count; at < length; at += count)
      if ((count = readSync(this.descriptor, bytes, at, length - at, null)) === 0) throw new Error('Python has ended');
    return bytes;
  }
}

let python: Python | undefined;
let nextTryMs = process.platform === 'linux' ? 0 : Infinity;

/** One that is missing is looked for again now and then, and the more seldom the longer that takes. */
function runningPython(): Python | undefined {
  const began = performance.now();
  if (python?.isOpen || began < nextTryMs) return python;
  try {
    return (python = new Python());
  } catch {
    nextTryMs = began + IDLE_MS + 30 * (performance.now() - began);
    return (python = undefined);
  }
}

/** Nothing where there is no Python. If Python is ended under way, a new one is asked once more. */
export function askPython(verb: Verb, holder: number | NativePath, name: Buffer, value: Buffer): Buffer | undefined {
  for (let tries = 0; tries < 2; tries++) {
    let answer: Buffer | number | undefined;
    try {
      answer = runningPython()?.ask(verb, holder, name, value);
    } catch {
      python?.close();
      continue;
    }
    if (typeof answer === 'number') throw systemError(answer, `${verb}xattr`);
    return answer;
  }
  throw Object.assign(new Error(`EIO: python3 has stopped, ${verb}xattr`), { code: 'EIO' });
}
