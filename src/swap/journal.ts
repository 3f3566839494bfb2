import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unfinishedSwap, type Advised } from '../model/report/advice.js';
import { UsageError } from '../model/report/problem.js';
import type { Marker } from '../model/root/status.js';
import { timeOfRun } from '../model/run-id.js';

const FORMAT = 1;
const PHASES = ['crossing', 'placing', 'swapped', 'reverted'] as const;

/** A rename from a path in the waiting folder to a path in the root. */
export type Placement = [from: string, to: string];

export interface JournalSide {
  /** Where the root was last seen. It is known by its id, so it may come back elsewhere. */
  path: string;
  /** The root's id from the swap on. */
  id: string;
  /** The marker from before the swap, which a revert puts back. */
  before: Marker;
  /** While `placing`: the renames that may have been made. */
  placements: Placement[];
}

/**
 * What the folders themselves cannot tell about a swap. Which files have crossed is not here: that is read from
 * where they lie, so no crash can make the journal wrong about it.
 */
export interface Journal {
  version: typeof FORMAT;
  id: string;
  /** Rises with every change. Of the three copies, the one with the highest counts. */
  sequence: number;
  phase: (typeof PHASES)[number];
  renamesOnly: boolean;
  reserve: number;
  a: JournalSide;
  b: JournalSide;
}

/** The folder at the top of each root in which arrivals wait until the root's own files have gone. */
export function waitingFolderOf(swap: string): string {
  return `twinfold-swap-${swap}`;
}

export function homeJournalFile(home: string, swap: string): string {
  return join(home, 'swaps', `${swap}.json`);
}

function isWhole({ version, id, sequence, phase, renamesOnly, reserve, a, b }: Journal): boolean {
  const isInside = (path: string): boolean => path.split('/').every((name) => !['', '.', '..'].includes(name));
  const isWholeSide = (side: JournalSide): boolean =>
    [side.path, side.id, side.before.id].every((text) => typeof text === 'string') &&
    side.placements.every(([from, to]) => isInside(from) && isInside(to));
  const hasFacts = Number.isSafeInteger(sequence) && reserve >= 0 && typeof renamesOnly === 'boolean';
  const isNamed = version === FORMAT && timeOfRun(id) !== undefined && PHASES.includes(phase);
  return isNamed && hasFacts && isWholeSide(a) && isWholeSide(b);
}

/** Nothing if the text is damaged. Throws for a format that only a later twinfold knows. */
export function parseJournal(text: string, file: string): Journal | undefined {
  let version: number;
  try {
    const journal = JSON.parse(text) as Journal;
    version = journal.version;
    if (!(version > FORMAT)) return isWhole(journal) ? journal : undefined;
  } catch {
    return undefined;
  }
  throw new UsageError(`${file} has format ${version}, and this twinfold reads format ${FORMAT}. Upgrade twinfold.`);
}

/** The journals of the swaps that were begun from this home and have not ended, oldest first. */
export function journalsAtHome(home: string): Journal[] {
  const folder = join(home, 'swaps');
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.json')) : [];
  return names
    .sort()
    .flatMap((name) => parseJournal(readFileSync(join(folder, name), 'utf8'), join(folder, name)) ?? []);
}

export function unfinishedMessage({ a, b }: Journal): Advised {
  return unfinishedSwap([a.path, b.path]);
}
