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

/** The side whose permission bits are news to the other, if any. */
function sideOfNewMode({ known }: Node, entries: Sides<Entry>, { volumes, mode, behind }: Rules): Side | undefined {
  const { source, destination } = entries;
  if (source.mode === destination.mode || source.kind !== destination.kind || source.kind === 'link') return undefined;
  if (SIDES.some((side) => !volumes[side].modes || entries[side].mount)) return undefined;
  if (mode === 'mirror') return 'source';
  const changed = SIDES.find((side) => entries[side].mode !== known?.[side].mode);
  return changed && behind[changed] ? opposite(changed) : changed;
}

/** The side whose permission bits go to the other, if any. */
export function modeGiver(node: Node, entries: Sides<Entry>, rules: Rules): Side | undefined {
  const side = rules.mode === 'move' ? undefined : sideOfNewMode(node, entries, rules);
  return rules.mode === 'both' || side === 'source' ? side : undefined;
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
  const { rules } = draft;
  const changed = sideOfNewMode(node, entries, rules);
  let record = entries;
  if (changed) {
    const taker = opposite(changed);
    // Until the bits have gone across, in this run or in one of another mode, history shows them as changed.
    record = { ...entries, [changed]: { ...entries[changed], mode: entries[taker].mode } };
    if (modeGiver(node, entries, rules)) {
      setMode(draft, node, entries[taker], taker, entries[changed].mode).counterpart = entries[changed];
    }
  }
  const isNews = (side: Side): boolean =>
    !known || !isRecorded(record[side], known[side], rules.volumes[side].stableIds);
  if (known?.restored || node.renamed || SIDES.some(isNews)) draft.plan.lessons.push([node.key, record]);
}
