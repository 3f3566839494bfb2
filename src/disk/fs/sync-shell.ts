import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';

// Node has no `syncfs`; the `sync` program has. It is started by a small shell, once for each line that the shell
// reads, because forking a large process stalls all of its threads. `/proc` has nothing to flush, and serves as a test.
const SCRIPT = `sync -f /proc || exit; printf '0\\000'
while read -r _; do said=$(sync -f "$0" 2>&1); printf '%s %s\\000' "$?" "$said"; done`;

/** Flushes a whole Linux volume without native calls, one flush at a time. */
export class SyncShell {
  /** False once the shell has ended, or if it could not start. */
  isUsable = true;
  private readonly input: Socket;
  private readonly output: Socket;
  private hear?: (reply: string) => void;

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
  }

  /** Nothing on a system without a `sync` that can do it. */
  static async open(path: string): Promise<SyncShell | undefined> {
    try {
      const shell = new SyncShell(path);
      await shell.reply();
      return shell.isUsable ? shell : undefined;
    } catch {
      return undefined;
    }
  }

  async flush(): Promise<void> {
    const replying = this.reply();
    this.input.write('\n');
    const reply = await replying;
    if (!reply.startsWith('0')) throw new Error(reply.replace(/^\d+ /, '') || 'sync -f failed');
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
