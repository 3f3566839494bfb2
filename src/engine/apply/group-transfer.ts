import { sameStamps, type Entry } from '../../model/entry.js';
import {
  isStaged,
  type Batch,
  type Committed,
  type Expectation,
  type Failure,
  type Operation,
  type Place,
} from '../../model/operation.js';
import type { Control } from '../../model/root/control.js';
import { opposite, type Sides } from '../../model/side.js';
import type { Transaction } from '../../model/step.js';
import type { Root } from '../../root/root.js';
import { transfer } from './transfer.js';

/** For so long, a group whose files change under way is copied again as it then is. */
const PERSISTENCE_MS = 1500;

/** Where the operation copies from, if that is the other root. */
function originOf(operation: Operation, { side }: Batch): Place | undefined {
  return operation.type === 'write' &&
    'side' in operation.origin &&
    operation.origin.side !== side &&
    !operation.origin.trash
    ? operation.origin
    : undefined;
}

/** Why the other root's version of the group is no longer the one that was copied, if it is not. */
async function changeIn(
  other: Root,
  batch: Batch,
  expected: Expectation[],
  copied: Map<number, Entry>,
  control: Control,
): Promise<Failure | undefined> {
  // With its hash, which settles whether a file was written again within one tick of its stamps.
  const entries = new Map(
    [...copied].map(([index, entry]) => [originOf(batch.operations[index] as Operation, batch)?.path, entry]),
  );
  const expectations = expected.map((one) => (entries.has(one.path) ? { ...one, entry: entries.get(one.path) } : one));
  const { isOnline, failures } = await other.check(expectations, control);
  return isOnline ? [...failures.values()][0] : { status: 'offline', root: other.path };
}

interface Attempt {
  batch: Batch;
  /** Of the other root. */
  expected: Expectation[];
}

/** The attempt with the other root's files as they are now. Nothing if that takes a new plan, or if none has changed. */
async function renewed({ batch, expected }: Attempt, other: Root): Promise<Attempt | undefined> {
  const found = await other.inspect({ paths: expected.map(({ path }) => ({ path })) });
  const origins = new Set(batch.operations.map((operation) => originOf(operation, batch)?.path));
  const now = new Map(expected.map(({ path }, index) => [path, found[index]?.entry]));
  const changed = expected.filter(({ path, entry }) => {
    const current = now.get(path);
    return entry && current ? !sameStamps(current, entry, false) : entry !== current;
  });
  // A journal that is emptied after each commit holds what it held.
  const isUsable = ({ path, entry }: Expectation): boolean =>
    now.get(path)?.kind === entry?.kind && (origins.has(path) || (entry?.size === 0 && now.get(path)?.size === 0));
  if (changed.length === 0 || !changed.every(isUsable)) return undefined;
  const operations = batch.operations.map((operation) => {
    const origin = originOf(operation, batch);
    const entry = origin && now.get(origin.path);
    // The write sets the metadata that was planned, so that is what history is to know.
    if (entry) entry.metadata = origin.entry?.metadata;
    return origin ? { ...operation, origin: { ...origin, entry } } : operation;
  });
  const fresh = new Set(changed);
  return {
    batch: { ...batch, operations },
    expected: expected.map((one) => (fresh.has(one) ? { ...one, entry: now.get(one.path) } : one)),
  };
}

/**
 * As `transfer`, for the changes to one group. The other root's version must be unchanged from before the first byte
 * is read until after the last, so that the copies are of one moment.
 */
export async function transferGroup(
  given: Batch,
  { key, expectations, takesLater }: Transaction,
  roots: Sides<Root>,
  control: Control,
  flush?: () => Promise<void>,
): Promise<Committed> {
  const [side, until] = [opposite(given.side), performance.now() + PERSISTENCE_MS];
  const group = { key, expectations: expectations[given.side] };
  const make = ({ batch, expected }: Attempt): Promise<Committed> =>
    transfer(batch, roots, control, flush, (copied) => changeIn(roots[side], batch, expected, copied, control));
  for (let attempt: Attempt = { batch: { ...given, group }, expected: expectations[side] }; ;) {
    const committed = await make(attempt);
    const isStale = isStaged(given) && committed.outcomes[0]?.status === 'stale';
    const next = isStale && takesLater && performance.now() < until ? await renewed(attempt, roots[side]) : undefined;
    if (!next) return committed;
    attempt = next;
  }
}
