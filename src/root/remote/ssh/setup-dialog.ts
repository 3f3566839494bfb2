import { PassThrough } from 'node:stream';
import { printable } from '../../../model/text.js';
import { SILENCE_SECONDS } from './command.js';
import { MARK } from './far-scripts.js';
import type { SshProcess } from './process.js';

const MOST_GREETING_BYTES = 256 * 1024;
const PIECE_BYTES = 64 * 1024;
/** ssh takes megabytes ahead of a slow link, and shows no progress meanwhile. Its own probes notice a dead link. */
const UPLOAD_SECONDS = 300;

/** A line from the far scripts, or why none came: `ended`, `silent`, `flooded` or `interrupted`. */
export interface Reply {
  word: string;
  detail: string;
}

/** The exchange with the far scripts. From their `ready` on, all bytes belong to the agent and go to `output`. */
export class SetupDialog {
  readonly output = new PassThrough();
  /** What the far side printed apart from replies. */
  greeting = '';
  isLoggedIn = false;
  private unread = Buffer.alloc(0);
  private received = 0;
  private readonly replies: Reply[] = [];
  private wake?: () => void;
  private silence?: NodeJS.Timeout;
  private isOver = false;

  constructor(
    private readonly ssh: SshProcess,
    mayAsk: boolean,
    private readonly signal?: AbortSignal,
  ) {
    ssh.stdout.on('data', this.receive);
    void ssh.ended.then(() => this.add('ended'));
    signal?.addEventListener('abort', this.interrupt);
    if (!mayAsk) this.allowSilence(SILENCE_SECONDS);
  }

  async next(): Promise<Reply> {
    for (;;) {
      const reply = this.replies.shift();
      if (reply) return reply;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }

  /** Sends in pieces, each of which counts as a sign of life, and gives the reply. */
  ask(bytes: Buffer): Promise<Reply> {
    const sendFrom = (start: number): void => {
      if (this.replies.length > 0) return;
      this.allowSilence(UPLOAD_SECONDS);
      const end = start + PIECE_BYTES;
      this.ssh.stdin.write(bytes.subarray(start, end), (error) => {
        if (!error && end < bytes.length) sendFrom(end);
      });
    };
    sendFrom(0);
    return this.next();
  }

  /** Lets the far side be silent until it is next asked, while it waits for work on this side. */
  pause(): void {
    clearTimeout(this.silence);
  }

  /** Stops watching the clock and the signal. */
  finish(): void {
    this.isOver = true;
    clearTimeout(this.silence);
    this.signal?.removeEventListener('abort', this.interrupt);
  }

  private readonly interrupt = (): void => this.add('interrupted');

  private readonly receive = (bytes: Buffer): void => {
    if (this.isOver) return;
    this.allowSilence(SILENCE_SECONDS);
    this.received += bytes.length;
    this.unread = Buffer.concat([this.unread, bytes]);
    for (let end; (end = this.unread.indexOf('\n')) >= 0;) {
      const line = this.unread.toString('utf8', 0, end);
      this.unread = this.unread.subarray(end + 1);
      // A greeting need not end its last line.
      const [greeting = '', reply] = line.split(MARK);
      this.greeting += `${greeting}\n`;
      if (reply === undefined) continue;
      const [word = '', ...detail] = printable(reply.trim().slice(0, 500)).split(' ');
      if (word === 'ready') return this.handOver();
      if (word === 'logged-in') this.isLoggedIn = true;
      else this.add(word, detail.join(' '));
    }
    if (this.received <= MOST_GREETING_BYTES) return;
    this.finish();
    this.add('flooded');
  };

  private handOver(): void {
    if (this.unread.length > 0) this.output.write(this.unread);
    this.ssh.stdout.off('data', this.receive).pipe(this.output, { end: false });
    // The output ends after ssh has, so that whoever sees the end finds ssh's last words complete.
    const drained = new Promise((resolve) => this.ssh.stdout.once('close', resolve));
    void Promise.all([drained, this.ssh.ended]).then(() => this.output.end());
    this.add('ready');
  }

  private allowSilence(seconds: number): void {
    clearTimeout(this.silence);
    if (!this.isOver) this.silence = setTimeout(() => this.add('silent'), seconds * 1000);
  }

  private add(word: string, detail = ''): void {
    this.replies.push({ word, detail });
    this.wake?.();
  }
}
