/** A path that is named again this soon after it was handed on is being written without pause. */
const RESTLESS_MS = 250;
/** Such a path is handed on when it comes to rest, and at least this often. */
const LONGEST_HOLD_MS = 5000;

/**
 * Gathers paths for a fixed time from the first event, so that a stream of events cannot put a run off for ever.
 * Restless paths are held back, so that they do not keep the pair busy and fill its trash.
 */
export class Gatherer {
  private readonly gathered = new Map<string, string>();
  private readonly held = new Map<string, { path: string; sinceMs: number; lastMs: number }>();
  private released = new Map<string, number>();
  private timer?: NodeJS.Timeout;
  private holdTimer?: NodeJS.Timeout;

  constructor(
    private readonly delayMs: number,
    private readonly release: (paths: string[]) => void,
  ) {}

  /** `origin` tells the roots apart, so that the echo of a copy does not look like a second write. */
  add(path: string, origin = ''): void {
    const id = `${origin}/${path}`;
    const now = performance.now();
    const holding = this.held.get(id);
    if (holding) holding.lastMs = now;
    else if (now - (this.released.get(id) ?? -Infinity) < RESTLESS_MS) {
      this.held.set(id, { path, sinceMs: now, lastMs: now });
      this.holdTimer ??= setInterval(() => this.releaseRested(), RESTLESS_MS / 2);
    } else {
      this.gathered.set(id, path);
      this.timer ??= setTimeout(() => this.releaseGathered(), this.delayMs);
    }
  }

  close(): void {
    clearTimeout(this.timer);
    clearInterval(this.holdTimer);
  }

  private releaseGathered(): void {
    this.timer = undefined;
    this.handOn([...this.gathered]);
    this.gathered.clear();
  }

  private releaseRested(): void {
    const now = performance.now();
    const due = [...this.held].filter(
      ([, { sinceMs, lastMs }]) => now - lastMs > RESTLESS_MS || now - sinceMs > LONGEST_HOLD_MS,
    );
    for (const [id] of due) this.held.delete(id);
    if (this.held.size === 0) this.holdTimer = void clearInterval(this.holdTimer);
    if (due.length > 0) this.handOn(due.map(([id, { path }]) => [id, path]));
  }

  private handOn(paths: [id: string, path: string][]): void {
    const now = performance.now();
    this.released = new Map([...this.released].filter(([, time]) => now - time < RESTLESS_MS));
    for (const [id] of paths) this.released.set(id, now);
    this.release(paths.map(([, path]) => path));
  }
}
