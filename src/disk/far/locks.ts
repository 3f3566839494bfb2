import { closeSync, constants, openSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import type { RootHandle } from '../../model/operation.js';
import { codeOf } from '../../model/report/problem.js';

/** The agent of a link that was just cut needs a moment to tidy up, and another computer's run may be a short one. */
const PATIENCE_MS = 3000;
/** macOS and the BSDs lock a file as they open it with this flag. */
const O_EXLOCK = 0x20;

type Release = () => void;

/** A name in Linux's abstract space of sockets: all users see it, and it goes with its process. */
function lockByName({ device, inode }: RootHandle): Promise<Release | undefined> {
  const server = createServer((socket) => socket.destroy());
  return new Promise((resolve, reject) => {
    server.on('error', (error) => (codeOf(error) === 'EADDRINUSE' ? resolve(undefined) : reject(error)));
    // Versions of Node differ in how they pad a shorter name.
    server.listen(`\0twinfold-root-${device}-${inode}`.padEnd(107, '-'), () => resolve(() => server.close()));
  });
}

function lockByOpening({ path }: RootHandle): Release | undefined {
  try {
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(descriptor);
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return undefined;
    if (codeOf(error) === 'ENOTSUP') return () => undefined;
    throw error;
  }
}

/** The locks that an agent holds on roots. They need no file, and die with the agent. */
export class RootLocks {
  private readonly held = new Map<number, Release>();
  private count = 0;

  /** The lock's number, or nothing if another agent keeps it. */
  async lock(root: RootHandle): Promise<number | undefined> {
    for (const deadline = performance.now() + PATIENCE_MS; performance.now() < deadline; await setTimeout(50)) {
      const release = process.platform === 'linux' ? await lockByName(root) : lockByOpening(root);
      if (!release) continue;
      this.held.set(++this.count, release);
      return this.count;
    }
    return undefined;
  }

  unlock(lock: number): void {
    this.held.get(lock)?.();
    this.held.delete(lock);
  }
}
