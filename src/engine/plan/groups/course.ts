import { isLeaf, isStub, sameContent } from '../../../model/entry.js';
import { groupInUse, isLone, labelOf, type Group } from '../../../model/group.js';
import type { Scores } from '../../../model/report/report.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../../model/side.js';
import { hasLostMount, isEdited, visitBelow, type Node } from '../../../model/tree.js';
import type { Verdict } from '../../../model/verdict.js';
import { SETTLING_MS } from '../carry.js';
import { chosenVersion } from '../choices.js';
import { isDeletion } from '../deletions.js';
import type { Draft } from '../draft.js';
import { isUnsynced } from '../rules.js';
import { standingOf, winnerOf, type Standing } from './standing.js';

/** What becomes of a group in this plan. */
export interface Course {
  /** Nothing of it changes on either side. `quietly`: what is wrong with its files has been told already. */
  held?: 'openly' | 'quietly';
  /** The side whose members the other gets, with no others. If there is none, each is planned as a plain file. */
  winner?: Side;
  scores?: Scores;
  /** The other side's version is kept beside the winner. */
  keepsLoser?: boolean;
  /** Both sides have a version, so that nothing is deleted as a whole. */
  isUpdate?: boolean;
  /** That version differs only by files that an earlier run left there. */
  isOldNews?: boolean;
  /** For `move`: the destination has something else under its name, so it arrives under that of a conflict copy. */
  isRenamed?: boolean;
  /** The members and the folders that `winner` applies to. */
  steered: ReadonlySet<Node>;
  /** Whether objects may be deleted on the side. */
  dropsObjects: Sides<boolean>;
}

type Outline = Omit<Course, 'steered' | 'dropsObjects'>;

const HELD: Outline = { held: 'openly' };
/** The coarsest step in which a volume stores times. */
const COARSEST_MS = 2000;

/** What a filter or a limit leaves out of the group, although the rest needs it. */
function leftOutOf({ folder, members, objects, required }: Group): Node[] {
  const needed = new Set(required);
  return [...new Set([...members, ...objects, ...required])].filter((node) => {
    const { source, destination } = node;
    const ignored = [source, destination].find((entry) => entry?.kind === 'ignored');
    if (ignored?.placeholder && ignored.keepsHistory) return true;
    if (!ignored || (!ignored.isFolder && (source?.size ?? 0) + (destination?.size ?? 0) === 0)) return false;
    // A pattern may trim a folder, such as of its caches. Only limits say whether history is kept.
    return !folder || needed.has(node) || ignored.keepsHistory !== undefined;
  });
}

/** A file that is left out is not read, so only its stamps can tell. */
function looksDifferent({ source, destination }: Node): boolean {
  if ([source, destination].some((entry) => entry && (entry.isFolder || isStub(entry)))) return true;
  return (
    source?.size !== destination?.size || Math.abs((source?.mtimeMs ?? 0) - (destination?.mtimeMs ?? 0)) > COARSEST_MS
  );
}

function holdFor(missed: Node, group: Group, draft: Draft): Outline {
  const isInCloud = SIDES.some((side) => missed[side]?.note?.code === 'IN_CLOUD');
  const why = isInCloud ? 'is only in the cloud. Download it' : 'a filter or a limit leaves that out';
  const cause = `${missed.key} belongs to it, and ${why}.`;
  return hold(draft, group, 'GROUP_INCOMPLETE', `is left as it is on both sides: ${cause}`);
}

