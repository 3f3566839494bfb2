import { asCopied, type Entry } from '../../model/entry.js';
import type {
  Batch,
  Clearance,
  Committed,
  Expectation,
  Failure,
  Operation,
  Place,
  Write,
} from '../../model/operation.js';
import { isOutOfReach, isStaged } from '../../model/operation.js';
import { WORTH_RESUMING, type Wanted } from '../../model/root/content.js';
import type { Control } from '../../model/root/control.js';
import { opposite, type Sides } from '../../model/side.js';
import { areBothLocal, handleOf, type Root } from '../../root/root.js';
import { flushFailure } from './flushing.js';

/**
 * Between the check of a far copy and the removal lies a round trip, and two machines cannot compare inodes. So the
 * file goes to the trash if its root is far, or if the copy was found in place and may be a view of it.
 */
function withTrashIfUnsure(operation: Operation, root: Root): Operation {
  const isUnsure = operation.type === 'remove' && operation.carried && (!root.isLocal || operation.isFound);
  return isUnsure ? { ...operation, carried: false } : operation;
}

/** The origins that have to be sent, each with the signature of what the root has of it already. */
async function wantedFor(batch: Batch, root: Root, control: Control): Promise<Wanted[]> {
  const writes = batch.operations.filter(
    (one): one is Write & { origin: Place } => one.type === 'write' && isOutOfReach(one.origin, batch),
  );
  const signed = writes.filter(
    ({ basis, origin }) => basis !== undefined || (origin.entry?.size ?? Infinity) >= WORTH_RESUMING,
  );
  const found =
    signed.length > 0
      ? await root.sign(
          signed.map(({ path, basis }) => ({ path, basis })),
          control,
        )
      : undefined;
  const signatures = new Map(signed.map((write, index) => [write, found?.get(index)]));
  return writes.map((write) => ({ ...write.origin, signature: signatures.get(write) }));
}

/** By index, what the other root must still hold for each operation. */
function expectationsOf(batch: Batch, origins: Map<number, Entry>): [number, Expectation][] {
  return batch.operations.flatMap((operation, index): [number, Expectation][] => {
    const copied = origins.get(index);
    if (operation.type === 'write' && 'side' in operation.origin && copied)
      return [[index, { ...operation.origin, entry: asCopied(copied) }]];
    const place = 'precondition' in operation ? operation.precondition : undefined;
    return place && isOutOfReach(place, batch)
      ? [[index, { ...place, isSoleCopy: 'carried' in operation && operation.carried }]]
      : [];
  });
}

async function clearanceFrom(
  other: Root,
  batch: Batch,
  origins: Map<number, Entry>,
  control: Control,
): Promise<Clearance> {
  const expectations = expectationsOf(batch, origins);
  const { isOnline, failures } = await other.check(
    expectations.map(([, expectation]) => expectation),
    control,
  );
  if (!isOnline) return { refusal: { status: 'offline', root: other.path } };
  return {
    refused: new Map(
      expectations.flatMap(([index], at) => (failures.has(at) ? [[index, failures.get(at) as Failure]] : [])),
    ),
  };
}

/**
 * Takes one batch through its root: stage, flush, check the other root, commit. Two roots of this machine read each
 * other by themselves, just before each change. `vet` looks at the other root as soon as the copies are made.
 */
export async function transfer(
  given: Batch,
  roots: Sides<Root>,
  control: Control,
  flush?: () => Promise<void>,
  vet?: (copied: Map<number, Entry>) => Promise<Failure | undefined>,
): Promise<Committed> {
  const [root, other, isLocal] = [roots[given.side], roots[opposite(given.side)], areBothLocal(roots)];
  const batch = isLocal
    ? { ...given, other: handleOf(other) }
    : { ...given, operations: given.operations.map((one) => withTrashIfUnsure(one, root)) };
  const wanted = isLocal ? [] : await wantedFor(batch, root, control);
  const content = wanted.length > 0 ? other.supply(wanted, control) : undefined;
  const origins = isStaged(batch) ? await root.stage(batch, control, content) : undefined;
  const clear = async (): Promise<Clearance> => {
    const refusal = await vet?.(origins ?? new Map<number, Entry>());
    if (refusal) return { refusal };
    if (origins && flush && !control.cancelled) await flush();
    if (origins && control.cancelled) return { refusal: { status: 'cancelled' } };
    return isLocal || (vet && origins) ? {} : clearanceFrom(other, batch, origins ?? new Map<number, Entry>(), control);
  };
  // What was staged must be committed, if only to be removed.
  const clearance = await clear().catch((error: unknown): Clearance => {
    if (!origins) throw error;
    const { code, message } = flushFailure(root, error);
    return { refusal: { status: 'failed', code, message } };
  });
  return root.commit(batch, control, clearance);
}
