export { swap, unfinishedSwaps } from './library/swap.js';
export { sync, type SyncOptions } from './library/sync.js';
export { Synchronizer, type PairEvent, type PairStatus, type WatchedPair } from './library/synchronizer.js';
export { watchFolder, type FolderEvent, type FolderWatcher, type WatchFolderOptions } from './library/watch-folder.js';
export { defineComparator, definePlugin } from './model/comparator.js';
export type {
  Answer,
  BaseFile,
  Comparator,
  ComparatorContext,
  ComparedFile,
  GroupContext,
  Membership,
  Plugin,
} from './model/comparator.js';
export type { Mode, Pair, PairOptions } from './model/options/options.js';
export type { PairState, Progress, SyncEvent } from './model/report/event.js';
export type { Note, Problem } from './model/report/problem.js';
export type { Change, ProposedChange, Report } from './model/report/report.js';
export type { Side } from './model/side.js';
export type { SwapOptions } from './swap/options.js';
export type { SwapEvent, SwapReport } from './swap/report.js';
