import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { PassThrough, type Readable, type Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import type { Wire } from '../../src/root/remote/wire.js';

/** Counts the bytes of all links, in both directions, and calls a fault just before a chosen one. */
export class Meter {
  bytes = 0;
  private left = Infinity;
  private fault?: (link: Link) => void;

  after(bytes: number, fault?: (link: Link) => void) {
    [this.left, this.fault] = [bytes, fault];
  }

  /** How many of these bytes may cross now. None, if the fault has just struck. */
  admit(link: Link, wanted: number) {
    const [admitted, { fault }] = [Math.min(wanted, this.left), this];
    this.left -= admitted;
    this.bytes += admitted;
    if (admitted > 0) return admitted;
    this.after(Infinity);
    fault(link);
    return 0;
  }
}

/** A slow link passes a quarter of what waits at a time, so frames arrive in parts and other links overtake it. */
const slowShareOf = (length: number) => Math.max(Math.ceil(length / 4), Math.min(length, 7));

/** The pipes to one agent, which can be slowed, frozen and cut. */
export class Link {
  state: 'open' | 'slow' | 'frozen' | 'cut' = 'open';
  /** Resolves with the agent's exit code, or the signal that ended it. */
  readonly exit: Promise<number | string>;
  readonly wire: Wire;
  private readonly output = new PassThrough();
  private readonly toAgent: Buffer[] = [];

  constructor(
    readonly child: ChildProcessWithoutNullStreams,
    private readonly meter: Meter,
  ) {
    this.exit = new Promise((resolve) => child.on('close', (code, signal) => (this.cut(), resolve(code ?? signal))));
    let said = '';
    child.stderr.setEncoding('utf8').on('data', (text) => (said += text));
    child.stdin.on('error', () => undefined);
    const input = new PassThrough();
    this.carry(input, child.stdin, this.toAgent);
    this.carry(child.stdout, this.output, []);
    // Not even the news of its end crosses a frozen link.
    const close = () => void (this.state === 'frozen' || this.cut());
    this.wire = { input, output: this.output, close, lastWords: () => said.trim() };
  }

  cut() {
    this.state = 'cut';
    this.child.stdin.end();
    this.output.end();
  }

  /** A slow link is fast again. A frozen one gives the agent all that was held up, and then ends. */
  recover() {
    if (this.state === 'slow') this.state = 'open';
    if (this.state !== 'frozen') return;
    this.child.stdin.write(Buffer.concat(this.toAgent));
    this.cut();
  }

  private carry(from: Readable, to: Writable, waiting: Buffer[]) {
    from.on('data', async (piece: Buffer) => {
      if (waiting.push(piece) > 1) return;
      while (waiting.length > 0) {
        if (this.state === 'slow') await setImmediate();
        if (this.state === 'frozen' || this.state === 'cut') return;
        const [first] = waiting;
        const count = this.meter.admit(this, this.state === 'slow' ? slowShareOf(first.length) : first.length);
        if (count > 0) to.write(first.subarray(0, count));
        if (count === first.length) waiting.shift();
        else waiting[0] = first.subarray(count);
      }
    });
  }
}
