import { isPassing } from '../../model/operation.js';
import type { Difference } from '../../model/report/differences.js';
import type { Note, Problem } from '../../model/report/problem.js';

/** What one pass found out. */
export interface Findings {
  problems: Problem[];
  notes: Note[];
  /** For each path that stays different and has no note, why. */
  unequal?: Difference[];
  /** Something did not go through, and may after a while. */
  again: boolean;
  /** What this pass did or learned has changed the plan. */
  goesOn?: boolean;
}

export const noFindings = (): Findings => ({ problems: [], notes: [], again: false });

/** For `--stop-on-error`: whether the pass ends here. It is tried again if every problem may pass. */
export function stopsAtProblems(findings: Findings, lacksRoom = false): boolean {
  if (findings.problems.length === 0 && !lacksRoom) return false;
  findings.again = !lacksRoom && findings.problems.every(({ code }) => isPassing(code));
  return true;
}

/** Tells whether a name is met for the first time among those of its kind. */
export class Seen {
  private readonly kinds = new Map<string, Set<string>>();

  has(kind: string, name: string): boolean {
    return this.kinds.get(kind)?.has(name) === true;
  }

  isNew(kind: string, name: string): boolean {
    const names = this.kinds.get(kind) ?? new Set<string>();
    this.kinds.set(kind, names);
    return names.size < names.add(name).size;
  }
}

/** Returns a function that adds a piece's findings to those of its pass, without the ones that an earlier piece had. */
export function gatherInto(all: Findings): (some: Findings) => void {
  const seen = new Seen();
  return ({ problems, notes, unequal = [], again, goesOn }) => {
    for (const one of problems) if (seen.isNew(`problem ${one.code}`, one.message)) all.problems.push(one);
    for (const one of notes) if (seen.isNew(`note ${one.code}`, one.message)) all.notes.push(one);
    for (const one of unequal) if (seen.isNew(one.code, one.path)) (all.unequal ??= []).push(one);
    all.again ||= again;
    all.goesOn ||= goesOn;
  };
}
