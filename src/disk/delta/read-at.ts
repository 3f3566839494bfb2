/** Like `pread`: returns how many bytes it read, which may be fewer than fit, and 0 at the end. */
export type ReadAt = (into: Uint8Array, position: number) => number;

/** Reads until `into` is full or the file ends, and returns how many bytes that was. */
export function readFully(read: ReadAt, into: Uint8Array, position: number): number {
  let filled = 0;
  while (filled < into.length) {
    const count = read(into.subarray(filled), position + filled);
    if (count <= 0) break;
    filled += count;
  }
  return filled;
}
