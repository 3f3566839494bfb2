/** Cuts items into batches of at most `count` items and, unless one alone is larger, `bytes` bytes. */
export function* inBatches<T>(
  items: Iterable<T>,
  count: number,
  bytes = Infinity,
  sizeOf?: (item: T) => number,
): Generator<T[]> {
  let [batch, sum]: [T[], number] = [[], 0];
  for (const item of items) {
    const size = sizeOf?.(item) ?? 0;
    if (batch.length >= count || (batch.length > 0 && sum + size > bytes)) {
      yield batch;
      [batch, sum] = [[], 0];
    }
    batch.push(item);
    sum += size;
  }
  if (batch.length > 0) yield batch;
}
