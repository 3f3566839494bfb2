import { CurrentPath } from './current-path.js';

const [RUNNING, PAUSED, CANCELLED] = [0, 1, 2];
const [STATE, TURNSTILE] = [0, 1];
const [BYTES, FILES, RATE, NEXT_TURN] = [0, 1, 2, 3];

export type ControlState = number;

export class Cancelled extends Error {}

/**
 * Memory that the main thread shares with its workers. Through it a copy is paused, cancelled, paced and measured
 * without ending the thread, which would leave temporary files behind.
 */
export class Control {
  private readonly flags: Int32Array;
  private readonly counters: BigInt64Array;
  private isAlone = false;
  readonly currentPath: CurrentPath;
  /** On a worker: the file whose bytes are being counted. */
  path = '';

  constructor(readonly buffer = new SharedArrayBuffer(40 + CurrentPath.BYTES)) {
    this.flags = new Int32Array(buffer, 0, 2);
    this.counters = new BigInt64Array(buffer, 8, 4);
    this.currentPath = new CurrentPath(buffer, 40);
  }

  get cancelled(): boolean {
    return Atomics.load(this.flags, STATE) === CANCELLED;
  }

  /** Running, paused or cancelled, for a `Control` on another machine to follow. */
  get state(): ControlState {
    return Atomics.load(this.flags, STATE);
  }

  set state(state: ControlState) {
    if (!this.cancelled) Atomics.store(this.flags, STATE, state);
    Atomics.notify(this.flags, STATE);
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
    Atomics.store(this.flags, STATE, CANCELLED);
    Atomics.notify(this.flags, STATE);
  }

  pause(): void {
    Atomics.compareExchange(this.flags, STATE, RUNNING, PAUSED);
  }

  resume(): void {
    Atomics.compareExchange(this.flags, STATE, PAUSED, RUNNING);
    Atomics.notify(this.flags, STATE);
  }

  /** On a worker: waits while paused, and throws once cancelled. */
  proceed(): void {
    while (Atomics.load(this.flags, STATE) === PAUSED) Atomics.wait(this.flags, STATE, PAUSED);
    if (this.cancelled) throw new Cancelled();
  }

  /** On a worker: runs the action while no other worker of the run is in one. */
  alone<T>(action: () => T): T {
    if (this.isAlone) return action();
    while (Atomics.compareExchange(this.flags, TURNSTILE, 0, 1) !== 0) Atomics.wait(this.flags, TURNSTILE, 1);
    this.isAlone = true;
    try {
      return action();
    } finally {
      this.isAlone = false;
      Atomics.store(this.flags, TURNSTILE, 0);
      Atomics.notify(this.flags, TURNSTILE);
    }
  }

  countBytes(bytes: number): void {
    Atomics.add(this.counters, BYTES, BigInt(bytes));
    this.currentPath.post(this.path);
  }

  countFile(count = 1): void {
    Atomics.add(this.counters, FILES, BigInt(count));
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
    Atomics.wait(this.flags, STATE, RUNNING, Math.max(0, Number(turn - process.hrtime.bigint()) / 1e6));
  }
}