function obstacleTo(group: Group, { differing }: Standing, draft: Draft): Outline | undefined {
  const { key, members, objects, folder, verdict } = group;
  const { plan } = draft;
  if (verdict?.kind === 'failed' && differing.length > 0) {
    draft.pluginFailed(key, verdict);
    return HELD;
  }
  const parts = [...members, ...objects];
  if (folder)
    visitBelow(
      folder,
      (node) => void (node.group === group && !isLeaf(node.source ?? node.destination) && parts.push(node)),
    );
  const causes = parts.flatMap((node) =>
    SIDES.flatMap((side) => node[side]?.cause?.code ?? (hasLostMount(node, side) ? 'MOUNT_GONE' : [])),
  );
  if (causes.length > 0) {
    if (causes.some((code) => code !== 'CHANGED_UNDER_WAY' && code !== 'ENOENT')) return HELD;
    plan.busy.push(groupInUse(key));
    return { held: 'quietly' };
  }
  const missed = leftOutOf(group).find(looksDifferent);
  return missed && differing.length > 0 ? holdFor(missed, group, draft) : undefined;
}

function hold({ plan }: Draft, { key }: Group, code: string, cause: string): Outline {
  plan.notes.push({ path: key, code, message: `${labelOf(key)} ${cause}` });
  return HELD;
}

function outlineOfMove(group: Group, { has }: Standing, draft: Draft): Outline {
  const { nowMs, noOverwrite, conflict } = draft.rules;
  const own = group.members.flatMap(({ source, destination }) => (isLeaf(source) ? { source, destination } : []));
  const missed = leftOutOf(group).find(({ source }) => source);
  if (missed && own.length > 0) return holdFor(missed, group, draft);
  if (own.some(({ source }) => Math.abs(nowMs - source.mtimeMs) < SETTLING_MS))
    return hold(draft, group, 'STILL_WRITTEN', 'was modified within the last five seconds, so it waits.');
  // An earlier run may have copied it, and then removed only a part.
  const isThere = own.every(
    ({ source, destination }) => destination?.size === source.size && sameContent(source, destination),
  );
  // A database with another log beside it is another database.
  const hasMore = !group.folder && group.members.some(({ source, destination }) => !source && destination?.size);
  if (own.length === 0 || (isThere && !hasMore)) return {};
  if (!has.destination) return { winner: 'source' };
  if (noOverwrite || conflict === 'skip')
    return hold(draft, group, 'NAME_TAKEN', 'stays in the source: the destination has something else by that name.');
  return conflict === 'trash' ? { winner: 'source' } : { ...HELD, isRenamed: true };
}

const isKept = (verdict: Verdict | undefined): boolean => verdict?.kind === 'scored' && verdict.sum > 0;

function keepWhole(group: Group, owner: Side, draft: Draft): Outline {
  if (draft.rules.mode === 'both') return { winner: owner };
  return hold(draft, group, 'KEPT_BY_PLUGIN', 'lacks a file in the source that a plugin keeps in the mirror.');
}

/** Only one side has it: it is new there, or the other has deleted it. */
function outlineOfOneSided(
  group: Group,
  { has, differing }: Standing,
  draft: Draft,
  verdicts: ReadonlyMap<Node, Verdict>,
): Outline {
  const { mode } = draft.rules;
  const owner = has.source ? 'source' : 'destination';
  const own = differing.filter((node) => node[owner]);
  const weighty = own.filter((node) => node.known ?? node[owner]?.size);
  const goes = (node: Node): boolean =>
    isDeletion(node, owner, draft.rules) &&
    (mode === 'mirror' || verdicts.has(node) || !isUnsynced(node, owner, draft.rules));
  const isDeleted = mode === 'mirror' ? own.every(goes) : weighty.length > 0 && weighty.every(goes);
  if (!isDeleted) return owner === 'source' || mode === 'both' ? { winner: owner } : {};
  return own.some((node) => isKept(verdicts.get(node))) ? keepWhole(group, owner, draft) : { winner: opposite(owner) };
}

/**
 * Whether a plugin keeps a file that the winner has dropped. A database drops its log and a repository its loose refs
 * all the time, and a library its files as it is edited, so there no deletion is meant.
 */
