import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { release } from 'node:os';

// Node has no `syncfs`; the `sync` program has. It is started by a small shell, once for each line that the shell
// reads, because forking a large process stalls all of its threads. `/proc` has nothing to flush, and serves as a test.
const SCRIPT = `sync -f /proc || exit; printf '0\\000'
while read -r _; do said=$(sync -f "$0" 2>&1); printf '%s %s\\000' "$?" "$said"; done`;

/** Before Linux 5.8, `syncfs` succeeds whatever became of the writes. */
export function tellsOfFailedWrites(kernel: string): boolean {
  const [major = 0, minor = 0] = kernel.split('.').map((part) => parseInt(part, 10));
  return major > 5 || (major === 5 && minor >= 8);
}

/** Flushes a whole Linux volume. Callers that ask while a flush is under way share the next one. */
export class VolumeFlush {
  /** False once the shell has ended, or if it could not start. */
  isUsable = true;
  private readonly input: Socket;
  private readonly output: Socket;
  private hear?: (reply: string) => void;
  private running: Promise<unknown>;
  private next?: Promise<void>;

  private constructor(path: string) {
    // Detached, so that Ctrl-C on a terminal does not end it before the run has tidied up.
    const shell = spawn('sh', ['-c', SCRIPT, path], { cwd: '/', stdio: ['pipe', 'pipe', 'ignore'], detached: true });
    [this.input, this.output] = [shell.stdin as Socket, shell.stdout as Socket];
    const end = (): void => {
      this.isUsable = false;
      this.hear?.('1 the sync program has ended');
    };
    let received = '';
    shell.on('error', end).unref();
    this.input.on('error', end).unref();
    this.output.on('close', end).on('data', (piece: Buffer) => {
      received += piece.toString();
      if (!received.endsWith('\0')) return;
      this.hear?.(received.slice(0, -1));
      received = '';
    });
    this.running = this.reply();
  }

  /** Nothing on a system without a `sync` that can do it. */
  static async open(path: string): Promise<VolumeFlush | undefined> {
    if (!tellsOfFailedWrites(release())) return undefined;
    try {
      const flush = new VolumeFlush(path);
      await flush.running;
      return flush.isUsable ? flush : undefined;
    } catch {
      return undefined;
    }
  }

  /** Resolves once everything that was written before this call is on disk. */
  flush(): Promise<void> {
    this.next ??= this.running.then(async () => {
      this.next = undefined;
      const replying = (this.running = this.reply());
      this.input.write('\n');
      const reply = await replying;
      if (!reply.startsWith('0')) throw new Error(reply.replace(/^\d+ /, '') || 'sync -f failed');
    });
    return this.next;
  }

  close(): void {
    this.input.end();
  }

  /** Only while a reply is due does the shell keep this process alive. */
  private async reply(): Promise<string> {
    if (!this.isUsable) return '1 the sync program has ended';
    this.output.ref();
    const reply = await new Promise<string>((resolve) => (this.hear = resolve));
    this.output.unref();
    return reply;
  }
}
