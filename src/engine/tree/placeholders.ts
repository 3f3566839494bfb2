import { isStub, type Entry } from '../../model/entry.js';
import { SIDES, type Side, type Sides } from '../../model/side.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';
import type { LeftOut } from './left-out.js';

const CODE = 'IN_CLOUD';

/** Giving up a file's content, or fetching it, moves the change time. */
export function isPlaceholderOf(entry: Entry, recorded: Entry): boolean {
  return (
    entry.placeholder === true && !isStub(entry) && entry.size === recorded.size && entry.mtimeMs === recorded.mtimeMs
  );
}

/** A placeholder that has the inode, size and time of a file that is gone is that file, renamed. */
function recallRenamed(tree: Node, side: Side, unknown: Entry[]): void {
  const gone = new Map<number, Entry>();
  visitBelow(tree, ({ known, [side]: entry }) => {
    if (!entry && known?.[side].kind === 'file' && !known[side].racy) gone.set(known[side].inode, known[side]);
  });
  for (const entry of unknown) {
    const recorded = gone.get(entry.inode);
    if (recorded && isPlaceholderOf(entry, recorded))
      Object.assign(entry, { content: recorded.content, racy: undefined });
  }
}

/**
 * Marks the placeholders that a plan would have to download as ignored, and returns their paths. One whose content
 * history knows is a file like any other, unless the run reads every file.
 */
export function sparePlaceholders(tree: Node, volumes: Sides<Volume>, readsAll: boolean): LeftOut[] {
  const isUnread = (entry: Entry | undefined): entry is Entry =>
    entry?.placeholder === true && entry.kind === 'file' && (readsAll || entry.content === undefined);
  const nodes: Node[] = [];
  visitBelow(tree, (node) => void ((isUnread(node.source) || isUnread(node.destination)) && nodes.push(node)));
  for (const side of SIDES) {
    const unknown = nodes.map((node) => node[side]).filter(isUnread);
    if (unknown.length > 0 && volumes[side].stableIds) recallRenamed(tree, side, unknown);
  }
  return nodes.flatMap((node) => {
    const sides = SIDES.filter((side) => isUnread(node[side]));
    const message = `${node.key} is left alone on both sides: in the ${sides[0]} it is only in the cloud. Download it there.`;
    for (const side of sides)
      node[side] = { ...(node[side] as Entry), kind: 'ignored', keepsHistory: true, note: { code: CODE, message } };
    return sides.length > 0 ? { node, code: CODE, reason: 'only in the cloud' } : [];
  });
}
