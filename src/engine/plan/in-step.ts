import { NO_MODE, sameStamps, type Entry } from '../../model/entry.js';
import { kindOf, metadataOf } from '../../model/metadata.js';
import type { SetAttributes } from '../../model/operation.js';
import { writes } from '../../model/options/settings.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { pathOn, type Node } from '../../model/tree.js';
import type { Draft } from './draft.js';
import { copiedMetadata, mergedFor, mergeOf, recordOf, takes } from './metadata.js';
import { sharedBits, type Rules } from './rules.js';

function isRecorded(entry: Entry, recorded: Entry, stableIds: boolean): boolean {
  if (entry.kind !== recorded.kind || entry.name !== recorded.name || entry.mode !== recorded.mode) return false;
  if (entry.metadata !== recorded.metadata || entry.unstored?.join() !== recorded.unstored?.join()) return false;
  if (entry.kind === 'folder') return entry.mount === recorded.mount && entry.bornMs === recorded.bornMs;
  return entry.content === recorded.content && entry.racy === recorded.racy && sameStamps(entry, recorded, stableIds);
}

/** The side whose permission bits are news to the other, if any. */
export function sideOfNewMode(node: Node, entries: Sides<Entry>, rules: Rules): Side | undefined {
  const [{ known }, { mode, behind }] = [node, rules];
  const { source, destination } = entries;
  if (source.mode === destination.mode || source.kind !== destination.kind) return undefined;
  const bits = sharedBits(rules, node, source.kind);
  const differ = (one: Entry, other?: Entry): boolean => !other || ((one.mode ^ other.mode) & bits) !== 0;
  if (!differ(source, destination) || source.mount || destination.mount) return undefined;
  if (mode === 'mirror') return 'source';
  const madeUp = SIDES.findLast((side) => known?.[side].mode === NO_MODE);
  if (madeUp) return opposite(madeUp);
  const changed = SIDES.find((side) => differ(entries[side], known?.[side])) ?? known?.restored;
  return changed && behind[changed] ? opposite(changed) : changed;
}

/** The side whose permission bits go to the other, if any. */
export function modeGiver(node: Node, entries: Sides<Entry>, rules: Rules): Side | undefined {
  const side = rules.mode === 'move' ? undefined : sideOfNewMode(node, entries, rules);
  return rules.mode === 'both' || side === 'source' ? side : undefined;
}

/** Changes what is given of the side's mode and metadata, and copies nothing. */
export function setAttributes(
  draft: Draft,
  node: Node,
  expected: Entry,
  side: Side,
  attributes: Pick<SetAttributes, 'mode' | 'metadata'>,
): Step {
  const path = pathOn(node, side);
  return draft.add('finish', {
    side,
    operation: { type: 'attributes', path, expected, ...attributes },
    key: node.key,
    change: { action: 'attributes', path, side, bytes: 0 },
    learn: 'in-step',
  });
}

/** Tells of the kinds of which one side has values, and the other knows nothing. */
export function noteLacks(draft: Draft, entries: Sides<Entry>): void {
  if (entries.source.metadata === entries.destination.metadata || entries.source.mount || entries.destination.mount)
    return;
  for (const side of SIDES.filter((one) => writes(draft.rules.mode, one))) {
    const { kinds } = metadataOf(entries[side].metadata);
    for (const name of metadataOf(copiedMetadata(entries[opposite(side)].metadata, draft.rules)).values.keys()) {
      const kind = kindOf(name);
      if (kind && !kinds.includes(kind)) draft.noteLack(side, kind);
    }
  }
}

/** Both sides hold the same. New stamps are recorded, not sent across; only new permission bits and metadata are. */
export function settle(draft: Draft, node: Node, entries: Sides<Entry>): void {
  const { known } = node;
  const { rules } = draft;
  const [changed, giver] = [sideOfNewMode(node, entries, rules), modeGiver(node, entries, rules)];
  const merge = mergeOf(node, entries, rules);
  // Until the bits have gone across, in this run or in one of another mode, history shows them as changed.
  const recordedMode = changed && draft.modeAfter(node, entries[changed], entries[opposite(changed)]);
  let record = changed ? { ...entries, [changed]: { ...entries[changed], mode: recordedMode } } : entries;
  if (merge) record = recordOf(record, merge);
  let last: Step | undefined;
  // The side that takes the mode comes last, so that history shows that change until it is made.
  for (const side of changed === 'destination' ? (['destination', 'source'] as const) : SIDES) {
    const other = opposite(side);
    const mode = giver === other ? draft.modeAfter(node, entries[side], entries[other]) : undefined;
    const isWritten = rules.mode === 'both' || (side === 'destination' && rules.mode !== 'move');
    const metadata = isWritten && takes(merge, side) ? mergedFor(side, entries, merge, rules) : undefined;
    if (mode === undefined && metadata === undefined) continue;
    const step = setAttributes(draft, node, entries[side], side, { mode, metadata });
    last = Object.assign(step, { counterpart: entries[other], follows: last, merge });
    if (side === changed) step.recordedMode = recordedMode;
  }
  if (rules.mode !== 'move') {
    if (changed && !giver) draft.plan.unequal.push({ path: node.key, code: 'MODE_DIFFERS' });
    else if (rules.mode !== 'both' && takes(merge, 'source'))
      draft.plan.unequal.push({ path: node.key, code: 'METADATA_DIFFERS' });
    noteLacks(draft, entries);
  }
  const isNews = (side: Side): boolean =>
    !known || !isRecorded(record[side], known[side], rules.volumes[side].stableIds);
  if (known?.restored || node.renamed || SIDES.some(isNews)) draft.plan.updates.push([node.key, record]);
}
