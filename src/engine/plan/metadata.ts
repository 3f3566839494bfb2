// Decides, name by name, whose extended attributes, ACL and owner hold.
import type { Entry } from '../../model/entry.js';
import {
  differingNames,
  kindOf,
  metadataOf,
  settable,
  textOf,
  type Metadata,
  type MetadataKind,
} from '../../model/metadata.js';
import { writes } from '../../model/options/settings.js';
import { recordedMetadata } from '../../model/shelved-metadata.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Merge } from '../../model/step.js';
import type { Node } from '../../model/tree.js';
import { lostByCopying } from './plain-copies.js';
import { isAnyBehind, volumeOn, type Rules } from './rules.js';

/** What the two sides have now, and what history recorded for them. */
interface Versions {
  now: Sides<Metadata>;
  before: Sides<Metadata>;
  unstored: Sides<string[] | undefined>;
  /** Runs have left attributes out since then, and turning them on again removes none. */
  hasGap: boolean;
  /** What each side lacks only because a plain copy has taken its file's place. */
  lost: Sides<MetadataKind[]>;
}

/** All that a user other than root writes is that user's own, whoever was meant to have it. */
function hasOwnerByForce({ now }: Versions, side: Side): boolean {
  const { user, values } = now[side];
  return (
    user !== undefined && values.get('uid') === String(user) && now[opposite(side)].values.get('uid') !== String(user)
  );
}

function decide(
  name: string,
  versions: Versions,
  rules: Rules,
  preferred: Side,
): { giver?: Side; isRefused?: boolean } {
  const { now, before, unstored } = versions;
  const has = (side: Side): boolean => now[side].values.has(name);
  const isPastGap = versions.hasGap && kindOf(name) === 'xattrs' && !SIDES.every(has);
  const isKnown =
    !isAnyBehind(rules) && !isPastGap && SIDES.every((side) => before[side].kinds.some((one) => one === kindOf(name)));
  const lost = SIDES.filter(
    (side) =>
      versions.lost[side].some((kind) => kind === kindOf(name)) &&
      now[side].values.get(name) !== before[side].values.get(name),
  );
  const changed = SIDES.filter(
    (side) => isKnown && !lost.includes(side) && now[side].values.get(name) !== before[side].values.get(name),
  );
  const refuser = SIDES.find((side) => unstored[side]?.includes(name) && !(has(side) && changed.includes(side)));
  if (refuser) {
    const giver = opposite(refuser);
    return { giver, isRefused: isKnown && !changed.includes(giver) && now[refuser].user === before[refuser].user };
  }
  // Only history can tell that a name was removed.
  if (rules.mode === 'mirror') return { giver: has('source') || changed.length > 0 ? 'source' : undefined };
  const forced = SIDES.find(
    (side) => kindOf(name) === 'owners' && writes(rules.mode, side) && hasOwnerByForce(versions, side),
  );
  if (forced) return { giver: opposite(forced) };
  if (changed.length === 1) return { giver: changed[0] };
  if (lost.length === 1) return { giver: SIDES.find((side) => !lost.includes(side)) };
  return { giver: has(preferred) ? preferred : opposite(preferred) };
}

/** Nothing if the two agree. `winner` is the side whose content is copied, which then wins a tie. */
export function mergeOf(node: Node, entries: Sides<Entry>, rules: Rules, winner?: Side): Merge | undefined {
  const { known, knownBefore } = node;
  const { source, destination } = entries;
  if (source.metadata === destination.metadata || source.kind !== destination.kind) return undefined;
  const recorded = known?.source.kind === source.kind ? known : knownBefore;
  const now = onSides((side) => metadataOf(entries[side].metadata));
  const before = onSides((side) => recordedMetadata(recorded?.[side]));
  const versions: Versions = {
    now,
    before,
    unstored: onSides((side) => recorded?.[side].unstored),
    hasGap: SIDES.some((side) => metadataOf(recorded?.[side].shelved).kinds.includes('xattrs')),
    lost: onSides((side) =>
      recorded
        ? lostByCopying(entries[side], now[side], recorded[side], before[side], volumeOn(rules, node, side).stableIds)
        : [],
    ),
  };
  const preferred = winner ?? (rules.behind.source ? 'destination' : (known?.restored ?? 'source'));
  const merge: Merge = { givers: new Map(), refused: new Set() };
  for (const name of differingNames(versions.now.source, versions.now.destination)) {
    if (!rules.carries?.some((kind) => kind === kindOf(name))) continue;
    const { giver, isRefused } = decide(name, versions, rules, preferred);
    merge.givers.set(name, giver ?? 'destination');
    if (!giver) (merge.extras ??= new Set()).add(name);
    if (isRefused) merge.refused.add(name);
  }
  return merge.givers.size > 0 ? merge : undefined;
}

/** Whether the side has a value to take that it has not refused before. */
export function takes(merge: Merge | undefined, side: Side): boolean {
  return !!merge && [...merge.givers].some(([name, giver]) => giver !== side && !merge.refused.has(name));
}

/** The metadata that the side is to have. A kind that only the other side knows is taken from there. */
export function mergedFor(
  side: Side,
  entries: Sides<Entry>,
  merge: Merge | undefined,
  rules: Rules,
): string | undefined {
  const [own, other] = [metadataOf(entries[side].metadata), metadataOf(entries[opposite(side)].metadata)];
  const values = new Map(own.values);
  for (const [name, value] of other.values)
    if (!own.kinds.some((kind) => kind === kindOf(name))) values.set(name, value);
  for (const [name, giver] of merge?.givers ?? []) {
    const value = other.values.get(name);
    if (giver === side) continue;
    if (value === undefined) values.delete(name);
    else values.set(name, value);
  }
  return copiedMetadata(textOf({ kinds: [...own.kinds, ...other.kinds], values }), rules);
}

/** What a copy gets of its origin's metadata. A far root may tell of more than it was asked for. */
export function copiedMetadata(text: string | undefined, { carries }: Rules): string | undefined {
  return carries && settable(text, carries);
}

/**
 * What history records of two entries. A value that has yet to cross is recorded as the other side has it, so that it
 * stays a change. One that a side has refused, or was given in vain, is recorded as unstored there.
 */
export function recordOf(entries: Sides<Entry>, merge: Merge, given: readonly Side[] = []): Sides<Entry> {
  const now = onSides((side) => metadataOf(entries[side].metadata));
  const unstored = onSides((): string[] => []);
  for (const name of differingNames(now.source, now.destination).sort()) {
    const giver = merge.givers.get(name);
    if (!giver) continue;
    const taker = opposite(giver);
    const value = now[taker].values.get(name);
    // With no record of its kind, an extra stays one, and its folder is looked at by every run.
    if (merge.extras?.has(name)) now[giver].kinds = now[giver].kinds.filter((kind) => kind !== kindOf(name));
    else if (merge.refused.has(name) || given.includes(taker)) unstored[taker].push(name);
    else if (value === undefined) now[giver].values.delete(name);
    else now[giver].values.set(name, value);
  }
  return onSides((side) => ({
    ...entries[side],
    metadata: textOf(now[side]),
    unstored: unstored[side].length > 0 ? unstored[side] : undefined,
  }));
}

/** For a copy, whose values come from this side unless the planned merge says otherwise. */
export function mergeOfCopy(entries: Sides<Entry>, giver: Side, planned?: Merge): Merge {
  const names = differingNames(metadataOf(entries.source.metadata), metadataOf(entries.destination.metadata));
  const givers = new Map(names.map((name) => [name, planned?.givers.get(name) ?? giver]));
  return { refused: new Set(), ...planned, givers };
}
