export { sync, type SyncOptions } from './library/sync.js';
export { Synchronizer, type PairEvent, type PairStatus, type WatchedPair } from './library/synchronizer.js';
export { defineComparator } from './model/comparator.js';
export type { Answer, Comparator, ComparatorContext, ComparedFile } from './model/comparator.js';
export type { PairState, Progress, SyncEvent } from './model/event.js';
export type { Mode, Pair, PairOptions } from './model/options.js';
export type { Note, Problem } from './model/problem.js';
export type { Change, ProposedChange, Report } from './model/report.js';
export type { Side } from './model/side.js';
