import type { Entry } from './entry.js';
import type { Done, Operation } from './operation.js';
import type { Change } from './report.js';
import type { Side } from './side.js';

/** One operation on one side, with what it means for the report and for history. */
export interface Step {
  side: Side;
  operation: Operation;
  /** The path in history. */
  key: string;
  /** Absent for housekeeping, which is not reported. */
  change?: Change;
  /** The path in history that a move leaves, or that must have gone well for this step to be taken. */
  from?: string;
  /** What history learns when the step is done. */
  learn?: 'in-step' | 'forget' | 'move' | 'restored';
  /** The other side's entry, where the operation does not yield it. */
  counterpart?: Entry;
  /** The step whose result is the other side's entry. */
  follows?: Step;
  result?: Done;
}

/** Steps that may run once the stage before is on disk. Writes run side by side; all else runs in order. */
export type Stage = Step[];
