import type { HistoryCache } from '../../history/cache.js';
import type { LoggedChange } from '../../history/run-log.js';
import type { Entry, Known, SyncedKind } from '../../model/entry.js';
import { linkOf, withoutLink } from '../../model/hard-links.js';
import { hashBytes } from '../../model/hash.js';
import { kindsIn, settable } from '../../model/metadata.js';
import { keepsModes } from '../../model/modes.js';
import { volumeAt, type Operation, type RootHandle } from '../../model/operation.js';
import { asRenewed } from '../../model/shelved-metadata.js';
import { opposite, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { mergeOfCopy, recordOf } from '../plan/metadata.js';

/** Equals no file's content, and is not taken for a hash. */
const NO_CONTENT = 'unread:none';

/** The step's operation, completed by what the step before it found. */
export function operationOf({ operation, follows }: Step): Operation {
  const earlier = follows?.result;
  if (!earlier?.origin) return operation;
  if (operation.type === 'attributes') return { ...operation, expected: earlier.origin };
  if (operation.type !== 'remove' || !operation.precondition) return operation;
  return { ...operation, expected: earlier.origin, precondition: { ...operation.precondition, entry: earlier.entry } };
}

/** A rename moves the change time. Later steps and history updates share the entry, and so its new stamps. */
export function restampMoved({ operation, result }: Step): void {
  if (operation.type !== 'move' || !result?.entry || result.entry.racy) return;
  operation.expected.ctimeMs = result.entry.ctimeMs;
}

function knownOf(step: Step, entry: Entry, other: Entry): Known {
  return step.side === 'source' ? { source: entry, destination: other } : { source: other, destination: entry };
}

/** A conflict copy is copied before any scan has seen it, so only the plan knows its metadata. */
function withPlannedMetadata(origin: Entry, { operation }: Step): Entry {
  const isUnseen = operation.type === 'write' && operation.hasOriginsMode && operation.metadata !== undefined;
  return isUnseen ? { ...origin, metadata: operation.metadata } : origin;
}

/** The record of two entries that a step has brought in step, with what of their metadata did not cross. */
function inStep(step: Step, entry: Entry, other: Entry): Known {
  const { side, operation, follows, merge, recordedMode } = step;
  // The source wins a tie, so a later run with --owners has to know that this owner is only the copier.
  const lacksOwner = side === 'source' && !operation.expected && !kindsIn([entry.metadata]).includes('owners');
  const own = lacksOwner ? asRenewed(entry) : entry;
  const known = knownOf(step, recordedMode === undefined ? own : { ...own, mode: recordedMode }, other);
  const isLink = operation.type === 'write' && operation.isHardLink;
  const given = [...(isLink ? [] : [step]), ...(follows?.result ? [follows] : [])].filter(
    (one) => 'metadata' in one.operation && one.operation.metadata !== undefined,
  );
  // What a copy was given and lacks, it has refused.
  const copy = given.find(
    ({ operation: one }) => one.type === 'mkdir' || (one.type === 'write' && 'side' in one.origin),
  );
  const applied = copy ? mergeOfCopy(known, opposite(copy.side), merge) : merge;
  return applied
    ? recordOf(
        known,
        applied,
        given.map((one) => one.side),
      )
    : known;
}

/** Enters a step that was done and is on disk. History is taken from results, never from the plan. */
export function learn(cache: HistoryCache, step: Step): void {
  const { key, from, result, side } = step;
  if (step.learn === 'forget') cache.forget(key);
  else if (step.learn === 'move' && from !== undefined) cache.move(from, key);
  else if (step.learn === 'in-step' && result?.entry) {
    const other = step.follows?.result?.entry ?? result.origin ?? step.counterpart;
    // A name that had to be copied for want of the first one is to be joined by the next run.
    const isApart = step.original && step.operation.type === 'write' && !step.operation.isHardLink;
    if (other)
      cache.set(key, inStep(step, result.entry, withPlannedMetadata(isApart ? withoutLink(other) : other, step)));
  } else if (step.learn === 'restored' && result?.entry) {
    const other = cache.get(key)?.[opposite(side)];
    if (other?.kind === result.entry.kind) cache.set(key, { ...knownOf(step, result.entry, other), restored: side });
    else cache.forget(key);
  }
}

/**
 * Enters a deletion or an overwrite that may or may not have been made. The other side had left the recorded
 * content. Should it return to that, it must count as an edit, or this step would be sent back as the user's own.
 */
export function doubt(cache: HistoryCache, key: string, side: Side): void {
  const known = cache.get(key);
  const other = known?.[opposite(side)];
  if (!known || !other || other.kind === 'folder' || other.content === NO_CONTENT) return;
  cache.set(key, { ...known, [opposite(side)]: { ...other, content: NO_CONTENT, racy: true } });
}

function copiedFrom({ operation, side, original }: Step): LoggedChange['copiedFrom'] {
  if (operation.type !== 'write' || 'data' in operation.origin) return undefined;
  const { side: from, trash, path } = original ?? operation.origin;
  if (trash !== undefined) return { root: 'trash', path };
  return from === side ? { root: 'same', path } : path === operation.path ? undefined : { root: 'other', path };
}

/** What the log of runs keeps of a step that was done. Of one that is still to be done, as much as is known. */
export function loggedChangeOf(step: Step, roots: Sides<RootHandle>): LoggedChange | undefined {
  const { change, operation, result } = step;
  if (!change) return undefined;
  const { action, path, side } = change;
  const kind = ((result?.entry ?? operation.expected)?.kind ?? (action === 'mkdir' ? 'folder' : 'file')) as SyncedKind;
  const { bytes, from, copy, scores, group } = change;
  const [content, kept] = [result?.entry?.content, result?.kept];
  // Spelled out, since a spread here costs a first copy a twentieth of its time.
  const logged: LoggedChange = {
    action,
    path,
    side,
    bytes,
    from,
    copy,
    scores,
    group,
    kind,
    content,
    kept,
    copiedFrom: copiedFrom(step),
  };
  if (operation.type === 'write' && 'data' in operation.origin) logged.content ??= hashBytes(operation.origin.data);
  const hadMode = operation.type === 'attributes' || operation.type === 'remove';
  if (hadMode && keepsModes(volumeAt(roots[side], path))) logged.oldMode = operation.expected.mode;
  if (operation.type === 'attributes') logged.mode = result?.entry?.mode ?? operation.mode ?? operation.expected.mode;
  const metadata = 'metadata' in operation ? operation.metadata : undefined;
  const planned = operation.type === 'attributes' ? metadata : undefined;
  if (metadata !== undefined) logged.metadata = settable(result?.entry?.metadata) ?? planned;
  if (operation.type !== 'move' && (operation.type !== 'attributes' || metadata !== undefined))
    logged.oldMetadata = result?.oldMetadata ?? settable(operation.expected?.metadata);
  if (operation.type === 'write' || operation.type === 'remove') logged.oldLinkId = linkOf(operation.expected)?.id;
  if (step.transaction) logged.isTogether = true;
  if (operation.type === 'write' && change.copy !== undefined && operation.keepAs === undefined)
    logged.isCopiedApart = true;
  if (operation.type === 'write' && 'data' in operation.origin && action !== 'merge') logged.needsNoOrigin = true;
  if (operation.type === 'move' && change.action === 'conflict') logged.setAside = true;
  if (operation.type === 'remove' && operation.carried) logged.carriedTo = operation.precondition?.path;
  return logged;
}

/** Whether the step does no more than copy a new file from the same path in the other root. */
export function isPlainCopy(step: Step): boolean {
  return step.change?.action === 'create' && step.change.group === undefined && copiedFrom(step) === undefined;
}
