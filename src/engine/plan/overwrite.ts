import { sameContent, type Entry } from '../../model/entry.js';
import { isBound } from '../../model/group.js';
import { keepsModes } from '../../model/modes.js';
import type { Write } from '../../model/operation.js';
import type { Scores } from '../../model/report/report.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { isEdited, pathOn, visitBelow, type Node } from '../../model/tree.js';
import type { Verdict } from '../../model/verdict.js';
import { chosenSide } from './choices.js';
import type { Draft } from './draft.js';
import { modeGiver, setAttributes, settle, sideOfNewMode } from './in-step.js';
import { mergedFor, mergeOf, takes } from './metadata.js';
import { noteReversal } from './reversal.js';
import { countsAsChanged, isUnsynced, volumeOn, type Rules } from './rules.js';

/** Equal, or found to be the same by a comparator and unchanged since. A mirror accepts only equal. */
export function isInStep(node: Node, { source, destination }: Sides<Entry>, { mode }: Rules): boolean {
  if (sameContent(source, destination)) return true;
  return mode !== 'mirror' && !node.known?.restored && !SIDES.some((side) => isEdited(node, side));
}

/** The files that exist on both sides with different contents, which the comparators must score. */
export function differingFilesIn(tree: Node, rules: Rules): Node[] {
  const differing: Node[] = [];
  if (rules.mode === 'move' || rules.noOverwrite) return differing;
  visitBelow(tree, (node) => {
    const { source, destination } = node;
    if (source?.kind !== 'file' || destination?.kind !== 'file') return;
    if (!isInStep(node, { source, destination }, rules)) differing.push(node);
  });
  return differing;
}

/** What becomes of the side's version when something else takes its name. Says so if that must not happen. */
export function fateOf(draft: Draft, node: Node, side: Side): 'trash' | 'copy' | 'stay' {
  const { rules } = draft;
  if (rules.noOverwrite) {
    draft.note(node, 'NOT_OVERWRITTEN', `${node.key} differs between the sides, and --no-overwrite leaves it so.`);
    return 'stay';
  }
  // A group keeps its loser as a whole, and two objects of one name hold the same.
  const isSpare = node[side]?.size === 0 || isBound(node);
  if (rules.mode === 'mirror' || isSpare || !isUnsynced(node, side, rules)) return 'trash';
  if (rules.conflict !== 'skip') return rules.conflict === 'trash' ? 'trash' : 'copy';
  draft.note(
    node,
    'CONFLICT_SKIPPED',
    `${node.key} is in conflict, and --conflict skip leaves both versions as they are.`,
  );
  return 'stay';
}

/** A restored root is known as such for one run. Of two files that this run leaves, the next must prefer the same one. */
function keepPreference({ rules: { behind }, plan }: Draft, node: Node, entries: Sides<Entry>): void {
  if (behind.source === behind.destination || !node.known || SIDES.some((side) => entries[side].kind !== 'file'))
    return;
  plan.updates.push([node.key, { ...entries, restored: behind.source ? 'destination' : 'source' }]);
}

/** One side edited the file, and the other may have changed its metadata or given it `mode`: all changes hold. */
function keepChanges(
  draft: Draft,
  node: Node,
  entries: Sides<Entry>,
  step: Step & { operation: Write },
  mode?: number,
): Step | undefined {
  const [{ rules }, { side }, winner] = [draft, step, opposite(step.side)];
  const merge = mergeOf(node, entries, rules, winner);
  if (rules.carries && entries.source.kind === entries.destination.kind) {
    step.operation.metadata = mergedFor(side, entries, merge, rules);
    step.merge = merge;
  }
  const isTaken = takes(merge, winner);
  if (isTaken && rules.mode !== 'both') draft.plan.unequal.push({ path: node.key, code: 'METADATA_DIFFERS' });
  const metadata = isTaken && rules.mode === 'both' ? mergedFor(winner, entries, merge, rules) : undefined;
  if (mode === undefined && metadata === undefined) return undefined;
  return Object.assign(setAttributes(draft, node, entries[winner], winner, { mode, metadata }), {
    follows: step,
    merge,
  });
}

