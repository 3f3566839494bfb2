import type { Tally } from '../../model/entry.js';
import type { Limit } from '../../model/options/quantity.js';
import { onSides, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';

const LEAST_FILES = 20;
const LEAST_BYTES = 1e9;

/** What a plan would take from each side, and what each holds. */
export interface Stakes {
  losses: Sides<Tally>;
  sizes: Sides<Tally>;
}

export function plus(a: Tally, b: Tally = { files: 0, bytes: 0 }): Tally {
  return { files: a.files + b.files, bytes: a.bytes + b.bytes };
}

/** Whether the step deletes or empties a file. What `move` carries away is no deletion. */
export function isLoss({ operation, isKeptElsewhere }: Step): boolean {
  if (isKeptElsewhere) return false;
  if (operation.type === 'remove') return !operation.carried && operation.expected.kind !== 'folder';
  if (operation.type !== 'write' || 'data' in operation.origin || operation.keepAs !== undefined) return false;
  return operation.origin.entry?.size === 0 && (operation.expected?.size ?? 0) > 0;
}

export function lossesOf(steps: readonly Step[]): Sides<Tally> {
  const losses = onSides(() => ({ files: 0, bytes: 0 }));
  for (const { side, operation } of steps.filter(isLoss)) {
    losses[side].files++;
    losses[side].bytes += operation.expected?.size ?? 0;
  }
  return losses;
}

/** Whether losing this much of a side that held `whole` needs someone's say-so. */
export function isTooMuch(lost: Tally, whole: Tally, limit?: Limit): boolean {
  if (limit) return lost.files > ('count' in limit ? limit.count : (whole.files * limit.percent) / 100);
  if (lost.files >= LEAST_FILES && lost.files * 2 > whole.files) return true;
  if (lost.bytes >= LEAST_BYTES && lost.bytes * 2 > whole.bytes) return true;
  return whole.files > 1 && lost.files >= whole.files;
}
