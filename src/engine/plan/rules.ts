import type { EntryKind } from '../../model/entry.js';
import type { Carried } from '../../model/metadata.js';
import { storedBits } from '../../model/modes.js';
import { volumeAt } from '../../model/operation.js';
import type { Settings } from '../../model/options/settings.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import { isEdited, pathOn, type Node } from '../../model/tree.js';
import type { Volume } from '../../model/volume.js';

/** By the key of a path or a group, the side whose version a user has chosen. */
export type Choices = ReadonlyMap<string, Side>;

/** All that the planner knows beside the tree and the verdicts. */
export interface Rules extends Pick<Settings, 'mode' | 'noDelete' | 'noOverwrite' | 'conflict'> {
  roots: Sides<string>;
  /** Where a file lies, if not below its root's path. */
  locate?: (side: Side, path: string) => string | undefined;
  volumes: Sides<Volume>;
  /** The volumes that are mounted inside each root, by their folders. */
  inner?: Sides<ReadonlyMap<string, Volume> | undefined>;
  carries?: readonly Carried[];
  /** In bytes. */
  longestPath?: number;
  /** Ignore files and folders that must stay as they are, each with a path that would otherwise come into view. */
  covers?: ReadonlyMap<string, string>;
  choices?: Choices;
  /** The sides that were restored or copied from an older state. */
  behind: Sides<boolean>;
  nowMs: number;
  /** The time in the names of this run's conflict copies. */
  stamp: string;
}

/** The volume that holds, or would hold, the side's entry. */
export function volumeOn({ volumes, inner }: Rules, node: Node, side: Side): Volume {
  return inner?.[side]?.size
    ? volumeAt({ volume: volumes[side], inner: inner[side] }, pathOn(node, side))
    : volumes[side];
}

export function isAnyBehind({ behind }: Pick<Rules, 'behind'>): boolean {
  return behind.source || behind.destination;
}

/** The sides whose renames are made on the other side too. */
export function moversOf(rules: Pick<Rules, 'mode' | 'behind'>): readonly Side[] {
  if (isAnyBehind(rules)) return [];
  return rules.mode === 'both' ? SIDES : rules.mode === 'mirror' ? ['source'] : [];
}

/** What comparators are told about a side. */
export function countsAsChanged(node: Node, side: Side, rules: Rules): boolean {
  if (node.known && isAnyBehind(rules)) return !rules.behind[side] || rules.behind[opposite(side)];
  return isEdited(node, side) || node.known?.restored === side;
}

/** Whether the side's version may be one that the other side never had, so that it must stay in the folders. */
export function isUnsynced(node: Node, side: Side, rules: Rules): boolean {
  return isEdited(node, side) || isAnyBehind(rules) || node.known?.restored !== undefined;
}

/** The bits of a mode that both sides store for such an entry at the node. */
export function sharedBits(rules: Rules, node: Node, kind: EntryKind): number {
  return storedBits(volumeOn(rules, node, 'source'), kind) & storedBits(volumeOn(rules, node, 'destination'), kind);
}
