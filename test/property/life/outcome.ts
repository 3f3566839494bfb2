import type { Report } from '../../../src/model/report/report.js';
import type { Item } from '../snapshot.js';
import type { Memory } from './memory.js';
import type { Options } from './options.js';

export const TROUBLE_NAMES = ['killed', 'lostAgent', 'stale', 'raced', 'unreadable'] as const;
export type Trouble = (typeof TROUBLE_NAMES)[number];

/** One root around one command. */
export interface Side {
  name: string;
  isShare: boolean;
  isFar: boolean;
  /** What the volume lacks on this mount. */
  lacks: string[];
  before: Item[];
  after: Item[];
  /** With the folder of `trashDir`, which a far root does not use. */
  trashBefore: Item[];
  trashAfter: Item[];
  /** Whether anything in `.twinfold` was written. */
  ownFolderChanged: boolean;
}

/** All that the oracle knows of one command. */
export interface Outcome {
  command: string;
  home: string;
  /** A sync's options. */
  options: Options;
  /** A sync's scope. */
  paths?: string[];
  /** What a recovery command was asked for. */
  request?: Record<string, unknown>;
  source: Side;
  destination: Side;
  trouble?: Trouble;
  /** The path that could not be read. */
  unreadable?: string;
  /** What a user wrote while the command ran, over what, and whether that was between the listing and a write. */
  race?: { wrote: string; over: string; isBeforeWrite?: boolean };
  /** The files whose names outside the roots have changed. */
  changedOutside: string[];
  /** The home had no history at all. */
  isFirst: boolean;
  /** The same sync has just run to its end. */
  isRepeat: boolean;
  /** The command before this one, if nothing has happened since. */
  previous?: Outcome;
  report?: Report;
  /** The last line that the user is shown. */
  summary?: string;
  /** What the command threw. */
  error?: Error;
  memory: Memory;
}

export const sidesOf = ({ source, destination }: Outcome) => [source, destination];
export const bothWays = ({ source, destination }: Outcome) => [
  [source, destination],
  [destination, source],
];
export const allBefore = ({ source, destination }: Outcome) => [...source.before, ...destination.before];
export const allAfter = ({ source, destination }: Outcome) => [...source.after, ...destination.after];
export const hasModes = ({ lacks }: Side) => !lacks.includes('modes') && !lacks.includes('setting times and modes');

export const isCutShort = ({ trouble }: Outcome) => trouble === 'killed' || trouble === 'lostAgent';

/** A sync over all paths that nothing disturbed. */
export const isPlainSync = ({ command, trouble, paths, report }: Outcome) =>
  command === 'sync' && !trouble && !paths && report !== undefined && report.status !== 'offline';
