import { groupInUse } from '../../model/group.js';
import { isPassing, type Outcome } from '../../model/operation.js';
import { foldersAbove, isCovered } from '../../model/path.js';
import { changedUnderWay, type Note, type Problem } from '../../model/report/problem.js';
import type { Step, Transaction } from '../../model/step.js';

/** Names a step across the plans of one pair. */
export function idOf({ side, key, change }: Step): string {
  return `${side} ${change?.action} ${key}`;
}

/** Follows how steps turn out, so that one that is not taken stops what builds on it, and nothing else. */
export class Tracker {
  /** Steps that failed for a lasting reason. */
  readonly failed = new Map<Step, Problem>();
  /** Steps that may well succeed when they are planned again. */
  readonly unsettled: { problem: Problem; stale: boolean }[] = [];
  /** Groups that were in use. Those that changed under way may well go through when they are planned again. */
  readonly busy: { note: Note; stale: boolean }[] = [];
  /** The root that went away, if one did. */
  offline?: string;
  private readonly blocked = new Set<string>();
  private readonly aboveBlocked = new Set<string>();
  /** For each transaction that was looked at, whether it is still to be made. */
  private readonly transactions = new Map<Transaction, boolean>();

  constructor(private readonly isRefused: (step: Step) => boolean = () => false) {}

  isBlocked(key: string): boolean {
    return isCovered(key, this.blocked);
  }

  /** Whether the step is still to be taken. If not, it counts as not taken from here on. */
  admits(step: Step): boolean {
    const admitted = !this.lacksGround(step) && !this.isRefused(step);
    if (!admitted) this.block(step);
    return admitted;
  }

  /** Returns whether the step was done. */
  settle(step: Step, outcome: Outcome): boolean {
    if (outcome.status === 'done') {
      step.result = outcome;
      return true;
    }
    if (outcome.status === 'offline') this.offline ??= outcome.root;
    // A failure that only follows from an earlier one in its batch is not worth a word, nor is failed housekeeping.
    const path = step.change && !this.lacksGround(step) ? step.change.path : undefined;
    const key = path === undefined ? undefined : step.transaction?.key;
    if (key !== undefined && outcome.status === 'stale') this.busy.push({ note: groupInUse(key), stale: true });
    else if (key !== undefined && outcome.status === 'failed' && outcome.code === 'GROUP_IN_USE')
      this.busy.push({ note: { path: key, code: outcome.code, message: outcome.message }, stale: false });
    else if (path !== undefined && outcome.status === 'stale') {
      this.unsettled.push({ problem: changedUnderWay(path), stale: true });
    } else if (path !== undefined && outcome.status === 'failed') {
      const problem = { path, code: outcome.code, message: outcome.message };
      if (isPassing(outcome.code)) this.unsettled.push({ problem, stale: false });
      else this.failed.set(step, problem);
    }
    this.block(step);
    return false;
  }

  block({ key, from, operation, transaction }: Step): void {
    if (transaction) this.transactions.set(transaction, false);
    if (operation.type === 'attributes' || operation.type === 'sweep') return;
    for (const path of operation.type === 'move' && from !== undefined ? [key, from] : [key]) {
      this.blocked.add(path);
      for (const folder of foldersAbove(path)) this.aboveBlocked.add(folder);
    }
  }

  private lacksGround({ key, from, operation, transaction }: Step): boolean {
    if (transaction && !this.transactions.has(transaction))
      this.transactions.set(transaction, !transaction.needs.some((needed) => this.isBlocked(needed)));
    if (transaction && !this.transactions.get(transaction)) return true;
    if (this.isBlocked(key) || (from !== undefined && this.isBlocked(from))) return true;
    return operation.type === 'remove' && this.aboveBlocked.has(key);
  }
}
