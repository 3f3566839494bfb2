import type { Tally } from '../../model/entry.js';
import type { Difference } from '../../model/report/differences.js';
import type { Note, Problem } from '../../model/report/problem.js';
import type { Status } from '../../model/report/report.js';
import { onSides, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import type { Choices } from '../plan/rules.js';
import type { Session } from '../session/session.js';
import type { Consent } from './consent.js';
import type { Run } from './run.js';
import type { Shortage } from './shortage.js';

export interface Orders extends Consent {
  /** The only paths that may have changed. */
  paths?: readonly string[];
  /** File events will bring a path that changes under way back, so this run need not wait for it to rest. */
  watching?: boolean;
  /** Put back what the brake holds the plan for, and let the rest go on. Throws a `UsageError` if it holds none. */
  rejects?: boolean;
  /** The changes of an earlier plan that are to go the other way. */
  choices?: Choices;
  /** A plan that is held or only looked at is to give its steps as `pending`, however many there are. */
  wantsSteps?: boolean;
  /** A run that ends with one of these will be tried again, so its end is not announced. */
  waitsOut?: readonly Status[];
}

/** What a run carries from one pass to the next, and tells its caller beside the report. */
export class Memory {
  /** The steps of the last plan, if it was held or only looked at. */
  pending: Step[] = [];
  readonly lost: Sides<Tally> = onSides(() => ({ files: 0, bytes: 0 }));
  /** A piece would have taken away what the listings did not show, so later passes sum up their plans first. */
  metUnforeseenLoss = false;
  /** The sides whose files were put back. One that the brake stops again is held. */
  readonly rejected = new Set<Side>();
  /** The paths that the last pass left different, and its notes. */
  differing: Difference[] = [];
  /** By their messages, notes that hold for the whole run. */
  readonly told = new Map<string, Note>();
  readonly answers = new Map<string, boolean>();
  /** Steps that failed for a lasting reason, which are not tried again. */
  readonly failures = new Map<string, Problem>();

  /** Whether the step with this id was declined, or has failed for good. */
  isRuledOut(id: string): boolean {
    return this.answers.get(id) === false || this.failures.has(id);
  }
}

export interface Context {
  session: Session;
  run: Run;
  orders: Orders;
  memory: Memory;
  /** Present if the plan is a piece of its pass. */
  piece?: { isLast: boolean; shortages: Sides<Shortage> };
}
