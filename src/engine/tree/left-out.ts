import { isStub, type Entry } from '../../model/entry.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';

/** A path whose file this run leaves out, although no pattern matches it. */
export interface LeftOut {
  node: Node;
  code: string;
  /** As in "it is larger than --max-size". */
  reason: string;
  /** When it is old enough, if nothing else keeps it out. */
  dueMs?: number;
}

/** A known file that a side no longer has, and the other still does. */
export interface Gone {
  node: Node;
  side: Side;
  recorded: Entry;
}

/** A file that is gone, and has perhaps become the one at a path that is left out. */
export interface Renamed extends Gone {
  to: LeftOut;
}

/** The files whose absence on one of these sides would be carried across as a deletion. */
export function goneFrom(tree: Node, sides: readonly Side[]): Gone[] {
  const gone: Gone[] = [];
  visitBelow(tree, (node) => {
    for (const side of sides) {
      const recorded = node.known?.[side];
      if (recorded?.kind === 'file' && !node[side] && node[opposite(side)]?.kind === 'file')
        gone.push({ node, side, recorded });
    }
  });
  return gone;
}

/** Matches by inode where that lasts, which also finds a file that has grown, and elsewhere by size and time. A stub has only its time. */
export function renamedToLeftOut(
  gone: readonly Gone[],
  leftOut: readonly LeftOut[],
  volumes: Sides<Volume>,
): Renamed[] {
  const idOf = ({ inode, size, mtimeMs }: Entry, side: Side): string =>
    `${side} ${volumes[side].stableIds ? inode : `${size} ${mtimeMs}`}`;
  const timeOf = ({ mtimeMs }: Entry, side: Side): string => `${side} at ${Math.floor(mtimeMs / 1000)}`;
  const arrivals = new Map<string, LeftOut>();
  for (const to of gone.length > 0 ? leftOut : []) {
    for (const side of SIDES) {
      const [entry, recorded] = [to.node[side], to.node.known?.[side]];
      if (entry && isStub(entry) && !recorded) arrivals.set(timeOf(entry, side), to);
      else if (entry && !(recorded && idOf(entry, side) === idOf(recorded, side))) arrivals.set(idOf(entry, side), to);
    }
  }
  return gone.flatMap((one) => {
    const to = arrivals.get(idOf(one.recorded, one.side)) ?? arrivals.get(timeOf(one.recorded, one.side));
    return to ? { ...one, to } : [];
  });
}

/** Keeps the other side's file under its old name, since the new name does not cross. */
export function spareRenamed({ node, side, to }: Renamed): void {
  const other = opposite(side);
  const entry = node[other];
  const message = `${node.key} stays in the ${other}: it was renamed to ${to.node.key}, which is ${to.reason}.`;
  const note = to.dueMs === undefined ? { code: to.code, message } : undefined;
  if (entry) node[other] = { ...entry, kind: 'ignored', keepsHistory: true, note };
}
