import { release } from 'node:os';
import type { RootHandle } from '../../model/operation.js';
import { SyncShell } from './sync-shell.js';
import { hasSyncfs, syncfs } from './syncfs.js';

/** Before Linux 5.8, `syncfs` succeeds whatever became of the writes. */
export function tellsOfFailedWrites(kernel: string): boolean {
  const [major = 0, minor = 0] = kernel.split('.').map((part) => parseInt(part, 10));
  return major > 5 || (major === 5 && minor >= 8);
}

/** Flushes a whole Linux volume. Callers that ask while a flush is under way share the next one. */
class VolumeFlush {
  private running: Promise<unknown> = Promise.resolve();
  private next?: Promise<void>;

  private constructor(
    private readonly path: string,
    private readonly shell?: SyncShell,
  ) {}

  /** Nothing on a system that cannot do it. */
  static async open(path: string): Promise<VolumeFlush | undefined> {
    if (!tellsOfFailedWrites(release())) return undefined;
    if (await hasSyncfs()) return new VolumeFlush(path);
    const shell = await SyncShell.open(path);
    return shell && new VolumeFlush(path, shell);
  }

  get isUsable(): boolean {
    return this.shell?.isUsable ?? true;
  }

  /** Resolves once everything that was written before this call is on disk. */
  flush(): Promise<void> {
    this.next ??= this.running.then(() => {
      this.next = undefined;
      const flushing = this.shell?.flush() ?? syncfs(this.path);
      this.running = flushing.catch(() => undefined);
      return flushing;
    });
    return this.next;
  }

  close(): void {
    this.shell?.close();
  }
}

/** The flushes of whole volumes, by root. They belong on a thread that no copy keeps busy. */
export class VolumeFlushes {
  private readonly flushes = new Map<string, Promise<VolumeFlush | undefined>>();

  /** Whether the root's volume can be flushed as a whole from now on. */
  async open({ path, volume }: RootHandle): Promise<boolean> {
    if (process.platform !== 'linux' || volume.remote) return false;
    if (!(await this.flushes.get(path))?.isUsable) this.flushes.set(path, VolumeFlush.open(path));
    return (await this.flushes.get(path)) !== undefined;
  }

  async flush({ path }: RootHandle): Promise<void> {
    const flush = await this.flushes.get(path);
    if (!flush) throw new Error('the sync program has ended');
    await flush.flush();
  }

  async close(): Promise<void> {
    for (const flush of this.flushes.values()) (await flush)?.close();
  }
}
