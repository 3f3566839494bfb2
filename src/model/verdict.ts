import type { Scores } from './report.js';

/** What the comparators, or a merge, made of two files that differ. */
export type Verdict =
  | { kind: 'scored'; scores: Scores; sum: number }
  | { kind: 'same'; by: string }
  | { kind: 'merged'; data: Uint8Array }
  | { kind: 'failed'; message: string };
