import { sameStamps, type Entry } from '../model/entry.js';
import { opposite, SIDES, type Side, type Sides } from '../model/side.js';
import type { Step } from '../model/step.js';
import { pathOn, type Node } from '../model/tree.js';
import type { Draft } from './draft.js';
import type { Rules } from './rules.js';

function isRecorded(entry: Entry, recorded: Entry, stableIds: boolean): boolean {
  if (entry.kind !== recorded.kind || entry.name !== recorded.name || entry.mode !== recorded.mode) return false;
  if (entry.kind === 'folder') return entry.mount === recorded.mount;
  return entry.content === recorded.content && entry.racy === recorded.racy && sameStamps(entry, recorded, stableIds);
}

/** The side whose permission bits go to the other, if any. */
export function modeGiver({ known }: Node, entries: Sides<Entry>, { volumes, mode, behind }: Rules): Side | undefined {
  const { source, destination } = entries;
  if (source.mode === destination.mode || source.kind !== destination.kind || source.kind === 'link') return undefined;
  if (SIDES.some((side) => !volumes[side].modes || entries[side].mount) || mode === 'move') return undefined;
  if (mode === 'mirror') return 'source';
  const changed = SIDES.find((side) => entries[side].mode !== known?.[side].mode);
  const giver = changed && behind[changed] ? opposite(changed) : changed;
  return mode === 'both' || giver === 'source' ? giver : undefined;
}

export function setMode(draft: Draft, node: Node, expected: Entry, side: Side, mode: number): Step {
  const path = pathOn(node, side);
  return draft.add('finish', {
    side,
    operation: { type: 'attributes', path, expected, mode },
    key: node.key,
    change: { action: 'attributes', path, side, bytes: 0 },
    learn: 'in-step',
  });
}

/** Both sides hold the same. New stamps are recorded, not sent across; only new permission bits are. */
export function settle(draft: Draft, node: Node, entries: Sides<Entry>): void {
  const { known } = node;
  const giver = modeGiver(node, entries, draft.rules);
  if (giver) {
    const taker = opposite(giver);
    setMode(draft, node, entries[taker], taker, entries[giver].mode).counterpart = entries[giver];
    // Until that step is done, history shows the giver's mode as the one that changed.
    draft.plan.lessons.push([node.key, { ...entries, [giver]: { ...entries[giver], mode: entries[taker].mode } }]);
  } else if (
    !known ||
    known.restored ||
    node.before ||
    SIDES.some((side) => !isRecorded(entries[side], known[side], draft.rules.volumes[side].stableIds))
  ) {
    draft.plan.lessons.push([node.key, entries]);
  }
}
