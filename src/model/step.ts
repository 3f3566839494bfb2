import type { Entry } from './entry.js';
import type { Done, Expectation, Operation, Place } from './operation.js';
import type { Change } from './report/report.js';
import type { Side, Sides } from './side.js';

/** The changes to one group on one side, which are made together or not at all. */
export interface Transaction {
  key: string;
  /** What each side must still hold of the group. */
  expectations: Sides<Expectation[]>;
  /** The paths in history whose steps must have gone well. */
  needs: string[];
  /** If the origins change under way, a later version of them is as good. */
  takesLater?: boolean;
  /** It adds files that keep the loser of a conflict, which the other side does not have yet. */
  keepsLoser?: boolean;
}

/** How the metadata of an entry's two sides is to come together. */
export interface Merge {
  /** For each name whose values differ, the side whose value holds. */
  givers: Map<string, Side>;
  /** The names that the other side has refused before. */
  refused: Set<string>;
  /** The names that only a mirror's destination has, and that stay since history knows nothing of them. */
  extras?: Set<string>;
}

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
  merge?: Merge;
  /** The mode that history keeps for the written side, whose own has yet to cross. */
  recordedMode?: number;
  /** Steps of a later stage whose paths become other names of this file, if this one is done. */
  otherNames?: Step[];
  /** For a write that is to be such a name: the file that it would otherwise copy. */
  original?: Place;
  transaction?: Transaction;
  /** What it removes lives on in another file, so the brake does not count it. */
  isKeptElsewhere?: boolean;
  result?: Done;
}

/** Steps that may run once the stage before is on disk. Writes run side by side; all else runs in order. */
export type Stage = Step[];
