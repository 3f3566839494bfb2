import { spawn } from 'node:child_process';

/** Node has no `syncfs`; the `sync` program has. */
async function syncFilesystem(path: string): Promise<void> {
  // Detached, so that Ctrl-C on a terminal does not end it before the run has tidied up.
  const child = spawn('sync', ['-f', path], { stdio: ['ignore', 'ignore', 'pipe'], detached: true });
  let said = '';
  child.stderr.on('data', (text: Buffer) => (said += text.toString()));
  await new Promise<void>((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code) => (code === 0 ? resolve() : reject(new Error(said.trim() || 'sync -f failed'))));
  });
}

let available: Promise<boolean> | undefined;

/** Flushes a whole Linux volume. Callers that ask while a flush is under way share the next one. */
export class VolumeFlush {
  private running: Promise<unknown> = Promise.resolve();
  private next?: Promise<void>;

  constructor(private readonly path: string) {}

  /** Tried on `/proc`, which has nothing to flush. */
  static isAvailable(): Promise<boolean> {
    return (available ??= syncFilesystem('/proc').then(
      () => true,
      () => false,
    ));
  }

  /** Resolves once everything that was written before this call is on disk. */
  flush(): Promise<void> {
    this.next ??= this.running.then(() => {
      this.next = undefined;
      const done = syncFilesystem(this.path);
      this.running = done.catch(() => undefined);
      return done;
    });
    return this.next;
  }
}
