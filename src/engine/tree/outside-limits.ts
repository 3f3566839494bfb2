import type { Entry } from '../../model/entry.js';
import { brokenLimitOf, ruleOf, type Limits } from '../../model/options/limits.js';
import { SIDES, type Side } from '../../model/side.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { LeftOut } from './left-out.js';

// Limits apply to the joined tree, not to the walk of one root, since either side's file stops the path on both.
// Folder digests therefore leave nothing out, and a folder with a file that waits is listed again in every run.

const CODE = 'OUTSIDE_LIMIT';

const isAsRecorded = (entry: Entry, recorded: Entry): boolean =>
  entry.size === recorded.size && entry.mtimeMs === recorded.mtimeMs;

function spare({ node, reason, dueMs }: LeftOut, at: Side): void {
  const { known } = node;
  const isOnBoth = SIDES.every((side) => node[side]?.kind === 'file');
  const hasChanged = known
    ? SIDES.some((side) => node[side] && !isAsRecorded(node[side], known[side]))
    : node.source?.size !== node.destination?.size;
  const message = `${node.key} ${known ? 'has changed' : 'differs'}, and is left as it is on both sides: in the ${at} it is ${reason}.`;
  const note = isOnBoth && hasChanged && dueMs === undefined ? { code: CODE, message } : undefined;
  // As with a pattern, a deletion that a lasting limit held back does not cross once the limit is dropped.
  const keepsHistory = isOnBoth || dueMs !== undefined;
  for (const side of SIDES) {
    const entry = node[side];
    if (entry?.kind === 'file') node[side] = { ...entry, kind: 'ignored', keepsHistory, note };
  }
}

/** Marks the files at each path where either side's is outside a limit as ignored, and returns those paths. */
export function spareOutside(tree: Node, limits: Limits, nowMs: number): LeftOut[] {
  const found: LeftOut[] = [];
  visitBelow(tree, (node) => {
    const broken = SIDES.flatMap((side) => {
      const limit = brokenLimitOf(node[side], limits, nowMs);
      return limit ? { side, limit, dueMs: (node[side]?.mtimeMs ?? 0) + (limits.minAge ?? 0) } : [];
    });
    const lasting = broken.find(({ limit }) => limit !== 'minAge');
    const first = lasting ?? broken[0];
    if (!first) return;
    const dueMs = lasting ? undefined : Math.max(...broken.map((one) => one.dueMs));
    const outside = { node, code: CODE, reason: ruleOf(first.limit), dueMs };
    spare(outside, first.side);
    found.push(outside);
  });
  return found;
}
