import { sameContent, type Entry } from '../model/entry.js';
import type { Scores } from '../model/report.js';
import { opposite, SIDES, type Side, type Sides } from '../model/side.js';
import type { Step } from '../model/step.js';
import { isEdited, pathOn, visitBelow, type Node } from '../model/tree.js';
import type { Verdict } from '../model/verdict.js';
import type { Draft } from './draft.js';
import { modeGiver, setMode, settle } from './in-step.js';
import { countsAsChanged, isUnsynced, type Rules } from './rules.js';

/** Equal, or found to be the same by a comparator and unchanged since. A mirror accepts only equal. */
function isInStep(node: Node, { source, destination }: Sides<Entry>, { mode }: Rules): boolean {
  if (sameContent(source, destination)) return true;
  return mode !== 'mirror' && !node.known?.restored && !SIDES.some((side) => isEdited(node, side));
}

/** The files that exist on both sides with different contents, which the comparators must score. */
export function contestsIn(tree: Node, rules: Rules): Node[] {
  const contests: Node[] = [];
  if (rules.mode === 'mirror' || rules.mode === 'move' || rules.noOverwrite) return contests;
  visitBelow(tree, (node) => {
    const { source, destination } = node;
    if (source?.kind !== 'file' || destination?.kind !== 'file') return;
    if (!isInStep(node, { source, destination }, rules)) contests.push(node);
  });
  return contests;
}

/** What becomes of the side's version when something else takes its name. Says so if that must not happen. */
export function fateOf(draft: Draft, node: Node, side: Side): 'trash' | 'copy' | 'stay' {
  const { rules } = draft;
  if (rules.noOverwrite) {
    draft.note(node, 'NOT_OVERWRITTEN', `${node.key} differs between the sides, and --no-overwrite leaves it so.`);
    return 'stay';
  }
  if (rules.mode === 'mirror' || node[side]?.size === 0 || !isUnsynced(node, side, rules)) return 'trash';
  if (rules.conflict !== 'skip') return rules.conflict === 'trash' ? 'trash' : 'copy';
  draft.note(
    node,
    'CONFLICT_SKIPPED',
    `${node.key} is in conflict, and --conflict skip leaves both versions as they are.`,
  );
  return 'stay';
}

function overwrite(draft: Draft, node: Node, entries: Sides<Entry>, winner: Side, scores?: Scores): void {
  const side = opposite(winner);
  const [entry, loser] = [entries[winner], entries[side]];
  if (side === 'source' && draft.rules.mode !== 'both') {
    const sum = scores
      ? ` (${Object.entries(scores)
          .map(([name, score]) => `${name} ${score}`)
          .join(', ')})`
      : '';
    return draft.note(node, 'DESTINATION_WINS', `${node.key} is left as it is: the destination's version wins${sum}.`);
  }
  const fate = fateOf(draft, node, side);
  if (fate === 'stay' || !draft.admits(node, entry, side)) return;
  const step = draft.write(node, entry, side, fate === 'copy' ? 'conflict' : 'update', loser);
  if (scores) step.change.scores = scores;
  if (fate === 'copy') step.change.copy = step.operation.keepAs = draft.conflictCopy(node, loser, side);
  if (node.known && modeGiver(node, entries, draft.rules) === side) {
    // One side edited the file and the other changed its mode: both changes hold.
    step.operation.mode = loser.mode;
    setMode(draft, node, entry, winner, loser.mode).follows = step;
  }
}

function merge(draft: Draft, node: Node, entries: Sides<Entry>, data: Uint8Array): void {
  const giver = modeGiver(node, entries, draft.rules);
  const writeTo = (side: Side): Step => {
    const [path, expected] = [pathOn(node, side), entries[side]];
    const mode = draft.rules.volumes[side].modes ? entries[giver ?? side].mode : undefined;
    return {
      side,
      operation: { type: 'write', path, origin: { data }, expected, mode },
      key: node.key,
      change: { action: 'merge', path, side, bytes: data.length },
      counterpart: entries[opposite(side)],
    };
  };
  // History learns only when both are written. Until then the next run merges again, to the same result.
  const first = draft.add('writes', writeTo('destination'));
  draft.add('sequels', { ...writeTo('source'), learn: 'in-step', follows: first });
}

/** Plans for a path that is a file or a link on both sides. */
export function reconcile(draft: Draft, node: Node, entries: Sides<Entry>, verdict: Verdict | undefined): void {
  const { rules } = draft;
  if (isInStep(node, entries, rules) || verdict?.kind === 'same') return settle(draft, node, entries);
  if (rules.mode === 'mirror' || rules.noOverwrite) return overwrite(draft, node, entries, 'source');
  if (SIDES.some((side) => entries[side].kind === 'link')) {
    // Comparators score files. Of two links, or a link and a file, the one that alone changed wins.
    return overwrite(draft, node, entries, countsAsChanged(node, 'source', rules) ? 'source' : 'destination');
  }
  if (!verdict) draft.plan.deferred.push(node.key);
  else if (verdict.kind === 'failed') draft.problem(node, 'COMPARATOR_FAILED', verdict.message);
  else if (verdict.kind === 'merged') merge(draft, node, entries, verdict.data);
  else overwrite(draft, node, entries, verdict.sum < 0 ? 'destination' : 'source', verdict.scores);
}
