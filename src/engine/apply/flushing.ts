import type { RootHandle } from '../../model/operation.js';
import { causeOf, codeOf, Halt } from '../../model/report/problem.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';

/** For each side whose volume is flushed as a whole, what does that. */
export type Flushes = Sides<{ flush(): Promise<void> } | undefined>;

export function flushFailure({ path }: RootHandle, error: unknown): Error & { code: string } {
  if (error instanceof Halt) return error;
  const code = codeOf(error) === 'ERROR' ? 'FLUSH_FAILED' : codeOf(error);
  return Object.assign(new Error(`Cannot flush ${path}: ${causeOf(error)}.`), { code });
}

/**
 * The flushes of one stage. Linux tells of a failed write to one flush only, and the next succeeds although the bytes
 * are lost. So a failure counts against every batch that had begun by then, whichever flush that batch waits for.
 */
export class Flushing {
  private readonly failures: unknown[] = [];
  private readonly named = onSides((): { steps: Step[]; mark: number }[] => []);
  private readonly latest = onSides((): Promise<unknown> => Promise.resolve());
  private readonly told: Promise<void>[] = [];

  constructor(
    private readonly flushes: Flushes,
    private readonly roots: Sides<RootHandle>,
    private readonly onDurable: (steps: Step[]) => void,
  ) {}

  /** To be taken as a batch begins. */
  get mark(): number {
    return this.failures.length;
  }

  /** One flush serves the batch that waits for it, and the names that earlier batches have made since the last. */
  flush(side: Side, mark: number): Promise<void> {
    const named = this.named[side].splice(0);
    const own = this.flushes[side]?.flush().catch((error: unknown) => this.failures.push(error));
    this.latest[side] = own ?? Promise.resolve();
    // The two roots may share a volume, and then a flush of the other side may be the one that is told.
    const ended = own?.then(() => this.latest[opposite(side)]);
    const since = async (first: number): Promise<void> => {
      await ended;
      if (ended && this.failures.length > first) throw this.failures[first];
    };
    if (named.length > 0) {
      const told = since(Math.min(...named.map((one) => one.mark))).then(
        () => this.onDurable(named.flatMap(({ steps }) => steps)),
        (error: unknown) => Promise.reject(flushFailure(this.roots[side], error)),
      );
      told.catch(() => undefined);
      this.told.push(told);
    }
    return since(mark);
  }

  /** Takes the steps that a batch has done. The next flush puts them on disk. */
  add(side: Side, steps: Step[], mark: number): void {
    if (steps.length > 0) this.named[side].push({ steps, mark });
  }

  flushNames(): void {
    for (const side of SIDES) if (this.named[side].length > 0) this.flush(side, this.mark).catch(() => undefined);
  }

  /** Flushes what is left, and waits for every flush. */
  async finish(): Promise<void> {
    this.flushNames();
    await Promise.allSettled(this.told);
  }

  /** After `finish`: rejects unless all that was added is on disk. */
  async expectDurable(): Promise<void> {
    await Promise.all(this.told);
  }
}
