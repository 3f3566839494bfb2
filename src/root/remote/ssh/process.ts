import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { children } from '../../../model/children.js';
import { printable } from '../../../model/text.js';
import { LOGGED_IN } from './far-scripts.js';

const GRACE_MS = 1000;
const KEPT_CHARACTERS = 4000;
const isPosix = process.platform !== 'win32';

/** ssh leaves a signal alone that it finds ignored, and Node cannot start a program in that state. */
const SHIELD_NAME = 'twinfold-ssh';
const SHIELD = ['/bin/sh', '-c', 'trap "" INT; exec "$@"', SHIELD_NAME];

export interface Ending {
  /** False if there is no such program here, or it cannot be run. */
  started: boolean;
  code: number | null;
}

/** One run of the ssh program: its pipes, what it says on stderr, and its end. */
export class SshProcess {
  readonly stdin: Writable;
  readonly stdout: Readable;
  readonly ended: Promise<Ending>;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly hasOwnGroup: boolean;
  private said = '';
  private isClosing = false;

  /** With `handlesCtrlC`, the caller ends ssh after an interruption, so the terminal must not. */
  constructor(command: string[], { mayAsk, handlesCtrlC }: { mayAsk: boolean; handlesCtrlC: boolean }) {
    const [program = '', ...words] = isPosix && mayAsk && handlesCtrlC ? [...SHIELD, ...command] : command;
    // BatchMode does not reach a jump host's ssh. Without a terminal or an askpass program, that cannot ask either.
    this.hasOwnGroup = isPosix && !mayAsk;
    const env = mayAsk ? process.env : { ...process.env, SSH_ASKPASS_REQUIRE: 'never' };
    this.child = spawn(program, words, { detached: this.hasOwnGroup, env, windowsHide: !mayAsk });
    this.stdin = this.child.stdin;
    this.stdout = this.child.stdout;
    // A broken pipe shows as the end of the output.
    for (const pipe of [this.stdin, this.stdout, this.child.stderr]) pipe.on('error', () => undefined);
    this.child.stderr.setEncoding('utf8').on('data', (text: string) => {
      // A login banner explains nothing that goes wrong later.
      this.said = ((this.said + text).split(LOGGED_IN).at(-1) ?? '').slice(-KEPT_CHARACTERS);
    });
    const end = (): void => this.signal('SIGTERM');
    children.add(end);
    this.ended = this.ending().finally(() => children.delete(end));
  }

  /** The last lines on stderr, free of control characters. */
  lines(): string[] {
    const lines = this.said.split(/[\r\n]+/).map((line) => printable(line.replaceAll('\t', ' ').trim()));
    return lines.filter((line) => /[^@]/.test(line));
  }

  /** Shows on this process's stderr what ssh has said and goes on to say, until the returned function is called. */
  showMessages(): () => void {
    const show = (text: string): void => {
      const [beforeLogin = ''] = text.split(LOGGED_IN);
      process.stderr.write(beforeLogin.split(/\r?\n/).map(printable).join('\n'));
    };
    show(this.said);
    this.child.stderr.on('data', show);
    return () => this.child.stderr.off('data', show);
  }

  /** Ends the input, which ends the far side. This process does not stay for the answer. */
  close(): void {
    if (this.isClosing) return;
    this.isClosing = true;
    this.stdin.end();
    this.stdout.resume();
    const atExit = (): void => void this.child.kill();
    const patience = setTimeout(() => void this.stop(), GRACE_MS).unref();
    process.once('exit', atExit);
    void this.ended.then(() => {
      clearTimeout(patience);
      process.off('exit', atExit);
    });
    for (const handle of [this.child, this.stdout as Socket, this.child.stderr as Socket]) handle.unref();
  }

  /** Ends ssh, `patiently` after a moment for last words. SIGTERM comes first, so that a prompt restores the echo. */
  async stop({ patiently = false } = {}): Promise<void> {
    this.stdin.destroy();
    const wait = patiently ? GRACE_MS : 0;
    const timers = [
      setTimeout(() => this.signal('SIGTERM'), wait),
      setTimeout(() => this.signal('SIGKILL'), wait + GRACE_MS),
    ];
    await this.ended;
    timers.forEach(clearTimeout);
  }

  private signal(name: NodeJS.Signals): void {
    const { pid, exitCode, signalCode } = this.child;
    if (pid === undefined || exitCode !== null || signalCode !== null) return;
    try {
      process.kill(this.hasOwnGroup ? -pid : pid, name);
    } catch {
      // It has just ended by itself.
    }
  }

  private ending(): Promise<Ending> {
    return new Promise((resolve) => {
      this.child.on('error', () => resolve({ started: false, code: null }));
      this.child.once('exit', (code) => {
        const finish = (): void => {
          clearTimeout(patience);
          this.child.stderr.destroy();
          const shieldFailed = (code === 126 || code === 127) && this.said.startsWith(`${SHIELD_NAME}:`);
          resolve({ started: !shieldFailed, code });
        };
        // A ControlPersist master or a proxy may hold the pipes open long after ssh has gone.
        const patience = setTimeout(finish, GRACE_MS);
        this.child.once('close', finish);
      });
    });
  }
}
