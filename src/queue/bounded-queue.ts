/**
 * Hands items from one producer to at most `capacity` consumers at once. A full queue makes the producer wait, so
 * memory follows the capacity and not the amount of work.
 */
export class BoundedQueue<T> {
  private readonly active = new Set<Promise<void>>();
  private failure?: { error: unknown };

  constructor(
    private readonly capacity: number,
    private readonly consume: (item: T) => Promise<void>,
  ) {}

  /** Takes the next item only when there is room for it. Resolves once all are consumed, even if one fails. */
  async consumeAll(items: Iterable<T>): Promise<void> {
    for (const item of items) {
      const consuming: Promise<void> = this.consume(item)
        .catch((error: unknown) => void (this.failure ??= { error }))
        .finally(() => this.active.delete(consuming));
      this.active.add(consuming);
      if (this.active.size >= this.capacity) await Promise.race(this.active);
      if (this.failure) break;
    }
    await Promise.all(this.active);
    if (this.failure) throw this.failure.error;
  }
}
