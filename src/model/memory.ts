// How much of a tree a run holds at a time.
import { getHeapStatistics } from 'node:v8';

/** The least that a listed path takes in the tree, the plan and the results, as measured on a first copy. */
const BYTES_PER_PATH = 1200;
/** The heap's young part, and the program itself. */
const OTHER_BYTES = 64 * 2 ** 20;
const PATHS_PER_PIECE = 25_000;

let heapBytes: number | undefined;

/** How many paths of one root fit in this process's heap. */
export function mostPaths(): number {
  heapBytes ??= getHeapStatistics().heap_size_limit;
  return Math.max(5000, Math.floor((heapBytes - OTHER_BYTES) / BYTES_PER_PATH));
}

/** How many paths of one root a large run plans at a time. */
export function pathsPerPiece(): number {
  const given = Number(process.env.TWINFOLD_PIECE_PATHS);
  return Math.min(Number.isInteger(given) && given > 0 ? given : PATHS_PER_PIECE, Math.floor(mostPaths() / 4));
}

/** A run that lists more paths than this in one root is a large one. */
export const largeFrom = (): number => 4 * pathsPerPiece();

/** A folder with this many records is kept in parts. */
export const wideFrom = (): number => Math.max(2, pathsPerPiece() / 5);
