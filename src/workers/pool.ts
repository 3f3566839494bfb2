import { setTimeout as sleep } from 'node:timers/promises';
import type { TransferListItem } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { valueOf, type Reply, type Tasks } from '../disk/calls/replies.js';
import { startThreads } from './threads.js';

/** A thread that is stuck in a system call cannot be ended, and is not waited for longer than this. */
const PATIENCE_MS = 2000;

interface Extras {
  /** Aborting ends the thread without tidying up. */
  signal?: AbortSignal;
  transferList?: TransferListItem[];
}

/** Worker threads that start when they are needed and end after `idleMs` without work. */
export class Pool<T extends Tasks> {
  private piscina?: Piscina;
  private calls = 0;
  private idle?: NodeJS.Timeout;

  constructor(
    private readonly entry: string,
    readonly threads: number,
    private readonly idleMs?: number,
  ) {}

  /** Starts the threads now, so that they are ready by the time there is work. */
  warm(): Piscina {
    this.piscina ??= startThreads(this.entry, this.threads);
    return this.piscina;
  }

  async call<K extends keyof T & string>(
    name: K,
    input: Parameters<T[K]>[0],
    extras: Extras = {},
  ): Promise<Awaited<ReturnType<T[K]>>> {
    clearTimeout(this.idle);
    this.calls++;
    try {
      const reply = (await this.warm().run({ name, input }, extras)) as Reply;
      return valueOf(reply) as Awaited<ReturnType<T[K]>>;
    } finally {
      if (--this.calls === 0 && this.idleMs) this.idle = setTimeout(() => void this.close(), this.idleMs).unref();
    }
  }

  /** Ends the threads. The next call starts new ones. */
  async close(): Promise<void> {
    const { piscina } = this;
    clearTimeout(this.idle);
    this.piscina = undefined;
    if (!piscina) return;
    const patience = new AbortController();
    const late = sleep(PATIENCE_MS, undefined, { signal: patience.signal }).catch(() => undefined);
    await Promise.race([piscina.destroy(), late]);
    patience.abort();
  }
}
