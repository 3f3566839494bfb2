import type { Scores } from './report/report.js';

/** Why a plugin gave no answer. */
export interface Failed {
  kind: 'failed';
  /** `COMPARATOR_FAILED` by default. */
  code?: string;
  message: string;
  stack?: string;
}

export interface Scored {
  kind: 'scored';
  scores: Scores;
  sum: number;
}

/** What the plugins made of two files that differ, or of one that the other side deleted. */
export type Verdict = Scored | { kind: 'same'; by: string } | { kind: 'merged'; data: Uint8Array; by: string } | Failed;

export function scoredOf(scores: Scores): Scored {
  return { kind: 'scored', scores, sum: Object.values(scores).reduce((total, one) => total + one, 0) };
}
