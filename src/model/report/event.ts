import type { Advice } from './advice.js';
import type { Note, Problem } from './problem.js';
import type { Change, Report } from './report.js';

export type PairState = 'idle' | 'scanning' | 'syncing' | 'offline' | 'held' | 'paused' | 'disabled' | 'error';

export interface Progress {
  /** `reading` is hashing to find out what changed; `syncing` is making the changes. */
  phase: 'reading' | 'syncing';
  files: number;
  totalFiles: number;
  bytes: number;
  totalBytes: number;
  bytesPerSecond: number;
  /** The path that is being worked on. Empty in the last event of a phase. */
  path: string;
}

export type ChangeKind = 'created' | 'changed' | 'deleted' | 'renamed';

export type SyncEvent =
  | { type: ChangeKind; change: Change }
  | { type: 'progress'; progress: Progress }
  | { type: 'state'; state: PairState; reason?: string; advice?: Advice }
  | { type: 'problem'; problem: Problem }
  | { type: 'note'; note: Note }
  | { type: 'report'; report: Report };

export function kindOf({ action }: Change): ChangeKind {
  if (action === 'create' || action === 'mkdir') return 'created';
  if (action === 'delete') return 'deleted';
  return action === 'move' ? 'renamed' : 'changed';
}
