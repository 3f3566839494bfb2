// What it takes to reverse each kind of logged change, and in which order.
import type { LoggedChange } from '../history/run-log.js';
import type { Entry, Known } from '../model/entry.js';
import { partTogether, type Changing } from '../model/hard-links.js';
import { agrees, differingNames, kindOf, metadataOf, textOf } from '../model/metadata.js';
import { onSides } from '../model/side.js';
import type { Step } from '../model/step.js';

type Reversal = 'remove' | 'revive' | 'remake' | 'move' | 'attributes';

export function reversalOf({ action, kind, setAside }: LoggedChange): Reversal {
  if (action === 'create' || action === 'mkdir') return 'remove';
  if (action === 'move' || setAside) return 'move';
  if (action === 'attributes') return 'attributes';
  return kind === 'folder' ? 'remake' : 'revive';
}

/** A copy may only go once what it was copied from has been put back. */
function isAlike(a: LoggedChange, b: LoggedChange): boolean {
  if (a.isTogether || b.isTogether) return a.isTogether === b.isTogether && a.group === b.group && a.side === b.side;
  return reversalOf(a) === reversalOf(b) && removesCopy(a) === removesCopy(b);
}

/** Logged changes that can be looked at together and then reversed together, last first. */
export function* roundsOf(changes: LoggedChange[]): Generator<LoggedChange[]> {
  let round: LoggedChange[] = [];
  const paths = new Set<string>();
  for (const change of changes.toReversed()) {
    const last = round.at(-1);
    const movesFolder = last?.action === 'move' && last.kind === 'folder';
    if (last && (!isAlike(last, change) || movesFolder || paths.has(`${change.side}/${change.path}`))) {
      yield round;
      round = [];
      paths.clear();
    }
    round.push(change);
    paths.add(`${change.side}/${change.path}`);
  }
  if (round.length > 0) yield round;
}

/** Whether the path still holds what the change left there. */
export function isAsLeft(change: LoggedChange, entry: Entry | undefined): boolean {
  if (change.action === 'delete') return entry === undefined;
  if (entry?.kind !== change.kind || !agrees(entry.metadata, change.metadata)) return false;
  if (change.action === 'attributes') return entry.mode === change.mode;
  return change.content === undefined || change.content.startsWith('unread:') || entry.content === change.content;
}

/** Whether reversing the change takes away a copy that it made, which is safe only while there is another. */
export function removesCopy({ action, kind, setAside, copiedFrom, needsNoOrigin }: LoggedChange): boolean {
  const isCopy = action === 'create' || action === 'update' || (action === 'conflict' && !setAside);
  // What was brought back from the trash had been deleted or replaced before.
  return isCopy && !needsNoOrigin && kind !== 'folder' && copiedFrom?.root !== 'trash';
}

/**
 * The record as if the change had not given the entry an owner or anything new. The other side may never have had any
 * other, so the next sync must not take them away there.
 */
export function withoutGiven(known: Known, { metadata, oldMetadata, oldMode }: LoggedChange): Known {
  const [now, before] = [metadataOf(metadata), metadataOf(oldMetadata)];
  const given = differingNames(now, before).filter((name) => kindOf(name) === 'owners' || !before.values.has(name));
  const without = (entry: Entry): Entry => {
    const recorded = metadataOf(entry.metadata);
    for (const name of given) {
      const value = before.values.get(name);
      if (value === undefined) recorded.values.delete(name);
      else recorded.values.set(name, value);
    }
    // An ACL's mask is part of the mode.
    const mode = (given.includes('acl') ? oldMode : undefined) ?? entry.mode;
    return { ...entry, mode, metadata: textOf(recorded) };
  };
  return { ...known, ...onSides((side) => without(known[side])) };
}

/**
 * Takes the steps that put attributes back, each with the number of names that the file at its path has. Names of one file that get the same stay
 * one file, and it is not copied if it has no others. Returns the steps that wait for a new file.
 */
export function keepNamesTogether(linkCounts: ReadonlyMap<Changing, number>): Set<Step> {
  const sets = new Map<string, Changing[]>();
  for (const step of linkCounts.keys()) {
    const { expected, mode, metadata } = step.operation;
    const id = JSON.stringify([step.side, expected.inode, expected.ctimeMs, mode, metadata]);
    if (!sets.get(id)?.push(step)) sets.set(id, [step]);
  }
  const waiting = new Set<Step>();
  for (const set of sets.values()) {
    if (linkCounts.get(set[0] as Changing) === set.length)
      for (const { operation } of set) operation.isForAllNames = true;
    else for (const step of partTogether(set)) waiting.add(step);
  }
  return waiting;
}
