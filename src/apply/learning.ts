import type { Ledger } from '../history/ledger.js';
import type { Deed } from '../history/run-log.js';
import type { Entry, Known, SyncedKind } from '../model/entry.js';
import type { Operation } from '../model/operation.js';
import { opposite } from '../model/side.js';
import type { Step } from '../model/step.js';

/** Equals no file's content, and is not taken for a hash. */
const NO_CONTENT = 'unread:none';

/** The step's operation, completed by what the step before it found. */
export function operationOf({ operation, follows }: Step): Operation {
  const earlier = follows?.result;
  if (!earlier?.origin) return operation;
  if (operation.type === 'attributes') return { ...operation, expected: earlier.origin };
  if (operation.type !== 'remove' || !operation.witness) return operation;
  return { ...operation, expected: earlier.origin, witness: { ...operation.witness, entry: earlier.entry } };
}

/** A rename moves the change time. Later steps and lessons share the entry, so they get the new stamps too. */
export function restampMoved({ operation, result }: Step): void {
  if (operation.type !== 'move' || !result?.entry || result.entry.racy) return;
  operation.expected.ctimeMs = result.entry.ctimeMs;
}

function knownOf(step: Step, entry: Entry, other: Entry): Known {
  return step.side === 'source' ? { source: entry, destination: other } : { source: other, destination: entry };
}

/** Enters a step that was done and is on disk. History is taken from results, never from the plan. */
export function learn(ledger: Ledger, step: Step): void {
  const { key, from, result, side } = step;
  if (step.learn === 'forget') ledger.forget(key);
  else if (step.learn === 'move' && from !== undefined) ledger.move(from, key);
  else if (step.learn === 'in-step' && result?.entry) {
    const other = step.follows?.result?.entry ?? result.origin ?? step.counterpart;
    if (other) ledger.set(key, knownOf(step, result.entry, other));
  } else if (step.learn === 'restored' && result?.entry) {
    const other = ledger.get(key)?.[opposite(side)];
    if (other?.kind === result.entry.kind) ledger.set(key, { ...knownOf(step, result.entry, other), restored: side });
    else ledger.forget(key);
  }
}

/**
 * Enters a deletion or an overwrite that may or may not have been made. The other side had left the recorded
 * content. Should it return to that, it must count as an edit, or this step would be sent back as the user's own.
 */
export function doubt(ledger: Ledger, { key, side, operation }: Step): void {
  const known = operation.type === 'remove' || operation.type === 'write' ? ledger.get(key) : undefined;
  const other = known?.[opposite(side)];
  if (!known || !other || other.kind === 'folder' || other.content === NO_CONTENT) return;
  ledger.set(key, { ...known, [opposite(side)]: { ...other, content: NO_CONTENT, racy: true } });
}

/** What the log of runs keeps of a step that was done. */
export function deedOf({ change, operation, result }: Step): Deed | undefined {
  const entry = result?.entry ?? operation.expected;
  if (!change || !entry) return undefined;
  const { action, path, side, bytes, from, copy, scores } = change;
  const kind = entry.kind as SyncedKind;
  const deed: Deed = {
    action,
    path,
    side,
    bytes,
    from,
    copy,
    scores,
    kind,
    content: result?.entry?.content,
    kept: result?.kept,
  };
  if (operation.type === 'attributes' || operation.type === 'remove') deed.oldMode = operation.expected.mode;
  if (operation.type === 'attributes') deed.mode = entry.mode;
  if (operation.type === 'move' && change.action === 'conflict') deed.setAside = true;
  if (operation.type === 'remove' && operation.carried) deed.carriedTo = operation.witness?.path;
  return deed;
}