/** A mode that the written side alone has changed stays. Returns the mode that the other side then takes, if it does. */
function keepMode(
  draft: Draft,
  node: Node,
  entries: Sides<Entry>,
  step: Step & { operation: Write },
): number | undefined {
  const [{ rules }, own, other] = [draft, entries[step.side], entries[opposite(step.side)]];
  if (!node.known || rules.mode === 'move' || sideOfNewMode(node, entries, rules) !== step.side) return undefined;
  step.operation.mode = own.mode;
  if (rules.mode === 'both') return draft.modeAfter(node, other, own);
  step.recordedMode = draft.modeAfter(node, own, other);
  draft.plan.unequal.push({ path: node.key, code: 'MODE_DIFFERS' });
  return undefined;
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
    keepPreference(draft, node, entries);
    return draft.note(node, 'DESTINATION_WINS', `${node.key} is left as it is: the destination's version wins${sum}.`);
  }
  const fate = fateOf(draft, node, side);
  if (fate === 'stay') return keepPreference(draft, node, entries);
  if (!draft.admits(node, entry, side)) return;
  const step = draft.write(node, entry, side, fate === 'copy' ? 'conflict' : 'update', loser);
  if (scores) step.change.scores = scores;
  if (fate === 'copy') step.change.copy = step.operation.keepAs = draft.conflictCopy(node, loser, side);
  noteReversal(draft, node, step.change);
  keepOwnChanges(draft, node, entries, step);
}

/** Completes a write, so that what its side has changed of the mode and the metadata holds. Returns the step that carries that across. */
export function keepOwnChanges(
  draft: Draft,
  node: Node,
  entries: Sides<Entry>,
  step: Step & { operation: Write },
): Step | undefined {
  return keepChanges(draft, node, entries, step, keepMode(draft, node, entries, step));
}

function writeMerged(draft: Draft, node: Node, entries: Sides<Entry>, data: Uint8Array): void {
  const [giver, merge] = [modeGiver(node, entries, draft.rules), mergeOf(node, entries, draft.rules)];
  const writeTo = (side: Side): Step => {
    const [path, expected] = [pathOn(node, side), entries[side]];
    const mode = keepsModes(volumeOn(draft.rules, node, side))
      ? draft.modeAfter(node, expected, entries[giver ?? side])
      : undefined;
    return {
      side,
      operation: {
        type: 'write',
        path,
        origin: { data },
        expected,
        mode,
        metadata: mergedFor(side, entries, merge, draft.rules),
      },
      merge,
      key: node.key,
      change: { action: 'merge', path, side, bytes: data.length },
      counterpart: entries[opposite(side)],
    };
  };
  // History learns only when both are written. Until then the next run merges again, to the same result.
  const first = draft.add('writes', writeTo('destination'));
  draft.add('sequels', { ...writeTo('source'), learn: 'in-step', follows: first });
}

/** For a member of a group that was decided as a whole. Whatever keeps the loser is planned with the group. */
export function follow(
  draft: Draft,
  node: Node,
  entries: Sides<Entry>,
  { winner, scores }: { winner: Side; scores?: Scores },
  verdict?: Verdict,
): void {
  // The other members may depend on the very bytes of one that a comparator calls the same.
  const isSame =
    node.group?.caches.includes(node) && (isInStep(node, entries, draft.rules) || verdict?.kind === 'same');
  if (isSame || sameContent(entries.source, entries.destination)) return settle(draft, node, entries);
  const side = opposite(winner);
  if (!draft.admits(node, entries[winner], side)) return;
  const step = draft.write(node, entries[winner], side, 'update', entries[side]);
  if (scores) step.change.scores = scores;
  keepChanges(draft, node, entries, step);
}

/** Plans for a path that is a file or a link on both sides. */
export function reconcile(draft: Draft, node: Node, entries: Sides<Entry>, verdict: Verdict | undefined): void {
  const { rules } = draft;
  if (isInStep(node, entries, rules) || verdict?.kind === 'same') return settle(draft, node, entries);
  if (rules.mode === 'mirror' || rules.noOverwrite) return overwrite(draft, node, entries, 'source');
  const winner = chosenSide(node, rules);
  // Of a conflict, the loser is still kept. An edit that is taken back goes to the trash.
  if (winner && isUnsynced(node, winner, rules)) return overwrite(draft, node, entries, winner);
  if (winner) return follow(draft, node, entries, { winner });
  if (SIDES.some((side) => entries[side].kind === 'link')) {
    // Comparators score files. Of two links, or a link and a file, the one that alone changed wins.
    return overwrite(draft, node, entries, countsAsChanged(node, 'source', rules) ? 'source' : 'destination');
  }
  if (!verdict || verdict.kind === 'failed') draft.plan.deferred.push(node.key);
  else if (verdict.kind === 'merged') writeMerged(draft, node, entries, verdict.data);
  else overwrite(draft, node, entries, verdict.sum < 0 ? 'destination' : 'source', verdict.scores);
}