function dropsKeptFile(
  { folder, required }: Group,
  { differing }: Standing,
  winner: Side,
  verdicts: ReadonlyMap<Node, Verdict>,
): boolean {
  const hasNews = differing.some((node) => node[winner]);
  if (required.length > 0 || (folder && hasNews)) return false;
  return differing.some((node) => !node[winner] && isKept(verdicts.get(node)));
}

function outlineOf(group: Group, standing: Standing, draft: Draft, verdicts: ReadonlyMap<Node, Verdict>): Outline {
  const { mode, noOverwrite, conflict } = draft.rules;
  const { differing, has } = standing;
  const failed = group.members.map((node) => verdicts.get(node)).find((verdict) => verdict?.kind === 'failed');
  if (!isLone(group)) group.verdict = failed ?? group.verdict;
  const obstacle = obstacleTo(group, standing, draft);
  if (obstacle || isLone(group)) return obstacle ?? {};
  if (mode === 'move') return outlineOfMove(group, standing, draft);
  if (differing.length === 0) return {};
  const chosen = chosenVersion(group, has, draft.rules);
  if (!has.source || !has.destination)
    return chosen ? { winner: chosen } : outlineOfOneSided(group, standing, draft, verdicts);
  // What only the destination has is left there until the source changes.
  const leavesExtras = mode === 'one-way' || (mode === 'mirror' && draft.rules.noDelete);
  if (leavesExtras && differing.every((node) => !node.source && !node.known)) return {};
  if (noOverwrite)
    return hold(draft, group, 'NOT_OVERWRITTEN', 'differs between the sides, and --no-overwrite leaves it so.');
  const [winner, scores] = [
    winnerOf(group, standing, draft.rules),
    !chosen && group.verdict?.kind === 'scored' ? group.verdict.scores : undefined,
  ];
  if (winner === 'destination' && mode !== 'both')
    return hold(draft, group, 'DESTINATION_WINS', "is left as it is: the destination's version wins.");
  // One member must never come back into another version, so the version that has it is kept whole.
  const isGuarded = dropsKeptFile(group, standing, winner, verdicts);
  const isMereDeletion = !standing.isUnsynced[opposite(winner)] && differing.every((node) => !node[winner]);
  if (isGuarded && (mode === 'mirror' || isMereDeletion)) return keepWhole(group, opposite(winner), draft);
  const isConflict = mode !== 'mirror' && (standing.isUnsynced[opposite(winner)] || isGuarded);
  if (isConflict && conflict === 'skip')
    return hold(
      draft,
      group,
      'CONFLICT_SKIPPED',
      'is in conflict, and --conflict skip leaves both versions as they are.',
    );
  // A copy without that file would not be whole.
  const missed = isConflict && !group.rescued ? leftOutOf(group)[0] : undefined;
  if (missed) return holdFor(missed, group, draft);
  const isOldNews = mode === 'one-way' && !standing.changed.destination;
  return {
    winner,
    scores,
    isUpdate: true,
    isOldNews,
    keepsLoser: isConflict && (conflict !== 'trash' || group.rescued !== undefined),
  };
}

/** Decides a group as a whole, and enters in the plan why it stays as it is, if it does. */
export function courseOf(group: Group, draft: Draft, verdicts: ReadonlyMap<Node, Verdict>, isHeld: boolean): Course {
  const standing = standingOf(group, draft.rules, verdicts);
  const outline: Outline = isHeld ? { held: 'quietly' } : outlineOf(group, standing, draft, verdicts);
  // A side's own work may need objects that the other has cleared away.
  const hasWorked = (side: Side): boolean =>
    outline.winner === side ||
    standing.isUnsynced[side] ||
    group.objects.some((node) => isEdited(node, side) && !node[opposite(side)]);
  return {
    ...outline,
    steered: new Set(outline.winner ? [...group.members, ...group.folders] : []),
    dropsObjects: onSides((side) => draft.rules.mode === 'mirror' || !hasWorked(side)),
  };
}
