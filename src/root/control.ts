import { Signpost } from './signpost.js';

const [RUNNING, PAUSED, CANCELLED] = [0, 1, 2];
const [STATE, TURNSTILE] = [0, 1];
const [BYTES, FILES, RATE, NEXT_TURN] = [0, 1, 2, 3];

export class Cancelled extends Error {}

/**
 * Memory that the main thread shares with its workers. Through it a copy is paused, cancelled, paced and measured
 * without ending the thread, which would leave temporary files behind.
 */
export class Control {
  private readonly state: Int32Array;
  private readonly counters: BigInt64Array;
  private isAlone = false;
  readonly signpost: Signpost;
  /** On a worker: the file whose bytes are being counted. */
  path = '';

  constructor(readonly buffer = new SharedArrayBuffer(40 + Signpost.BYTES)) {
    this.state = new Int32Array(buffer, 0, 2);
    this.counters = new BigInt64Array(buffer, 8, 4);
    this.signpost = new Signpost(buffer, 40);
  }

  get cancelled(): boolean {
    return Atomics.load(this.state, STATE) === CANCELLED;
  }

  get bytes(): number {
    return Number(Atomics.load(this.counters, BYTES));
  }

  get files(): number {
    return Number(Atomics.load(this.counters, FILES));
  }

  /** Bytes a second across all workers, or 0 for no limit. */
  get rate(): number {
    return Number(Atomics.load(this.counters, RATE));
  }

  set rate(bytesPerSecond: number) {
    Atomics.store(this.counters, RATE, BigInt(Math.ceil(bytesPerSecond)));
  }

  cancel(): void {
    Atomics.store(this.state, STATE, CANCELLED);
    Atomics.notify(this.state, STATE);
  }

  pause(): void {
    Atomics.compareExchange(this.state, STATE, RUNNING, PAUSED);
  }

  resume(): void {
    Atomics.compareExchange(this.state, STATE, PAUSED, RUNNING);
    Atomics.notify(this.state, STATE);
  }

  /** On a worker: waits while paused, and throws once cancelled. */
  proceed(): void {
    while (Atomics.load(this.state, STATE) === PAUSED) Atomics.wait(this.state, STATE, PAUSED);
    if (this.cancelled) throw new Cancelled();
  }

  /** On a worker: runs the action while no other worker of the run is in one. */
  alone<T>(action: () => T): T {
    if (this.isAlone) return action();
    while (Atomics.compareExchange(this.state, TURNSTILE, 0, 1) !== 0) Atomics.wait(this.state, TURNSTILE, 1);
    this.isAlone = true;
    try {
      return action();
    } finally {
      this.isAlone = false;
      Atomics.store(this.state, TURNSTILE, 0);
      Atomics.notify(this.state, TURNSTILE);
    }
  }

  countBytes(bytes: number): void {
    Atomics.add(this.counters, BYTES, BigInt(bytes));
    this.signpost.post(this.path);
  }

  countFile(): void {
    Atomics.add(this.counters, FILES, 1n);
  }

  /** On a worker: books time for these bytes on a clock that all workers share, and sleeps until it has passed. */
  pace(bytes: number): void {
    const { rate } = this;
    if (rate === 0) return;
    const cost = BigInt(Math.round((bytes / rate) * 1e9));
    // A little credit makes up for oversleeping, so the limit is also reached.
    const earliest = process.hrtime.bigint() - 50_000_000n;
    const booked = Atomics.load(this.counters, NEXT_TURN);
    if (booked < earliest) Atomics.compareExchange(this.counters, NEXT_TURN, booked, earliest);
    const turn = Atomics.add(this.counters, NEXT_TURN, cost) + cost;
    Atomics.wait(this.state, STATE, RUNNING, Math.max(0, Number(turn - process.hrtime.bigint()) / 1e6));
  }
}
