import { SIDES } from '../../model/side.js';
import type { Node } from '../../model/tree.js';
import type { Draft } from './draft.js';
import { isAnyBehind } from './rules.js';

/** Plans for a path that is ignored on either side: no change, and what history keeps of it. */
export function leaveIgnored(draft: Draft, node: Node): void {
  const note = node.source?.note ?? node.destination?.note;
  if (note) draft.note(node, note.code, note.message);
  const keepsHistory = SIDES.every((side) => node[side]?.kind !== 'ignored' || node[side].keepsHistory);
  // What happens to a path while it is ignored must not count as a change once it no longer is.
  if (!keepsHistory) return draft.forget(node);

  let { known } = node;
  // Beside a restored root the record no longer vouches for either version. Marked as put back, it keeps both.
  if (known && isAnyBehind(draft.rules))
    known = { ...known, restored: draft.rules.behind.source ? 'destination' : 'source' };
  for (const side of SIDES) {
    const entry = node[side];
    if (!known || entry?.kind !== 'ignored' || !draft.rules.volumes[side].stableIds) continue;
    // A save may have given the file a new inode, by which a later rename is recognised.
    const { inode, ctimeMs } = entry;
    if (inode !== known[side].inode) known = { ...known, [side]: { ...known[side], inode, ctimeMs, racy: true } };
  }
  if (known !== node.known) draft.plan.updates.push([node.key, known]);
}
