import { injectable, type Disposable } from 'tsyringe';
import type { DiskCalls } from '../disk/calls/calls.js';
import type { ComparatorTasks } from './comparators.js';
import type { FileTasks } from './files.js';
import { Pool } from './pool.js';
import { FILE_THREADS } from './threads.js';

const IDLE_MS = 15_000;

/** One pair's threads. No two pairs share any, so a mount that hangs stalls only its own pair. */
@injectable()
export class Pools implements Disposable {
  readonly files = new Pool<FileTasks>('files', FILE_THREADS, IDLE_MS);
  /** Apart from the others, since a plugin may have to be ended by force. */
  readonly comparators = new Pool<ComparatorTasks>('comparators', 1, IDLE_MS);
  readonly monitor = new Pool<DiskCalls>('monitor', 1);

  async dispose(): Promise<void> {
    await Promise.all([this.files.close(), this.comparators.close(), this.monitor.close()]);
  }
}
